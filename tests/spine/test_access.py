import pytest

from tests.harness.live import Api, eventually
from tests.harness.regions import PARTNERS, TWO_UNITS, WEST, town_toml


@pytest.fixture(scope="module")
def api(servers):
    with servers.bama(town_toml(TWO_UNITS, PARTNERS)) as api:
        yield api


@pytest.mark.parametrize("header", ["", "Bearer", "Bearer admin", "Basic YWRtaW46YWRtaW4="])
def test_there_is_no_way_in_without_a_token(api, header):
    response = api.get("/v1/units", headers={"Authorization": header})
    assert (response.status_code, response.headers["content-type"]) == (401, "application/problem+json")


def test_a_secret_is_stored_nowhere_and_yet_a_retry_gets_it_again(api):
    new, headers = {"name": "console 9", "role": "dispatcher"}, {"Idempotency-Key": "nine"}
    first, again = (api.post("/v1/tokens", json=new, headers=headers).json() for _ in range(2))
    assert first == again
    assert Api(api.url, first["token"]).ok("/v1/tokens/me")["name"] == "console 9"
    assert first["token"] not in str([api.items("/v1/events"), api.items("/v1/tokens"), api.node.state])


def test_every_event_names_its_actor(api):
    incident_id = api.as_role("dispatcher").ok("/v1/calls", WEST)["incident_id"]
    eventually(lambda: api.ok("/v1/units/A1")["incident_id"])
    actors = {each["type"]: each["actor"] for each in api.items("/v1/events", incident_id=incident_id)}
    assert (actors["bama.call.received.v1"], actors["bama.unit.assigned.v1"]) == ("a dispatcher", "dispatch")
    assert api.as_role("partner", agency_id="north").get(f"/v1/incidents/{incident_id}").status_code == 404


def test_a_crew_acts_only_for_its_unit(api):
    crew = api.as_role("crew", unit_id="A2")
    assert crew.post("/v1/units/A1/status", json={"status": "out_of_service"}).status_code == 403
    assert crew.post("/v1/calls", json=WEST).status_code == 403
    assert crew.ok("/v1/units/A2/status", {"status": "out_of_service"})["status"] == "out_of_service"


@pytest.mark.parametrize(
    ("new", "cause"),
    [
        ({"role": "partner"}, "agency_id"),
        ({"role": "partner", "agency_id": "west"}, "city, north, south"),
        ({"role": "crew", "unit_id": "A9"}, "unit_id"),
        ({"role": "crew", "unit_id": "A1", "agency_id": "north"}, "belongs to city"),
        ({"role": "chief"}, "role"),
    ],
)
def test_a_token_must_name_what_it_is_for(api, new, cause):
    response = api.post("/v1/tokens", json={"name": "x", **new})
    assert response.status_code == 422
    assert cause in response.json()["detail"]


def test_a_ticket_signs_in_once_and_does_nothing_else(api):
    ticket = api.as_role("dispatcher", ticket=True)
    assert ticket.get("/v1/units").status_code == 403
    session = ticket.ok("/v1/tokens/redeem", method="POST")
    assert (session["role"], bool(session["expires_at"])) == ("dispatcher", True)
    assert ticket.post("/v1/tokens/redeem").status_code == 401
    assert Api(api.url, session["token"]).post("/v1/tokens/redeem").status_code == 403


def test_a_token_ends_when_it_expires_or_its_holder_gives_it_up(api):
    brief, lasting = api.as_role("reviewer", expires_in_s=0.05), api.as_role("reviewer")
    eventually(lambda: brief.get("/v1/units").status_code == 401)
    assert lasting.delete(f"/v1/tokens/{api.ok('/v1/tokens/me')['id']}").status_code == 404
    lasting.ok(f"/v1/tokens/{lasting.ok('/v1/tokens/me')['id']}", method="DELETE")
    assert lasting.get("/v1/units").status_code == 401


def test_the_last_administrator_cannot_be_locked_out(api):
    assert api.delete(f"/v1/tokens/{api.ok('/v1/tokens/me')['id']}").status_code == 409


def test_the_api_page_needs_nothing_from_the_internet(api):
    page = api.get("/docs").text
    assert "://" not in page
    assert api.get("/docs-static/swagger-ui-bundle.js").status_code == 200
