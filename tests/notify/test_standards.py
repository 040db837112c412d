import csv
import json

import jsonschema
import pytest
import yaml
from lxml import etree
from referencing import Registry, Resource
from referencing.jsonschema import DRAFT4

from bama.regions import find_region
from bama_intake.places.pidf import read_pidf
from bama_notify import eido
from bama_shared.eido_codes import common_type
from bama_shared.region.loading import load_region
from tests.harness.live import eventually
from tests.harness.regions import EAST, PARTNERS, WEST, town_toml, unit

AWKWARD = "<b>&\x01\u00e9"


@pytest.fixture(scope="module")
def api(servers):
    with servers.bama(town_toml(unit("A1"), PARTNERS)) as api:
        api.ok(
            "/v1/calls", {"type": "ARREST", "address": f"40 Elm St {AWKWARD}", "remarks": "private", **WEST}
        )
        api.ok("/v1/calls", EAST)
        api.ok("/v1/incidents/1002/merge", {"into": "1001"})
        [poll] = eventually(lambda: api.items("/v1/aid/polls", status="open", incident_id="1001"))
        api.ok(f"/v1/aid/polls/{poll['id']}/answer", {"available": True, "call_sign": "21", "eta_s": 180})
        yield api


def values_of(name, document):
    if isinstance(document, dict):
        yield from ([document[name]] if name in document else [])
        document = list(document.values())
    for each in document if isinstance(document, list) else ():
        yield from values_of(name, each)


def registry(reference, name):
    with (reference / f"standards/eido/registries/{name}.csv").open() as file:
        return {row["Value"].strip() for row in csv.DictReader(file)}


def test_an_eido_has_no_dangling_reference_and_only_what_its_reader_may_see(api):
    whole, theirs = api.ok("/v1/eido/1001"), api.as_role("partner", agency_id="south").ok("/v1/eido/1001")
    assert set(values_of("$ref", whole)) <= set(values_of("$id", whole))
    assert [sorted(values_of("emergencyResourceName", each)) for each in (whole, theirs)] == [
        ["21", "A1"],
        ["21"],
    ]
    assert (whole["incidentComponent"]["incidentCommonPriorityNumber"], "private" in json.dumps(whole)) == (
        10,
        False,
    )
    assert read_pidf(whole["locationComponent"][0]["locationByValue"]).point.lon == WEST["lon"]


@pytest.mark.parametrize("schema", ["openapi.yaml", "openapi-tag-021.1b.yaml"])
def test_an_eido_validates(api, reference, schema):
    text = (reference / "standards/eido" / schema).read_text().replace("minItems: 1,", "minItems: 1")
    known = Registry().with_resource("urn:eido", Resource(yaml.load(text, yaml.CSafeLoader), DRAFT4))
    validator = jsonschema.Draft4Validator(
        {"$ref": "urn:eido#/components/schemas/EmergencyIncidentDataObjectType"}, registry=known
    )
    for incident_id in ("1001", "1002"):
        assert [each.message for each in validator.iter_errors(api.ok(f"/v1/eido/{incident_id}"))] == []


def test_every_code_that_an_eido_can_hold_is_real(api, reference):
    shipped = {
        common_type(each)
        for name in ("boston", "broome")
        for each in load_region(find_region(name)).call_types
    }
    assert shipped <= registry(reference, "incident-type-common")
    assert {*eido.DISPOSITIONS.values(), eido.COMPLETED} <= registry(reference, "common-disposition-codes")
    assert set(eido.UNIT_STATUSES.values()) <= registry(reference, "secondary-unit-status-common")
    assert set(eido.CREWS.values()) <= registry(reference, "resource-attribute")
    document = api.ok("/v1/eido/1001")
    assert {
        *eido.VEHICLES.values(),
        *values_of("emergencyResourceTypeCommonRegistryText", document),
    } <= registry(reference, "emergency-resource-type-common")
    assert set(document["incidentComponent"]["incidentStatusCommonRegistryText"]) <= registry(
        reference, "incident-status-common"
    )


def test_an_eido_comes_in_as_a_call_and_again_as_its_update(api):
    document = api.ok("/v1/eido/1001") | {"$id": "urn:emergency:uid:incidentid:1:elsewhere.example"}
    document["incidentComponent"] |= {
        "incidentTypeInternalCode": "?",
        "incidentTypeCommonRegistryText": "SICK",
        "incidentCommonPriorityNumber": 5,
    }
    north = api.as_role("partner", agency_id="north")
    incident_id = north.ok("/v1/requests/eido", document)["incident_id"]
    assert (
        north.ok(f"/v1/incidents/{incident_id}")["type"],
        north.ok(f"/v1/incidents/{incident_id}")["location"]["lon"],
    ) == ("ILL3", WEST["lon"])
    document["incidentComponent"]["incidentTypeCommonRegistryText"] = "CARDIAC"
    assert north.ok("/v1/requests/eido", document)["incident_id"] == incident_id
    assert north.ok(f"/v1/incidents/{incident_id}")["type"] == "ARREST"
    document["incidentComponent"]["incidentStatusCommonRegistryText"] = ["Cancelled"]
    assert [each["kind"] for each in north.ok("/v1/requests/eido", document)["flags"]] == ["withdrawn"]
    assert (
        api.as_role("partner", agency_id="south").ok("/v1/requests/eido", document)["incident_id"]
        != incident_id
    )


def test_nenas_sample_comes_in_as_a_call(api, reference):
    entered = api.ok(
        "/v1/requests/eido", json.loads((reference / "standards/eido/sample-call-transfer.json").read_text())
    )
    assert entered["location"]["address"] == "42 W Cellular Street, Wilmington, DE"
    assert api.ok(f"/v1/incidents/{entered['incident_id']}")["notes"][0]["caller_phone"] == "tel:8195551212"


def test_a_subscription_can_take_incidents_as_eidos(api, receiver):
    api.ok(
        "/v1/subscriptions",
        {
            "agency_id": "city",
            "url": receiver.url("x"),
            "format": "eido",
            "after": 0,
            "types": ["incident.opened"],
        },
    )
    first = eventually(lambda: receiver.events("x"))[0]
    assert (first["datacontenttype"], first["data"]["incidentComponent"]["internalIncidentId"]) == (
        eido.CONTENT_TYPE,
        "1001",
    )


@pytest.fixture
def cap_messages(api):
    made = api.ok(
        "/v1/announcements",
        {
            "kind": "road_closure",
            "headline": AWKWARD,
            "expires_at": "2999-01-01T00:00:00.5Z",
            "radius_m": 250,
            **WEST,
        },
    )
    path, messages = f"/v1/announcements/{made['id']}", []
    for change in (
        lambda: None,
        lambda: api.ok(path, {"text": "Both ways"}, "PATCH"),
        lambda: api.ok(f"{path}/cancel", {}),
    ):
        change()
        messages.append(etree.fromstring(api.get(f"{path}/cap").content))
    return messages


def test_each_cap_message_refers_to_those_before_it(cap_messages):
    assert [each.findtext("{*}msgType") for each in cap_messages] == ["Alert", "Update", "Cancel"]
    earlier = [
        ",".join(each.findtext(f"{{*}}{name}") for name in ("sender", "identifier", "sent"))
        for each in cap_messages[:2]
    ]
    assert cap_messages[2].findtext("{*}references").split() == earlier
    assert cap_messages[0].findtext(".//{*}headline") == "<b>&\ufffd\u00e9"


def test_cap_validates(cap_messages, reference):
    schema = etree.XMLSchema(file=str(reference / "standards/cap/CAP-v1.2.xsd"))
    assert [schema.validate(each) or str(schema.error_log) for each in cap_messages] == [True] * 3


def test_every_event_fits_the_asyncapi_document(api):
    document = api.ok("/v1/asyncapi")
    payloads = {each["name"]: each["payload"] for each in document["components"]["messages"].values()}
    events = api.items("/v1/events") + api.as_role("partner", agency_id="city").items("/v1/events")
    errors = [
        error.message
        for each in events
        for error in jsonschema.Draft7Validator(document | payloads[each["type"]]).iter_errors(each)
    ]
    assert (errors, len(events) > 15) == ([], True)
