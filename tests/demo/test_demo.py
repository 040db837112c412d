import os
import re

import psutil
import pytest

from tests.harness.live import run_bama, write_region
from tests.harness.regions import PARTNERS, TWO_UNITS, town_toml

SOUND = "gives exactly the live state"


def demo(tmp_path, *flags, is_chased=False):
    env = {
        "PATH": "/usr/bin:/bin",
        "PYTHONPATH": os.environ.get("PYTHONPATH", ""),
        "TMPDIR": str(tmp_path),
        "BAMA_DATABASE_URL": "postgresql://never-used.invalid/",
    }
    told = run_bama("demo", *flags, cwd=tmp_path, env=env).stdout
    assert [
        each for each in psutil.process_iter(["cwd"]) if (each.info["cwd"] or "").startswith(str(tmp_path))
    ] == []
    assert SOUND in told
    assert re.search(r"^([\d,]+) patients, \1 with an outcome", told, re.MULTILINE)
    assert ("WATCH-" in told) == is_chased
    return told


@pytest.mark.parametrize(
    ("scenario", "story"),
    [
        (
            "shift",
            [
                "may duplicate incident 1001",
                "A18 was diverted",
                "Riverside Ambulance is not available",
                "Armstrong Ambulance is sending ambulance 21 to incident 1027, ETA 3 min",
                "26 served",
            ],
        ),
        (
            "county",
            [
                "toned, as first due",
                "An ALS assist was called",
                "7921 may transport",
                "7421 has not rolled",
                "8421 was turned back",
                "2 served",
            ],
        ),
        (
            "bus-crash",
            ["4 red, 8 yellow, 20 green", "is sending bus B2", "B2 takes 20 green", "Incident 1001 closed"],
        ),
    ],
)
def test_each_story_is_told_in_order_and_leaves_no_process(tmp_path, scenario, story):
    told = demo(tmp_path, "--scenario", scenario, "--speed", 3000)
    assert [told.index(each) for each in story] == sorted(told.index(each) for each in story)
    assert "opened" in run_bama("replay", tmp_path / "bama-demo.jsonl", "--incident", "1001").stdout


def test_a_whole_day_is_reported_as_it_truly_was(tmp_path):
    told = demo(tmp_path, "--scenario", "day", "--speed", 1_000_000, is_chased=True)
    assert re.search(r"Mean response: ([\d.]+) s reported, \1 s true", told)
    staged = re.search(r"Staged: ([\d.]+) s reported, ([\d.]+) s true", told)
    assert float(staged[1]) == pytest.approx(float(staged[2]), abs=10)
    assert "A18 is nearest" in told
    assert "so A18 takes it" not in told


def test_any_region_plays_any_call_log(tmp_path):
    rows = [
        f"03/14/2026 10:{minute:02};Illness;{minute} Elm St;42,35;-71,{minute + 100}" for minute in range(8)
    ]
    (tmp_path / "calls.csv").write_text(
        "\n".join(["Received;Type;Address;Lat;Lon", *rows, "03/14/2026 11:00;Illness;nowhere;;"])
    )
    region = write_region(tmp_path / "town", town_toml(TWO_UNITS, PARTNERS, '[dispatch]\nmode = "recommend"'))
    assert "9 calls: 8 served, 1 not placed." in demo(tmp_path, "--region", region, "--calls", "calls.csv")


@pytest.mark.soak
def test_san_franciscos_week_goes_through_http_postgresql_and_nats(tmp_path, reference):
    folder = reference / "data/san_francisco"
    told = demo(tmp_path, "--region", folder, "--calls", folder / "calls.csv")
    assert "2,861 calls: 2,861 served." in told
    assert float(re.search(r"That is ([\d.]+) a call", told)[1]) < 0.1
