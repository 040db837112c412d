"""An incident as a NENA EIDO, holding only what the reader may see and no personal details."""

from datetime import datetime
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

from bama_shared.eido_codes import common_priority, common_type
from bama_shared.events import Actor
from bama_shared.location import Location
from bama_shared.state import State
from bama_shared.state.assignments import Assignment, AssignmentStatus
from bama_shared.state.incidents import Incident
from bama_shared.state.visibility import may_see_assignment
from bama_shared.xmltext import xml_text

CONTENT_TYPE = "application/emergency.eido+json"

DISPOSITIONS = {
    "transported": "45",
    "treated": "43",
    "refused": "42",
    "no_patient": "38",
    "deceased": "39",
    "handed_over": "44",
    "cancelled": "10",
    "duplicate": "22",
}
COMPLETED = "18"
UNIT_STATUSES: dict[AssignmentStatus, str] = {
    "dispatched": "Dispatched",
    "en_route": "EnRoute",
    "on_scene": "OnScene",
    "transporting": "Transporting",
    "at_hospital": "Hospital",
    "completed": "Cleared",
    "cancelled": "AssignmentCancelled",
}
CREWS = {"BLS": "EMT", "ILS": "AdvancedEMT", "ALS": "Paramedic"}
VEHICLES = {"bus": "Bus", "fly_car": "RapidResponseSpecialist", "helicopter": "AirAmbulanceRotaryWing"}


def eido_of(state: State, incident: Incident, reader: Actor, now: datetime) -> dict[str, Any]:
    domain, zone = state.region.notify.domain, state.region.zone

    def tracking_id(incident_id: str) -> str:
        return f"urn:emergency:uid:incidentid:{state.log_id}{incident_id}:{domain}"

    def component(name: str, **content: Any) -> dict[str, Any]:
        stamp = now.astimezone(zone).isoformat(timespec="milliseconds")
        return {
            "$id": name,
            "lastUpdateTimeStamp": stamp,
            "updatedByAgencyReference": {"$ref": domain},
            **content,
        }

    own, agent = tracking_id(incident.id), f"dispatch@{domain}"
    sent = [
        each for each in incident.response.assignments.values() if may_see_assignment(reader, incident, each)
    ]
    details = _details(state, incident) | {"locationReference": [{"$ref": f"{own}:location"}]}
    if incident.status != "open":
        disposition = "duplicate" if incident.merged_into else incident.disposition or ""
        code = DISPOSITIONS.get(disposition, COMPLETED)
        details["dispositionComponent"] = [
            component(
                f"{own}:disposition",
                dispositionCommonRegistryCode=code,
                dispositionDescriptionText=disposition,
            )
        ]
    place = {
        "locationTypeDescriptionRegistryText": "CurrentIncident",
        "locationDescriptionText": str(incident.location),
    }
    if incident.location.point:
        place["locationByValue"] = _pidf(incident.location, domain)
    merges = [(each, "REPLACING") for each in incident.absorbed] + (
        [(incident.merged_into, "REPLACED")] if incident.merged_into else []
    )
    agency_ids = list(dict.fromkeys(each.agency_id for each in sent))
    document = component(
        own,
        eidoVersion="1.0",
        issuingElementIdentification=domain,
        incidentComponent=component(f"{own}:incident", **details),
        locationComponent=[component(f"{own}:location", **place)],
        agencyComponent=[
            component(
                domain,
                agencyRoleDescriptionRegistryText=["Dispatching"],
                agencyType=["psap"],
                incidentOwningAgencyIndicator=True,
            ),
            *(
                component(
                    f"{each}.{domain}", agencyRoleDescriptionRegistryText=["Dispatched"], agencyType=["ems"]
                )
                for each in agency_ids
            ),
        ],
        agentComponent=[
            component(agent, agentRoleRegistryText=["Dispatching"], agencyReference={"$ref": domain})
        ],
        emergencyResourceComponent=[
            component(f"{own}:{each.id}", agentReference=[{"$ref": agent}], **_resource(each))
            for each in sent
        ],
        dispatchComponent=[
            component(
                f"{own}:dispatch-{agency_id}",
                agencyReference={"$ref": f"{agency_id}.{domain}"},
                emergencyResourceReference=[
                    {"$ref": f"{own}:{each.id}"} for each in sent if each.agency_id == agency_id
                ],
            )
            for agency_id in agency_ids
        ],
        mergeComponent=[
            component(
                f"{own}:merge-{other}",
                incidentTrackingIdentifier=tracking_id(other),
                incidentMergeDirectionCode=direction,
            )
            for other, direction in merges
        ],
    )
    return {name: value for name, value in document.items() if value != []}


def _details(state: State, incident: Incident) -> dict[str, Any]:
    kind, statuses = state.region.call_type(incident.type), {each.status for each in incident.response.active}
    common = [
        "Active"
        if incident.status == "open"
        else "Cancelled"
        if incident.disposition == "cancelled"
        else "Closed"
    ]
    steps = (
        ("dispatched", "ResourcesAssigned"),
        ("en_route", "ResourcesEnroute"),
        ("on_scene", "ResourcesOnscene"),
    )
    return {
        "internalIncidentId": incident.id,
        "incidentTypeInternalCode": incident.type,
        "incidentTypeInternalText": kind.name or incident.type,
        "incidentTypeCommonRegistryText": "MCI" if incident.aid.mci else common_type(kind),
        "incidentStatusInternalText": [incident.status],
        "incidentStatusCommonRegistryText": common + [name for status, name in steps if status in statuses],
        "incidentPriorityInternalText": str(incident.priority),
        "incidentCommonPriorityNumber": common_priority(incident.priority),
    }


def _resource(sent: Assignment) -> dict[str, Any]:
    ambulance = "GroundALSAmbulance" if sent.level == "ALS" else "GroundBLSAmbulance"
    resource = {
        "emergencyResourceName": sent.unit_id,
        "emergencyResourceTypeCommonRegistryText": ambulance
        if sent.kind == "ambulance"
        else VEHICLES.get(sent.kind, "MedicalTransportVehicle"),
        "emergencyResourceTypeInternalText": sent.kind,
        "resourceAttributeRegistryText": [CREWS[sent.level]],
        "primaryUnitStatusRegistryText": "NotAvailable" if sent.active else "Available",
        "secondaryUnitStatusRegistryText": [UNIT_STATUSES[sent.status]],
        "unitStatusInternal": [sent.status],
    }
    return resource | (
        {"eta": sent.due_at.isoformat(timespec="milliseconds")} if sent.due_at and sent.on_its_way else {}
    )


def _pidf(location: Location, domain: str) -> str:
    spaces = {
        "xmlns": "urn:ietf:params:xml:ns:pidf",
        "xmlns:gp": "urn:ietf:params:xml:ns:pidf:geopriv10",
        "xmlns:gml": "http://www.opengis.net/gml",
        "xmlns:ca": "urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr",
    }
    root = Element("presence", spaces | {"entity": f"pres:incident@{domain}"})
    geopriv = SubElement(SubElement(SubElement(root, "tuple", id="scene"), "status"), "gp:geopriv")
    info = SubElement(geopriv, "gp:location-info")
    SubElement(
        SubElement(info, "gml:Point", srsName="urn:ogc:def:crs:EPSG::4326"), "gml:pos"
    ).text = f"{location.lat} {location.lon}"
    if location.address:
        civic = SubElement(info, "ca:civicAddress")
        for name, text in (("LOC", location.matched or location.address), ("UNIT", location.apartment)):
            if text:
                SubElement(civic, f"ca:{name}").text = xml_text(text)
    SubElement(geopriv, "gp:usage-rules")
    return tostring(root, encoding="unicode")
