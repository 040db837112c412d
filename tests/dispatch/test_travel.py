import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from bama_dispatch.moveup import MoveUp
from bama_dispatch.positions import Fix, Tracker
from bama_dispatch.travel.etas import Conditions, Travel
from bama_dispatch.travel.shortcuts import Arcs, Shortcuts
from bama_notify.announcements import Announce
from bama_shared.events.notify.notices import Notice
from bama_shared.geo import Point
from bama_shared.runtime.service import Resources
from bama_shared.times import after
from tests.harness.center import START, Center
from tests.harness.regions import EAST, MIDDLE, TWO_UNITS, WEST, east_of, table, town, unit, write_streets

# A river runs north and south just east of the west station. The only bridge is 3 km north.
ACROSS = {"lat": 42.35, "lon": -71.115}
BANKS = [
    ("West Bank Rd", [[-71.12, 42.35], [-71.12, 42.38]], {}),
    ("North Bridge", [[-71.12, 42.38], [-71.115, 42.38]], {}),
    ("East Bank Rd", [[-71.115, 42.38], [-71.115, 42.35]], {}),
    ("Long Rd", [[-71.115, 42.35], [-71.06, 42.35]], {}),
]
SHORT_CUT = [[-71.12, 42.35], [-71.115, 42.35]]


def by_the_river(tmp_path, *more):
    return Center(town(TWO_UNITS), streets=write_streets(tmp_path / "streets.geojson", *BANKS, *more))


def test_a_unit_across_the_water_loses_to_one_that_is_farther_by_line_and_nearer_by_road(tmp_path):
    center = by_the_river(tmp_path)
    assert center.responding(center.call(at=ACROSS)) == ["A2"]
    sent = center.assignment("A2")
    assert (sent.eta_source, sent.eta_s) == ("road", pytest.approx(4520 * 3.6 / 40 / 0.85, rel=0.02))


@pytest.mark.parametrize(
    ("properties", "sent"),
    [
        ({}, "A1"),
        ({"ONEWAY": "FT"}, "A1"),
        ({"ONEWAY": "TF"}, "A2"),
        ({"F_ZLEV": 0, "T_ZLEV": 1}, "A2"),
        ({"SPEEDLIMIT": 1}, "A2"),
    ],
)
def test_a_crossing_counts_only_in_its_direction_on_its_level_and_at_its_speed(tmp_path, properties, sent):
    banks = [(name, line, {"F_ZLEV": 0, "T_ZLEV": 0}) for name, line, _ in BANKS]
    streets = write_streets(
        tmp_path / "streets.geojson",
        *banks,
        ("South Bridge", SHORT_CUT, {"F_ZLEV": 0, "T_ZLEV": 0} | properties),
    )
    center = Center(
        town(
            unit("A1", "up"),
            unit("A2", "east"),
            table("stations", id="up", agency="city", lat=42.352, lon=-71.12),
        ),
        streets=streets,
    )
    assert center.responding(center.call(at=east_of(ACROSS, 200))) == [sent]


@pytest.mark.rule("BAMA-9")
@pytest.mark.parametrize(
    "where", [{"street": "south bridge"}, {"lat": 42.35, "lon": -71.1175, "radius_m": 50}]
)
def test_a_closure_changes_etas_while_it_lasts(tmp_path, where):
    streets = write_streets(tmp_path / "streets.geojson", *BANKS, ("South Bridge", SHORT_CUT, {}))
    center = Center(
        town(unit("A1", "up"), table("stations", id="up", agency="city", lat=42.352, lon=-71.12)),
        streets=streets,
    )
    center.call(at=east_of(ACROSS, 200))
    sent = center.assignment("A1")
    usual_s = sent.eta_s
    center.do(Announce(Notice("road_closure", "Bridge closed", expires_at=after(START, 60), **where)))
    assert sent.eta_s > usual_s + 600
    center.wait(seconds=60)
    assert (sent.eta_s, center.prompts("BAMA-9")) == (usual_s, [])
    center.do(Announce(Notice("road_closure", "Bridge closed", street="Sowth Bridge")))
    assert "Sowth Bridge matches no road" in center.prompts("BAMA-9")[0].message


def test_off_the_map_the_eta_is_a_straight_line_and_says_so(tmp_path):
    center = by_the_river(tmp_path)
    center.call(at={"lat": 42.30, "lon": -71.06})
    assert center.assignment("A2").eta_source == "line"


@pytest.mark.parametrize(
    ("file", "start", "end"),
    [
        ("boston/street_segments.geojson", (42.3762, -71.0331), (42.3648, -71.0568)),
        ("osm/harrisburg.osm.pbf", (40.2627, -76.8139), (40.28, -76.84)),
    ],
)
def test_real_streets_are_routed(reference, file, start, end):
    region = town()
    travel = Travel.of(Resources(region, streets=reference / "data" / file))
    eta_s, source = travel.etas([Point(*start)], [Point(*end)], Conditions(region.travel)).at(0, 0)
    assert (source, 120 < eta_s < 720) == ("road", True)


def report(center, unit_id, at, age_s=0):
    fix = Fix(Point(**at), after(center.engine.now, -age_s))
    return center.part(Tracker).report(center.state, center.state.units[unit_id], fix, center.engine.now)


def test_a_fresh_fix_decides_and_is_recorded_and_a_stale_one_shows():
    center = Center(town(TWO_UNITS))
    report(center, "A2", east_of(WEST, 500), age_s=5)
    assert center.responding(center.call(at=east_of(WEST, 600))) == ["A2"]
    assert center.assignment("A2").choice.fix_age_s == 5
    center.wait(seconds=120)
    view = center.part(Tracker).view(center.state, center.state.units["A2"], center.engine.now)
    assert (view.fix_stale, view.position_source) == (True, "estimate")


@pytest.mark.parametrize(
    ("at", "age_s", "reason"),
    [
        (WEST, 121, "stale"),
        (WEST, 20, "out_of_order"),
        (WEST, -60, "future"),
        (EAST, 0, "impossible"),
        (east_of(WEST, 300), 0, None),
    ],
)
def test_a_fix_that_cannot_be_right_is_not_trusted(at, age_s, reason):
    center = Center(town(TWO_UNITS))
    assert report(center, "A1", {"lat": 0, "lon": 0}) == "impossible"
    report(center, "A1", WEST, age_s=10)
    assert report(center, "A1", at, age_s) == reason


def test_one_wild_fix_does_not_lock_out_the_true_ones():
    center = Center(town(TWO_UNITS))
    assert report(center, "A1", east_of(WEST, 200_000), age_s=20) == "impossible"
    assert report(center, "A1", east_of(WEST, 30_000), age_s=10) is None
    assert report(center, "A1", WEST) is None


def freed(*tables):
    center = Center(town(unit("A1"), unit("A2"), *tables))
    center.call()
    center.report("A1", "on_scene", "available")
    return center


def test_a_freed_unit_is_pointed_to_the_post_that_is_uncovered():
    center = freed()
    assert [(each.unit_id, each.station_id) for each in center.part(MoveUp).suggest(center.state, START)] == [
        ("A1", "east")
    ]
    assert center.state.units["A1"].post_id == "west"
    assert freed('[dispatch]\nmove_up = "auto"').state.units["A1"].post_id == "east"


def test_heavy_demand_is_worth_covering_twice():
    center = freed(
        f'[dispatch]\nmove_up = "auto"\ndemand = [[-71.125, 42.35, 500], [{MIDDLE["lon"]}, 42.35, 1]]'
    )
    assert (center.state.units["A1"].post_id, center.state.units["A1"].posted) == ("west", True)


@pytest.mark.parametrize(("nodes", "count"), [(1, 0), (2, 1), (9, 12), (200, 300), (200, 600), (30, 900)])
def test_shortcuts_change_no_time(nodes, count):
    random = np.random.default_rng(count)
    arcs = Arcs(*random.integers(nodes, size=(2, count)), random.uniform(1, 100, count))
    direct = np.full((nodes, nodes), np.inf)
    np.minimum.at(direct, (arcs.tail, arcs.head), arcs.seconds)
    plain, quick = dijkstra(direct), Shortcuts(nodes, arcs)
    for one, other in random.integers(nodes, size=(20, 2)):
        assert np.allclose(quick.times_from([one, other], [0, 7]), np.minimum(plain[one], plain[other] + 7))
