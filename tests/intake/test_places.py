import pytest

from bama_intake.places.lists import read_landmarks
from bama_intake.places.pidf import read_pidf
from bama_intake.places.placing import Placer, Whereabouts
from bama_shared.geo import Point, distance_m
from benchmarks import duplicates, geocoding
from tests.harness.center import Center
from tests.harness.regions import TWO_UNITS, town, write_streets


def numbered(low, high, zip, neighborhood):
    return {
        "L_F_ADD": low + 1,
        "L_T_ADD": high - 1,
        "R_F_ADD": low,
        "R_T_ADD": high,
        "ZIP_L": zip,
        "ZIP_R": zip,
        "NBHD_L": neighborhood,
        "NBHD_R": neighborhood,
    }


PLACES = (
    "Name;Aliases;Address;Latitude;Longitude\nUnion Market;The "
    "Market|UM;;42,3520;-71,1010\nTown Library;;450 E 4th St;;\n"
)


@pytest.fixture(scope="module")
def town_with_streets(tmp_path_factory):
    folder = tmp_path_factory.mktemp("places")
    (folder / "places.csv").write_text(PLACES)
    streets = write_streets(
        folder / "streets.geojson",
        ("Wallingford Rd", [[-71.12, 42.35], [-71.118, 42.35]], numbered(0, 100, "02135", "Brighton")),
        ("E Fourth St", [[-71.118, 42.35], [-71.118, 42.352]], numbered(400, 500, "02135", "Brighton")),
        ("Washington St", [[-71.118, 42.35], [-71.116, 42.35]], numbered(0, 100, "02135", "Brighton")),
        ("Washington St", [[-71.06, 42.30], [-71.058, 42.30]], numbered(0, 100, "02124", "Dorchester")),
    )
    return town(TWO_UNITS, '[places]\nfiles = ["places.csv"]', folder=folder), folder, streets


@pytest.fixture
def center(town_with_streets):
    region, folder, streets = town_with_streets
    return Center(region, folder=folder, streets=streets)


@pytest.mark.parametrize(
    ("typed", "lat", "lon", "precision"),
    [
        ("50 Wallingford Road", 42.35, -71.119, "address"),
        ("48-52 wallingford rd.", 42.35, -71.119, "address"),
        ("50R Wallingfrod Rd, Apt 3", 42.35, -71.119, "address"),
        ("450 East 4th Street", 42.351, -71.118, "address"),
        ("400 Block of E 4TH ST", 42.351, -71.118, "block"),
        ("E 4th & Wallingford", 42.35, -71.118, "intersection"),
        ("wallingford rd at east fourth st", 42.35, -71.118, "intersection"),
        ("Wallingford / E Fourth", 42.35, -71.118, "intersection"),
        ("50 Washington St, Dorchester", 42.30, -71.059, "address"),
        ("50 Washington St 02135", 42.35, -71.117, "address"),
        ("the market", 42.352, -71.101, "place"),
        ("Town Library", 42.351, -71.118, "place"),
    ],
)
def test_an_address_is_found_as_people_type_it(center, typed, lat, lon, precision):
    location = center.place(typed).location
    assert distance_m(location.point, Point(lat, lon)) < 30
    assert (location.precision, location.address) == (precision, typed)


def test_two_streets_of_one_name_are_offered_and_neither_is_picked(center):
    placed = center.place("50 Washington St")
    assert (placed.location.point, placed.flags[0].kind) == (None, "ambiguous")
    assert [center.place(each.label).location.neighborhood for each in placed.candidates] == [
        "Brighton",
        "Dorchester",
    ]
    assert center.responding(center.call(address="50 Washington St", at=None)) == []
    assert "Dorchester" in center.prompts("DUP-1")[0].message


def test_a_neighbourhood_alone_is_placed_and_says_how_roughly(center):
    placed = center.place(neighborhood="Dorchester")
    assert (placed.location.precision, placed.location.uncertainty_m) == ("neighborhood", 500)
    assert "within 500 m" in placed.flags[0].message


def test_a_position_far_from_its_address_is_used_and_doubted(center):
    placed = center.place("50 Wallingford Rd", {"lat": 42.35, "lon": -71.09})
    assert (placed.location.lon, placed.flags[0].kind) == (-71.09, "doubtful_place")


def test_half_a_name_is_completed(center):
    assert center.part(Placer).geocoder.suggest("40 Walli").candidates[0].address == "40 Wallingford Rd"


def test_a_row_that_is_no_place_is_reported_with_its_line(tmp_path):
    (tmp_path / "places.csv").write_text("name,lat,lon\nPark,42.3,-71.1\nPier,north,-71.1\nMill,,\n")
    landmarks, bad_rows = read_landmarks(tmp_path / "places.csv")
    assert ([each.name for each in landmarks], [each.line for each in bad_rows]) == (["Park"], [3, 4])


CIRCLE = """<presence xmlns="urn:ietf:params:xml:ns:pidf"><tuple><status><geopriv><location-info>
<Circle srsName="urn:ogc:def:crs:EPSG::4326"><pos>42.351 -71.119</pos><radius>40</radius></Circle>
</location-info></geopriv></status></tuple></presence>"""


def test_a_pidf_lo_circle_places_a_call(center):
    location = center.place(pidf_lo=CIRCLE).location
    assert (location.lat, location.lon, location.uncertainty_m) == (42.351, -71.119, 40)


@pytest.mark.parametrize("document", ['<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "<presence", "<presence/>"])
def test_a_pidf_lo_with_no_location_says_so_and_loses_no_call(center, document):
    assert "holds no location" in center.place(pidf_lo=document).flags[0].message


def test_every_reference_pidf_lo_gives_its_location_or_says_that_it_holds_none(reference):
    read = {
        path.name: read_pidf(path.read_text("utf-8-sig"))
        for path in (reference / "standards/pidf-lo/samples").iterdir()
    }
    empty = sorted(name for name, each in read.items() if not (each.point or each.address))
    assert (len(read), empty) == (24, ["DeviceDynamicOnly1.xml", "XMLFile1.xml", "XMLFile2.xml"])
    assert all("holds no location" in read[name].problem for name in empty)


def test_streets_from_openstreetmap_place_a_corner(reference):
    center = Center(town(), streets=reference / "data/osm/harrisburg.osm.pbf")
    match = center.part(Placer).geocoder.look_up("derry st & South 38th Street").match
    assert distance_m(match.point, Point(40.2582, -76.8234)) < 150


def test_bostons_addresses_and_corners_are_placed(reference):
    answer = geocoding.ours(geocoding.boston_geocoder())
    for cases, least in (
        (geocoding.read_cases("addresses.csv", "address")[::12], 0.93),
        (geocoding.read_cases("intersections.csv", "location"), 0.82),
    ):
        near, wrong, _ = geocoding.measure(answer, cases)
        assert near >= least
        assert wrong < 0.01


def test_cincinnatis_duplicates_are_found(reference):
    paired, others = duplicates.count(*duplicates.our_pairs(), duplicates.DEFAULT_SCORE)
    assert paired >= 85
    assert others <= 112


@pytest.mark.parametrize(
    ("typed", "apartment"),
    [
        ("50 Wallingford Rd 5B", "5B"),
        ("50 Wallingford Rd., 12, Brighton", "12"),
        ("50 E 4th St B-2", "B-2"),
        ("50 Wallingford Rd 02135", None),
        ("50 County Rd 12", None),
        ("50 Old State Road 37", None),
        ("50 W Avenue 5", None),
        ("50 Old Hwy 9", None),
    ],
)
def test_an_apartment_needs_no_word_before_it(center, typed, apartment):
    assert center.place(typed).location.apartment == apartment


def test_a_position_may_be_typed_as_the_address(center):
    assert center.place("42.3510, -71.1190").location.point == Point(42.351, -71.119)


def test_in_boston_no_far_fetched_match_is_trusted(reference):
    placer, region = Placer(geocoding.boston_geocoder()), town(TWO_UNITS)
    for given, flags, precision in (
        (Whereabouts("100 Washington St, Brookline"), ["doubtful_place"], "address"),
        (Whereabouts("500 W. Broadway Southie"), ["doubtful_place"], "address"),
        (Whereabouts("Mass Pike eastbound"), ["unplaced"], None),
        (Whereabouts(neighborhood="Dorchester"), ["doubtful_place"], "neighborhood"),
    ):
        placed = placer.place(given, region)
        assert ([each.kind for each in placed.flags], placed.location.precision) == (flags, precision)
