"""NEMSIS 3.4 CAD XML: one eCAD record for each unit's response."""

from collections.abc import Iterator
from datetime import datetime
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from bama_review.reports.incident import Case
from bama_review.reports.intervals import received_at
from bama_review.sentences import Names
from bama_shared.eido_codes import common_type
from bama_shared.errors import Conflict
from bama_shared.events.dispatch.assignments import ReadbackHeard
from bama_shared.events.intake.corrections import DispositionCorrected
from bama_shared.state.assignments import Assignment
from bama_shared.xmltext import xml_text

# By the common incident type that the call type maps to.
COMPLAINTS = {
    "CARDIAC": "2301019",
    "CHESPAIN": "2301021",
    "RESP": "2301013",
    "STROKE": "2301067",
    "SEIZURE": "2301025",
    "DIABETIC": "2301027",
    "ALLERGIC": "2301003",
    "OD": "2301053",
    "PREG": "2301057",
    "EDP": "2301059",
    "PERUNCON": "2301077",
    "STABBING": "2301063",
    "SHOOT": "2301063",
    "BLEEDING": "2301045",
    "BURN": "2301015",
    "MVAINJY": "2301069",
    "HAZMAT": "2301017",
    "FALL": "2301033",
    "TRAUMA": "2301073",
    "EXPOSURE": "2301043",
    "ALRMED": "2301049",
    "TRANSFER": "2301071",
    "SICK": "2301061",
}
OTHER_COMPLAINT = "2301051"
LEVELS = {"BLS": "2215003", "ILS": "2215011", "ALS": "2215013"}
DISPOSITIONS = {
    "treated": "4212029",
    "refused": "4212025",
    "no_patient": "4212011",
    "handed_over": "4212031",
    "cancelled": "4212009",
}
TRANSPORTED, CANCELLED_ON_THE_WAY = "4212033", "4212007"
LONGEST = {"07": 15, "08": 100, "09": 50, "19": 25, "20": 50, "84": 255, "85": 15, "93": 100, "94": 50}

Field = tuple[str, str | datetime | None]  # "84", or "Group/07" for one within a group


def nemsis_xml(case: Case) -> bytes:
    if not case.incident.response.assignments:
        raise Conflict(f"No unit was sent to incident {case.incident.id}, so it has no NEMSIS record.")
    root = Element("CADDataSet", xmlns="http://www.nemsis.org")
    for sent in case.incident.response.assignments.values():
        record, groups = SubElement(root, "eCAD"), dict[str, Element]()
        for path, value in (*_response(case, sent), *_times(case, sent), *_scene(case, sent)):
            if value:
                group, _, number = path.rpartition("/")
                if group and group not in groups:
                    groups[group] = SubElement(record, f"eCad.{group}")
                text = (
                    value.astimezone(case.region.zone).isoformat(timespec="seconds")
                    if isinstance(value, datetime)
                    else value
                )
                SubElement(groups.get(group, record), f"eCad.{number}").text = xml_text(text)[
                    : LONGEST.get(number)
                ]
    indent(root)
    return bytes(tostring(root, encoding="utf-8", xml_declaration=True))


def _response(case: Case, sent: Assignment) -> Iterator[Field]:
    incident, kind = case.incident, case.region.call_type(case.incident.type)
    poll = incident.aid.polls.get(sent.poll_id or "")
    yield "AgencyGroup/07", sent.agency_id
    yield "AgencyGroup/08", Names(case.region).agency(sent.agency_id).ljust(2)
    yield "09", incident.id
    yield "10", sent.id
    is_intercept = sent.assisting or (poll is not None and poll.aid == "intercept")
    yield (
        "ServiceGroup/11",
        "2205003"
        if is_intercept
        else "2205009"
        if sent.ground
        else "2205001"
        if kind.emergency
        else "2205007",
    )
    yield "13", {"ambulance": "2207003", "bus": "2207003", "helicopter": "2207011"}.get(sent.kind, "2207007")
    yield "19", sent.unit_id
    yield "20", sent.unit_id
    yield "21", LEVELS[sent.level]
    yield "31", kind.nemsis_complaint or COMPLAINTS.get(common_type(kind), OTHER_COMPLAINT)
    yield (
        "35",
        {1: "2305001", 2: "2305003"}.get(incident.priority, "2305005") if kind.emergency else "2305007",
    )


def _times(case: Case, sent: Assignment) -> Iterator[Field]:
    heard = (
        each.at
        for each in case.records
        if isinstance(e := each.event, ReadbackHeard) and e.assignment_id == sent.id and not e.problems
    )
    at = sent.known_times.get
    yield "36", received_at(case.incident)
    yield "37", case.records[0].at if case.incident.paper else case.records[0].recorded_at
    yield "38", sent.dispatched_at
    yield "39", next(heard, None)
    yield "40", at("en_route")
    yield "41", at("on_scene")
    yield "44", at("transporting")
    yield "46", at("at_hospital")
    yield "48", at("completed") or at("cancelled")
    yield "49", at("cancelled")


def _scene(case: Case, sent: Assignment) -> Iterator[Field]:
    location, hospital = case.incident.location, case.region.hospital_by_id.get(sent.hospital_id or "")
    yield "75", "2707001" if case.incident.aid.mci else None
    yield "76", "9923003" if case.incident.aid.mci else "9923001"
    yield "80", f"{location.lat:.6f},{location.lon:.6f}" if location.point else None
    yield "84", location.matched or location.address
    yield "85", location.apartment
    name = sent.hospital_id and Names(case.region).hospital(sent.hospital_id)
    disposition = _disposition(case, sent)
    if disposition == TRANSPORTED or not sent.transported:
        yield "DestinationGroup/93", name and name.ljust(2)
        yield "DestinationGroup/101", f"{hospital.lat:.6f},{hospital.lon:.6f}" if hospital else None
    yield "113", disposition


def _disposition(case: Case, sent: Assignment) -> str | None:
    """Its statuses say whether it transported, unless a person has corrected that."""
    is_corrected = any(
        isinstance(record.event, DispositionCorrected) and sent.id in record.event.assignment_ids
        for record in case.records
    )
    if sent.reason == "transported" if is_corrected else sent.transported:
        return TRANSPORTED
    return CANCELLED_ON_THE_WAY if sent.status == "cancelled" else DISPOSITIONS.get(sent.reason or "")
