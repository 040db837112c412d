import json
import os

import pytest

from bama.regions import find_region, shipped_regions
from bama_shared.errors import Invalid
from bama_shared.geo import Point
from bama_shared.region import Region
from bama_shared.region.loading import load_region, parse_region
from tests.harness.live import run_bama
from tests.harness.regions import TWO_UNITS, town, town_toml

GOOD = town_toml(TWO_UNITS)
SQUARE = "[[-71.2, 42.2], [-71.0, 42.2], [-71.0, 42.4], [-71.2, 42.4]]"


def mistakes(text, folder):
    with pytest.raises(Invalid) as refusal:
        parse_region(text, folder)
    return str(refusal.value).split("\n")


@pytest.mark.parametrize(
    ("right", "wrong", "key", "fix"),
    [
        ("timezone =", "time_zone =", "time_zone", "Did you mean 'timezone'?"),
        ("America/New_York", "America/New York", "timezone", "Did you mean 'America/New_York'?"),
        ('default_call_type = "ILL2"', 'default_call_type = "ILL22"', "default_call_type", "'ILL2'?"),
        ("priority = 3", "priorty = 3", "call_types[ILL3].priorty", "Did you mean 'priority'?"),
        ("priority = 3", "priority = 0", "call_types[ILL3].priority", "greater than or equal to 1"),
        ('needs = ["ALS", "BLS"]', 'needs = "ALS"', "call_types[ARREST].needs", "square brackets"),
        ('needs = ["ALS", "BLS"]', 'needs = ["ALZ"]', "call_types[ARREST].needs[1]", "'ILS' or 'ALS'"),
        ('station = "east"', 'station = "eats"', "units[A2].station", "Did you mean 'east'?"),
        ('needs = ["ALS", "BLS"]', "needs = []", "call_types[ARREST].needs", "at least one"),
        ('kind = "ambulance"', 'kind = "Ambulance"', "units[A1].kind", "Did you mean 'ambulance'?"),
        ('kind = "ambulance"', 'shifts = ["7am-7pm"]', "units[A1].shifts[1]", '"07:00-19:00"'),
        ("lat = 42.35\nlon = -71.12", "lat = -71.12\nlon = 42.35", "stations[west].lat", "Swap lat and lon"),
        ('id = "A2"', 'id = "a1"', "units[a1].id", "listed twice"),
        ('id = "A2"', 'id = "A.2"', "units[A.2].id", "letters, digits"),
        ("lat = 42.35\nlon = -71.06", "lat = -71.06\nlon = 42.35", "stations[east].lat", "Swap lat and lon"),
        (SQUARE, "[[42.2, -71.2], [42.2, -71], [42.4, -71]]", "agencies[city].territory", "as [lon, lat]"),
        (SQUARE, "[[-71.2, 42.2], [-71, 42.2]]", "agencies[city].territory", "three different corners"),
        (SQUARE, "[[37, -122], [37, -121], [38, -121]]", "agencies[city].territory", "as [lon, lat]"),
        (SQUARE, "[[-71.2, 42.2], 5, [1, 2]]", "agencies[city].territory", "[lon, lat] pair"),
        (SQUARE, '"city.geojson"', "agencies[city].territory", "there is no file"),
        ('name = "Testville"', 'streets = "x.geojson"\nname = "T"', "streets", "there is no file"),
    ],
)
def test_a_mistake_is_told_with_its_line_its_key_and_its_fix(tmp_path, right, wrong, key, fix):
    assert right in GOOD
    text = GOOD.replace(right, wrong, 1)
    line = text[: GOOD.index(right)].count("\n") + 1
    [told] = mistakes(text, tmp_path)
    assert told.startswith(f"region.toml, line {line}: {key}: ")
    assert fix in told


def test_one_reading_finds_every_mistake(tmp_path):
    text = GOOD.replace('station = "east"', 'station = "north"') + "[rules]\npoll_s = 5\n[dispach]\n"
    assert [told.split(": ")[1] for told in mistakes(text, tmp_path)] == [
        *("rules.poll_s", "dispach", "units[A2].station")
    ]


@pytest.mark.parametrize(
    ("text", "fix"),
    [
        ("name = \u201cA\u201d", "straight quotes"),
        ("lat = 42,5", "with a point"),
        ("", "name: this key is required"),
    ],
)
def test_a_file_that_is_not_a_region_says_why(tmp_path, text, fix):
    assert fix in mistakes(text, tmp_path)[0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_region_reads_the_same_however_it_was_saved(tmp_path, encoding):
    text = GOOD.replace("Testville", "Montréal")
    typed = text.replace('"BLS"', '"bls "').replace("timezone", "Timezone").replace("\n", "\r\n")
    (tmp_path / "region.toml").write_bytes(typed.encode(encoding))
    assert load_region(tmp_path) == parse_region(text, tmp_path)


def test_a_territory_may_be_some_features_of_a_geojson_file(tmp_path):
    def feature(name, west):
        ring = [[west, 42.3, 0], [west + 0.1, 42.3, 0], [west + 0.1, 42.4, 0], [west, 42.4, 0]]
        return {"properties": {"NAME": name}, "geometry": {"type": "Polygon", "coordinates": [ring]}}

    features = [feature("Vestal", -71.2), feature("Union", -71.1)]
    (tmp_path / "towns.geojson").write_text(json.dumps({"features": features}))

    def covered(territory):
        [city] = parse_region(GOOD.replace(SQUARE, territory), tmp_path).agencies
        return [city.covers(Point(42.35, lon)) for lon in (-71.15, -71.05)]

    assert covered('"towns.geojson"') == [True, True]
    assert covered('{file = "towns.geojson", names = ["union"]}') == [False, True]
    wrong = GOOD.replace(SQUARE, '{file = "towns.geojson", names = ["Vestel"]}')
    assert "Did you mean 'Vestal'?" in mistakes(wrong, tmp_path)[0]


def test_a_plan_gives_defaults_that_the_rules_table_overrides():
    assert town(top='plan = "broome"').rules.tone_primary_first
    assert town(top='plan = "Broome"').rules.tone_primary_first
    assert not town("[rules]\ntone_primary_first = false", top='plan = "broome"').rules.tone_primary_first


@pytest.mark.parametrize("name", shipped_regions())
def test_a_shipped_region_is_marked_illustrative_and_survives_the_log(name):
    region = load_region(find_region(name))
    assert region.illustrative
    assert Region.model_validate(region.model_dump(mode="json")) == region


def test_check_says_what_it_guessed_and_prints_in_any_locale(tmp_path):
    (tmp_path / "region.toml").write_bytes('name = "Peña"\nplaces.files = ["spots.csv"]'.encode("cp1252"))
    (tmp_path / "spots.csv").write_bytes("name,lat,lon\nCafé,42.3,-71.1\n".encode("cp1252"))
    done = run_bama("region", "check", tmp_path, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert done.stdout.startswith("Pe\\xf1a has no mistakes")
    for name in ("region.toml", "spots.csv"):
        assert any(name in line and "guessed to be cp1252" in line for line in done.stderr.splitlines())
