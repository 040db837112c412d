"""GET /v1/incidents, by words, phone, unit and address."""

from urllib.parse import urlencode

import pytest

from tests.harness.regions import EAST, PARTNERS, TWO_UNITS, WEST, town
from tests.world.center import Center

IVY = {"address": "31 Ivy St", "remarks": "Diabetic, blue door", "caller_phone": "617-555-0142", **WEST}
BY_DETAILS = ({"q": "DOOR diabetic"}, {"phone": "(617) 555 0142"}, {"unit_id": "a1"})


@pytest.fixture
def center():
    center = Center(town(TWO_UNITS, PARTNERS))
    for call in (IVY, {"address": "2 Oak Ave", "remarks": "Red door", **EAST}):
        post(center, "/v1/calls", {"type": "ILL2", **call})
    return center


def post(center, path, body):
    status, answer = center.request("POST", path, body, center.token("dispatcher"))
    assert status < 300, answer
    center.settle()


def search(center, *holder, **query):
    token = center.token(*holder or ["dispatcher"])
    return center.request("GET", f"/v1/incidents?{urlencode(query)}", None, token)


def found(center, *holder, **query):
    return [incident["id"] for incident in search(center, *holder, **query)[1]["items"]]


def test_details_find_an_incident_while_open_long_after_and_once_reopened(center):
    def finds():
        return [found(center, limit=1, **query) for query in (*BY_DETAILS, {"address": "31 Ivy Street"})]

    assert finds() == [["1001"]] * 4
    post(center, "/v1/incidents/1001/close", {"disposition": "cancelled"})
    center.wait(2 * 3600)
    while center.engine.state.find("1001"):
        post(center, "/v1/incidents/1002/remarks", {"remarks": "Still here"})
    assert finds() == [["1001"]] * 4
    assert search(center, q="door", limit=1)[1]["next"] == "1001"
    assert found(center, q="door", after=1001) == found(center, q="door", status="open") == ["1002"]

    post(center, "/v1/incidents/1001/reopen", {})
    assert finds()[:2] == [["1001"]] * 2


def test_a_crew_searches_the_details_of_its_own_incident_only(center):
    assert found(center, "crew", "A1", q="door") == found(center, "crew", "A1", unit_id="A1") == ["1001"]
    assert [found(center, "crew", "A2", **query) for query in BY_DETAILS] == [[]] * 3


def test_a_partner_that_sees_an_incident_cannot_probe_what_it_may_not_read(center):
    post(center, "/v1/calls", {**IVY, "type": "ARREST", "address": "9 Elm St", "separate": True})
    polled = ("partner", "south")
    assert found(center, *polled, q="elm street") == ["1003"]
    for query in BY_DETAILS:
        assert ("1003" in found(center, **query), found(center, *polled, **query)) == (True, [])


@pytest.mark.parametrize("query", [{"phone": "0142"}, {"phone": ""}, {"q": ""}, {"unit_id": " "}])
def test_a_search_for_nothing_is_refused_by_name(center, query):
    status, problem = search(center, **query)
    assert (status, next(iter(query)) in str(problem)) == (422, True)
