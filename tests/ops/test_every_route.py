"""Every route, with every role, with another agency's token, and with none."""

import re

import pytest

from tests.harness.live import Api, eventually
from tests.harness.regions import HOSPITALS, PARTNERS, WEST, town_toml, unit
from tests.ops.formats import openapi

ROLES = ("dispatcher", "reviewer", "partner", "crew")
D, R, P, C = ({each} for each in ROLES)
# The first that matches says who, besides an administrator, may use a route.
POLICY = [
    (r"(GET|POST) /v1/tokens$|POST /v1/review/erasures", set()),
    (r"\w+ /v1/tokens", D | R | P | C),
    (r"GET /v1/(region$|map|prompts|recommendations)|\w+ /v1/review|POST /v1/aid/reviews/", D | R),
    (r"POST /v1/aid/reviews", D | R | P),
    (r"\w+ /v1/subscriptions", D | P),
    (r"POST /v1/units/.*/emergency/end", D),
    (r"GET /v1/address-notes", D | R),
    (r"POST /v1/(incidents/.*/unsafe|assignments/.*/(staged|ok|heard))$", D | P | C),
    (r"GET /v1/bookings", D | R),
    (r"POST /v1/calls$", D | C),
    (r"POST /v1/units($|/.*/(withdraw|level|standby|break))", D),
    (r"GET ", D | R | P | C),
    (
        r"POST /v1/(units|positions|aid/incidents|aid/channels|incidents/.*/(remarks|cancel|patients))",
        D | P | C,
    ),
    (r"POST /v1/assignments/.*/(confirm|cancel-als)", D | P | C),
    (r"POST /v1/(requests|aid/(members|standbys|direct|polls/.*/(answer|progress))|roll-calls/)", D | P),
    (r"", D),
]
DOCUMENT = openapi()
ROUTES = [
    (method.upper(), path)
    for path, operations in DOCUMENT["paths"].items()
    for method in operations
    if path.startswith("/v1")
]
PRIVATE = ("40 Secret St", "617-555-0142", "south.invalid", "S4")


@pytest.fixture(scope="module")
def scene(servers):
    """South and the crew of A1 are at work on things that north and the crew of A2 have no part in."""
    tables = (
        unit("A1"),
        unit("A2"),
        PARTNERS,
        HOSPITALS,
        '[aid]\nchannels = ["Tac 1"]\n[rules]\npoll_answer_s = 999',
    )
    with servers.bama(town_toml(*tables)) as api:
        api.ok("/v1/units/A2/status", {"status": "out_of_service"})
        south = api.as_role("partner", agency_id="south")
        call = api.ok(
            "/v1/calls", {"type": "ARREST", "address": PRIVATE[0], "caller_phone": PRIVATE[1], **WEST}
        )
        [poll] = eventually(lambda: south.items("/v1/aid/polls"))
        south.ok(f"/v1/aid/polls/{poll['id']}/answer", {"available": True, "call_sign": "S4", "eta_s": 60})
        api.ok("/v1/units/A1/status", {"status": "on_scene"})
        api.ok("/v1/aid/incidents/1001/mci", {"name": "Command", "unit_id": "A1"})
        ids = {
            "incident_id": "1001",
            "call_id": call["call_id"],
            "unit_id": "A1",
            "agency_id": "south",
            "agency": "fire",
            "poll_id": poll["id"],
            "token_id": south.ok("/v1/tokens/me")["id"],
            "subscription_id": south.ok("/v1/subscriptions", {"transport": "nats"})["id"],
            "request_id": south.ok("/v1/aid/channels", {"purpose": "ours"})["id"],
        }
        yield api, ids


def example(schema):
    if "$ref" in schema:
        return example(DOCUMENT["components"]["schemas"][schema["$ref"].rpartition("/")[2]])
    if examples := schema.get("examples") or schema.get("enum"):
        return examples[0]
    if "anyOf" in schema:
        return example(schema["anyOf"][0])
    if schema["type"] == "object":
        return {name: example(schema["properties"][name]) for name in schema.get("required", ())}
    return {"string": "A1", "number": 1, "integer": 1, "boolean": True}.get(schema["type"]) or [
        example(schema["items"])
    ]


def attempt(client, method, path, ids):
    body = DOCUMENT["paths"][path][method.lower()].get("requestBody")
    url = re.sub(r"\{(\w+)\}", lambda name: ids.get(name[1], "none"), path)
    query = {"after": "never"} if path == "/v1/stream" else {"q": "x"}
    return client.request(
        method, url, params=query, json=body and example(body["content"]["application/json"]["schema"])
    )


def test_no_route_answers_without_a_token(scene):
    api, ids = scene
    assert {attempt(Api(api.url, "wrong"), *each, ids).status_code for each in ROUTES} == {401}
    assert [each for each in DOCUMENT["paths"] if not each.startswith("/v1")] == [
        "/healthz",
        "/readyz",
        "/metrics",
    ]


@pytest.mark.parametrize("role", ROLES)
def test_a_role_is_admitted_where_the_policy_says_and_nowhere_else(scene, role):
    api, _ = scene
    client = api.as_role(role, **{"partner": {"agency_id": "north"}, "crew": {"unit_id": "A2"}}.get(role, {}))
    answers = {each: attempt(client, *each, {}) for each in ROUTES}
    refused = {
        each
        for each, answer in answers.items()
        if answer.status_code == 403 and "needs the role" in answer.text
    }
    assert refused == {
        each
        for each in ROUTES
        if role not in next(roles for pattern, roles in POLICY if re.match(pattern, " ".join(each)))
    }
    assert [each for each, answer in answers.items() if answer.status_code >= 500] == []


@pytest.mark.parametrize(
    "scope", [{"role": "partner", "agency_id": "north"}, {"role": "crew", "unit_id": "A2"}]
)
def test_an_outsider_neither_sees_nor_changes_what_is_anothers(scene, scope):
    api, ids = scene
    outsider = api.as_role(**scope)
    answers = {each: attempt(outsider, *each, ids) for each in ROUTES}
    assert [each for each, answer in answers.items() if any(word in answer.text for word in PRIVATE)] == []
    theirs = [each for each in ROUTES if any(f"{{{name}}}" in each[1] for name in ids)]
    assert {
        each: answers[each].status_code for each in theirs if answers[each].status_code not in (403, 404, 422)
    } == {}
    assert len(theirs) > 40
    assert [
        outsider.get(path, params={"incident_id": "1001"}).status_code
        for path in ("/v1/assignments", "/v1/aid/polls", "/v1/hospitals")
    ] == [404] * 3
