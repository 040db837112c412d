import json
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from bama.calllogs import ReadOptions, read_call_log, read_for_region
from bama_shared.errors import Invalid
from tests.harness.live import run_bama
from tests.harness.regions import table, town

ZONE = ZoneInfo("America/New_York")
ROWS = [
    ["Call Number", "Received", "Call Type", "Address", "Latitude", "Longitude"],
    ["1", "2026-03-14 09:05:00", "Illness", "12 Peña St", "42.35", "-71.12"],
    ["2", "2026-03-14 13:30:00", "Cardiac arrest", "9 Elm St", "42.36", "-71.06"],
]
CLEAN = [
    ("2026-03-14T13:05:00+00:00", "Illness", "12 Peña St", 42.35, -71.12),
    ("2026-03-14T17:30:00+00:00", "Cardiac arrest", "9 Elm St", 42.36, -71.06),
]


def joined(separator=",", rows=ROWS):
    return "".join(separator.join(row) + "\n" for row in rows)


def read(tmp_path, content, name="calls.csv", **options):
    path = tmp_path / name
    if content is not None:
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_call_log(path, ZONE, ReadOptions(**options))


def essentials(log):
    return [(each.received_at.isoformat(), each.type, each.address, each.lat, each.lon) for each in log.calls]


@pytest.mark.parametrize(
    "content",
    [
        joined(),
        joined().encode("utf-8-sig"),
        joined("\t").encode("utf-16"),
        joined().encode("cp1252"),
        joined(";").replace(".", ","),
        joined().replace("-71.12", "(71.12)").replace("-71.06", "71.06-"),
        joined().replace("42.35", "\uff14\uff12\uff0e\uff13\uff15"),
        joined().replace("Elm", "Elm\0"),
        joined().replace("\n", "\r\n\r\n"),
        "Calls for March\n\n" + joined(rows=[[each.upper() for each in ROWS[0]], *ROWS[1:]]),
        joined()
        .replace("2026-03-14 09:05:00", "3/14/2026 9:05 AM")
        .replace("2026-03-14 13:30:00", "14 Mar 2026 13:30"),
        "".join(json.dumps(dict(zip(ROWS[0], row, strict=True))) + "\n" for row in ROWS[1:]),
        'Date,Time,Type,Address,Location\n03/14/2026,09:05,Illness,12 Peña St,"(42.35, '
        '-71.12)"\n03/14/2026,1:30 PM,Cardiac arrest,9 Elm St,POINT (-71.06 42.36)\n',
    ],
)
def test_a_file_gives_the_same_calls_however_it_was_saved(tmp_path, content):
    assert essentials(read(tmp_path, content)) == CLEAN


def test_a_stray_byte_is_reported_and_spoils_no_other_letter(tmp_path):
    log = read(tmp_path, joined().encode().replace(b"Elm", b"\xc9lm"))
    assert [each.address for each in log.calls] == ["12 Peña St", "9 \ufffdlm St"]
    assert "Bytes that are not UTF-8 were read as \ufffd, the first on line 3." in log.summary()


def test_a_workbook_is_read(tmp_path):
    book = openpyxl.Workbook()
    for row in (["March"], *ROWS):
        book.active.append(row)
    book.save(tmp_path / "calls.xlsx")
    assert essentials(read(tmp_path, None, "calls.xlsx")) == CLEAN


def test_a_row_for_each_unit_folds_into_one_call_and_a_bad_row_is_counted_with_its_line(tmp_path):
    log = read(
        tmp_path, joined(rows=[*ROWS, ROWS[2], ["3", "yesterday", "Illness", "1 Oak St", "42.3", "-71.1"]])
    )
    assert (essentials(log), [each.line for each in log.bad_rows], log.summary()[-1]) == (
        CLEAN,
        [5],
        "4 rows, 2 calls, 1 bad row.",
    )


def test_a_flag_overrides_a_column_and_foreign_types_are_mapped(tmp_path):
    assert [each.address for each in read(tmp_path, joined(), columns={"address": "Call Type"}).calls] == [
        "Illness",
        "Cardiac arrest",
    ]
    mapped = read_for_region(tmp_path / "calls.csv", town(), ReadOptions(types={"ill*": "ILL3"}))
    assert [each.type for each in mapped.calls] == ["ILL3", "ARREST"]


@pytest.mark.parametrize(
    ("written", "said"), [("03/04/2026 09:05", "--date-order"), ("2026-11-01 01:30:00", "twice")]
)
def test_an_ambiguous_date_or_hour_is_said_to_be(tmp_path, written, said):
    (tmp_path / "calls.csv").write_text(f"received_at,address\n{written},1 Elm St\n")
    try:
        told = "\n".join(read(tmp_path, None).summary())
    except Invalid as error:
        told = str(error)
    assert said in told


@pytest.mark.parametrize(
    ("name", "rows", "calls", "bad"),
    [
        ("san_francisco", 7704, 3560, 0),
        ("seattle", 698, 698, 0),
        ("montgomery_pa", 9227, 9226, 1),
        ("cincinnati", 7740, 7740, 0),
    ],
)
def test_the_cities_own_exports_are_read_with_no_flags(reference, name, rows, calls, bad):
    log = read_call_log(reference / f"data/call_logs/{name}.csv", ZONE)
    assert (log.rows, len(log.calls), len(log.bad_rows)) == (rows, calls, bad)


def test_bostons_export_is_said_to_have_no_locations(reference):
    done = run_bama(
        "calls", "read", reference / "data/call_logs/boston.csv", "--timezone", "America/New_York"
    )
    assert "This file has no locations" in done.stderr
    assert json.loads(done.stdout.splitlines()[0]).keys() >= {"received_at", "type", "address", "lat", "lon"}


def test_a_type_is_found_under_another_systems_words(tmp_path):
    region = town(
        table("call_types", code="RC", name="Road crash"),
        table("call_types", code="OD", name="Overdose or poisoning"),
    )
    rows = (
        joined()
        .replace("Illness", "MVI - Motor Vehicle Incident")
        .replace("Cardiac arrest", "Medic- Overdose")
    )
    (tmp_path / "calls.csv").write_text(rows)
    assert [each.type for each in read_for_region(tmp_path / "calls.csv", region).calls] == ["RC", "OD"]
