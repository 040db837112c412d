"""A call becomes a dispatched ambulance or a polled partner, and can be replayed, on real servers."""

import pytest

from tests.harness.live import eventually
from tests.harness.regions import EAST, PARTNERS, WEST, town_toml, unit


@pytest.fixture
def api(servers):
    with servers.bama(town_toml(unit("A1"), PARTNERS)) as api:
        yield api


def call(api, at):
    return api.ok("/v1/calls", {"type": "ILL2", **at})["incident_id"]


def test_a_call_is_served_closed_and_replayed(api):
    incident_id = call(api, WEST)
    eventually(lambda: api.ok("/v1/units/A1")["incident_id"] == incident_id)
    dispatched = api.items("/v1/events")[-1]["sequence"]
    crew = api.as_role("crew", unit_id="A1")
    for status in ("en_route", "on_scene", "transporting", "at_hospital", "available"):
        assert crew.ok("/v1/units/A1/status", {"status": status})["status"] == status
    eventually(lambda: api.ok(f"/v1/incidents/{incident_id}")["status"] == "closed")

    then = api.ok("/v1/review/state", position=dispatched)
    assert [(each["status"], each["incident_id"]) for each in then["units"]] == [("dispatched", incident_id)]
    assert [each["status"] for each in then["incidents"]] == ["open"]
    assert [each["status"] for each in api.items("/v1/incidents")] == ["closed"]


@pytest.mark.rule("BAMA-1", "BAMA-2")
def test_with_no_unit_free_partners_are_polled_until_one_takes_the_call(api):
    call(api, WEST)
    eventually(lambda: api.ok("/v1/units/A1")["incident_id"])
    incident_id = call(api, EAST)
    north, south = (api.as_role("partner", agency_id=agency) for agency in ("north", "south"))

    [poll] = eventually(lambda: south.items("/v1/aid/polls"))
    assert north.post(f"/v1/aid/polls/{poll['id']}/answer", json={"available": False}).status_code in (
        403,
        404,
    )
    south.ok(f"/v1/aid/polls/{poll['id']}/answer", {"available": False})
    [poll] = eventually(lambda: north.items("/v1/aid/polls"))
    north.ok(f"/v1/aid/polls/{poll['id']}/answer", {"available": True, "call_sign": "N4", "eta_s": 180})

    [assignment] = api.items("/v1/assignments", incident_id=incident_id)
    assert (assignment["agency_id"], assignment["unit_id"], assignment["eta_s"]) == ("north", "N4", 180)
