"""Each event as a plain sentence. None holds a personal detail."""

from collections.abc import Callable
from datetime import datetime
from typing import Any, TypeVar

from bama_review import correction_sentences
from bama_shared.events import Event
from bama_shared.events.core import prompts, setup
from bama_shared.events.dispatch import assignments, duties, safety, units
from bama_shared.events.intake import (
    ancillary,
    bookings,
    calls,
    corrections,
    incidents,
    paper,
    patients,
    premises,
    scenes,
)
from bama_shared.events.mutualaid import county, mci, network, polls
from bama_shared.events.notify import notices
from bama_shared.region import Region
from bama_shared.times import spoken

E = TypeVar("E", bound=Event)
_SENTENCES: dict[type[Event], Callable[[Any, "Names"], str]] = {}

_RECALLS = {
    "not_needed": "was turned back, no longer needed",
    "diverted": "was diverted to another call",
    "replaced": "was turned back for a better placed unit",
    "by_hand": "was recalled by the dispatcher",
    "non_response": "failed to acknowledge, and was taken off the call",
}
_STATUSES = {
    "en_route": "is en route",
    "delayed": "is delayed",
    "on_scene": "is on scene",
    "transporting": "is transporting",
    "at_hospital": "is at the hospital",
    "available": "is available",
    "cleared": "has cleared",
    "out_of_service": "is out of service",
}
_DOUBTS = {
    "silent": "has not rolled",
    "overdue": "is long overdue",
    "unconfirmed": "was never confirmed on scene",
}
_TONES = {
    "first_due": "was toned, as first due",
    "first_response": "was toned for first response",
    "retone": "was toned again",
}


class Names:
    def __init__(self, region: Region) -> None:
        self._region = region

    def agency(self, agency_id: str) -> str:
        agency = self._region.agency_by_id.get(agency_id)
        return agency.title if agency else agency_id

    def time(self, moment: datetime) -> str:
        return f"{moment.astimezone(self._region.zone):%H:%M on %d %B}"

    def hospital(self, hospital_id: str) -> str:
        hospital = self._region.hospital_by_id.get(hospital_id)
        return hospital.name or hospital_id if hospital else hospital_id

    def moment(self, at: datetime) -> str:
        return f"{at.astimezone(self._region.zone):%d %b %H:%M:%S}"

    def status(
        self, status: str, hospital_id: str | None, reason: str | None, eta_s: float | None = None
    ) -> str:
        where = f" ({self.hospital(hospital_id)})" if hospital_id else ""
        return f"{_STATUSES[status]}{where}{f': {words(reason)}' if reason else ''}{_eta(eta_s)}"


def words(code: str) -> str:
    return code.replace("_", " ")


def _eta(eta_s: float | None) -> str:
    return "" if eta_s is None else f", ETA {spoken(eta_s)}"


def _patients(counts: mci.Triage) -> str:
    return (
        ", ".join(
            f"{getattr(counts, each)} {each}" for each in counts.__struct_fields__ if getattr(counts, each)
        )
        or "none"
    )


def sentence(event: Event, region: Region) -> str:
    if say := _SENTENCES.get(type(event)):
        return say(event, Names(region))
    return " ".join((type(event).__doc__ or "").split()).partition(". ")[0].rstrip(".") + "."


def _say(kind: type[E], say: Callable[[E, Names], str]) -> None:
    _SENTENCES[kind] = say


def _opened(event: incidents.IncidentOpened, names: Names) -> str:
    asked = f", at the request of {names.agency(event.request.agency_id)}" if event.request else ""
    return (
        f"Incident {event.incident_id} opened: {event.call_type}, "
        f"priority {event.priority}, at {event.location}{asked}."
    )


def _received(event: calls.CallReceived, _: Names) -> str:
    if event.linked_by:
        how = "by the call-taker" if event.linked_by == "person" else "as the same number and place"
        return f"Another call was linked to incident {event.incident_id}, {how}."
    if like := next(iter(event.possible_duplicates), None):
        return f"The call may duplicate incident {like.incident_id}: {', '.join(like.reasons)}."
    return "The call was entered."


def _assigned(event: assignments.UnitAssigned, _: Names) -> str:
    nearer = (each for each in event.choice.runners_up if each.eta_s < (event.eta_s or 0))
    passed = "".join(f" {each.unit_id} was nearer, but {each.why_not}." for each in list(nearer)[:2])
    return f"{event.unit_id} was dispatched to incident {event.incident_id}. {event.choice.reason}{passed}"


def _patient_updated(event: patients.PatientUpdated, _: Names) -> str:
    said = (
        event.level and f"needs {event.level}",
        f"is at {event.location}" if event.location else None,
        event.outcome and f"is done: {words(event.outcome)}",
    )
    return f"Patient {event.patient_id} {' and '.join(filter(None, said))}."


def _polled(event: polls.PollOpened, names: Names) -> str:
    what = f"{event.level} {words(event.kind or 'unit')}" + (f" x {event.count}" if event.count > 1 else "")
    return f"{names.agency(event.agency_id)} was polled for incident {event.incident_id}: {what}."


def _reported(event: mci.FirstInReported, _: Names) -> str:
    wanted = ", ".join(f"{each.count} {each.level} {each.kind}" for each in event.wanted) or "nothing"
    staging = f" Staging: {event.staging}." if event.staging else ""
    raised = f" The incident became priority {event.priority}." if event.priority else ""
    return (
        f"First-in report. Hazards: {', '.join(event.hazards) or 'none'}. "
        f"Patients: {_patients(event.patients)}.{staging} Wanted: {wanted}.{raised}"
    )


def _activated(event: county.MutualAidActivated, _: Names) -> str:
    transport = f" {', '.join(event.may_transport)} may transport." if event.may_transport else ""
    return f"Mutual aid was activated, for {words(event.ground)}.{transport}"


def _paged(event: county.CoordinatorsPaged, _: Names) -> str:
    who = [
        *(f"coordinator {each}" for each in event.coordinator_ids),
        *(["agency leadership"] if event.leadership else []),
    ]
    return f"Paged {' and '.join(who)}" + (
        f" (trigger: {', '.join(map(words, event.triggers))})." if event.triggers else "."
    )


_say(incidents.IncidentOpened, _opened)
_say(
    incidents.IncidentUpdated,
    lambda e, _: (
        f"Changed {' and '.join(e.changed) or 'flags'}: now {e.call_type}, priority {e.priority}, at {e.location}."
    ),
)
_say(incidents.IncidentMerged, lambda e, _: f"Incident {e.incident_id} was merged into {e.into}.")
_say(
    incidents.IncidentReopened,
    lambda e, _: (
        f"Incident {e.incident_id} was {f'split from {e.split_from}' if e.split_from else 'reopened'}."
    ),
)
_say(incidents.IncidentClosed, lambda e, _: f"Incident {e.incident_id} closed: {words(e.disposition)}.")
_say(calls.CallReceived, _received)
_say(corrections.TimeCorrected, correction_sentences.time)
_say(corrections.DestinationCorrected, correction_sentences.destination)
_say(corrections.DispositionCorrected, correction_sentences.disposition)
_say(corrections.CallbackCorrected, lambda e, _: f"Corrected: the callback number of {e.call_id}.")
_say(corrections.RemarkStruck, lambda e, _: f"The remark at position {e.remark_position} was struck.")
_say(corrections.HazardRemoved, lambda e, _: f"Removed as a mistake: {', '.join(map(words, e.hazards))}.")
_say(paper.PaperEntered, correction_sentences.from_paper)
_say(
    calls.CallUnlinked, lambda e, _: f"A call was unlinked from incident {e.incident_id}, and became {e.to}."
)
_say(calls.InstructionsRecorded, lambda e, _: f"Pre-arrival instructions: {words(e.instructions)}.")
_say(
    ancillary.AgencyRequested, lambda e, _: f"Requested {e.agency}{', for a hazard' if e.for_hazard else ''}."
)
_say(scenes.SceneUnsafe, lambda e, _: f"The scene is unsafe ({e.danger}), and units hold nearby.")
_say(premises.AddressNoted, lambda e, _: f"A standing {e.kind} note was put on an address.")
_say(setup.AddressNoteErased, lambda e, _: "A note on an address was erased.")
_say(scenes.SceneSafe, lambda e, _: "The scene was declared safe.")
_say(scenes.RemarkRelayed, lambda e, _: "A new remark was passed to those responding.")
_say(
    safety.EmergencyDeclared,
    lambda e, _: f"{e.unit_id} declared an emergency at {e.lat:.5f}, {e.lon:.5f}, and police were requested.",
)
_say(safety.EmergencyEnded, lambda e, _: f"The emergency of {e.unit_id} was ended.")
_say(safety.HoldingNearby, lambda e, _: f"{e.unit_id} is staged short of the scene.")
_say(safety.WelfareConfirmed, lambda e, _: f"The crew of {e.unit_id} is OK.")
_say(safety.NewsAcknowledged, lambda e, _: f"{e.unit_id} acknowledged the changes.")
_say(ancillary.AgencyCancelled, lambda e, _: f"Cancelled {e.agency}: {e.comment}.")
_say(ancillary.AgencyContacted, lambda e, _: f"Contacted {e.agency} directly.")
_say(assignments.UnitAssigned, _assigned)
_say(assignments.UnitRecalled, lambda e, _: f"{e.unit_id} {_RECALLS[e.cause]}.")
_say(assignments.EtaRevised, lambda e, _: f"{e.unit_id} is now {spoken(e.eta_s)} away.")
_say(
    assignments.ReadbackHeard,
    lambda e, _: (
        f"{e.unit_id} read back " + (f"wrongly. {' '.join(e.problems)}" if e.problems else "correctly.")
    ),
)
_say(assignments.DelayAdvised, lambda e, _: f"{e.unit_id} advised a delay{_eta(e.eta_s)}.")
_say(
    assignments.NeedQueued,
    lambda e, _: f"Incident {e.incident_id} is queued, needing one {e.need or e.need_id}: {e.reason}.",
)
_say(
    assignments.CloserUnitFound,
    lambda e, n: (
        f"A unit of ours is {spoken(e.our_eta_s)} away, so {n.agency(e.agency_id)} was asked for its ETA."
    ),
)
_say(assignments.UnitRecommended, lambda e, _: f"{e.unit_id} was recommended. {e.choice.reason}")
_say(
    assignments.RecommendationOverridden,
    lambda e, _: f"The dispatcher chose {e.sent_unit_id} over {e.proposed_unit_id}.",
)
_say(assignments.UnitDoubted, lambda e, _: f"{e.unit_id} {_DOUBTS[e.cause]}, so another unit is sought.")
_say(
    assignments.StatusQueried,
    lambda e, _: (
        f"{e.unit_id} says that it {_STATUSES[e.status]}, but its position is {e.away_m:,.0f} m away."
    ),
)
_say(assignments.StatusConfirmed, lambda e, _: f"The status of {e.unit_id} was confirmed, by a {e.by}.")
_say(
    assignments.PatientLocated,
    lambda e, _: f"Help is to {'meet the ambulance' if e.until else 'join the crew'} at {e.location}.",
)
_say(
    patients.PatientsAdded,
    lambda e, _: f"Further patients: {e.count}{f', needing {e.level}' if e.level else ''}.",
)
_say(patients.PatientUpdated, _patient_updated)
_say(patients.RequestRepeated, lambda e, n: f"{n.agency(e.request.agency_id)} asked again, for more.")
_say(units.UnitStatusChanged, lambda e, n: f"{e.unit_id} {n.status(e.status, e.hospital_id, e.reason)}.")
_say(
    units.StatusUndone,
    lambda e, _: f"That {e.unit_id} {_STATUSES[e.undone]} was a mistake; it is again {words(e.status)}.",
)
_say(
    assignments.NeedsCancelled,
    lambda e, _: f"{e.unit_id}, with the patient, cancelled care above its own level.",
)
_say(units.UnitPosted, lambda e, _: f"{e.unit_id} moves up to {e.station_id}.")
_say(polls.PollOpened, _polled)
_say(
    polls.PollAccepted,
    lambda e, n: (
        f"{n.agency(e.agency_id)} is sending {words(e.kind)} {e.call_sign} to incident {e.incident_id}{_eta(e.eta_s)}."
    ),
)
_say(polls.PollDeclined, lambda e, n: f"{n.agency(e.agency_id)} is not available.")
_say(polls.PollExpired, lambda e, n: f"{n.agency(e.agency_id)} did not answer in time.")
_say(polls.PollWithdrawn, lambda e, n: f"The poll of {n.agency(e.agency_id)} was withdrawn.")
_say(
    polls.OfferRefused,
    lambda e, n: (
        f"{n.agency(e.agency_id)} offered {e.call_sign}{' too late' * e.late}, and was told to stand down."
    ),
)
_say(
    polls.AidProgressed,
    lambda e, n: (
        f"{n.agency(e.agency_id)} {e.call_sign} {n.status(e.status, e.hospital_id, e.reason, e.eta_s)}."
    ),
)
_say(polls.AidStoodDown, lambda e, n: f"{n.agency(e.agency_id)} {e.call_sign} was stood down: {e.reason}.")
_say(polls.AssignmentDoubted, lambda e, _: f"{e.unit_id} {_DOUBTS[e.cause]}, so another unit is sought.")
_say(county.AgencyToned, lambda e, n: f"{n.agency(e.agency_id)} {_TONES[e.role]}.")
_say(
    county.CrewAnnounced,
    lambda e, n: (
        f"{n.agency(e.agency_id)} announces: {words(e.role).replace('als', 'ALS').replace('bls', 'BLS')}."
    ),
)
_say(county.AlsAssistCalled, lambda *_: "An ALS assist was called.")
_say(county.MutualAidActivated, _activated)
_say(county.CoordinatorsPaged, _paged)
_say(
    network.ResourcesRequested,
    lambda e, _: (
        f"Asked for {', '.join(f'{r.count} {r.level} {words(r.kind)}' for r in e.resources)}, as {e.aid}."
    ),
)
_say(network.ChannelAssigned, lambda e, _: f"Radio channel {e.channel} was assigned.")
_say(mci.CommandEstablished, lambda e, _: f"{e.unit_id} established {e.name}.")
_say(mci.RoleHandedOver, lambda e, _: f"{e.holder} takes the role {words(e.role)}.")
_say(mci.FirstInReported, _reported)
_say(
    mci.HospitalAsked,
    lambda e, n: (
        f"{n.hospital(e.hospital_id)} was told of {_patients(e.patients)}, and asked for its capacity."
    ),
)
_say(mci.TransportFailed, lambda e, _: f"{e.unit_id} broke down, and its patients need another transport.")
_say(mci.CapacityReported, lambda e, n: f"{n.hospital(e.hospital_id)} will take {_patients(e.capacity)}.")
_say(
    mci.PatientsTransported,
    lambda e, n: (
        f"{e.unit_id} takes {_patients(e.patients)} to {n.hospital(e.hospital_id)}, as {e.directed_by} directs."
    ),
)
_say(
    bookings.PickupBooked,
    lambda e, n: (
        f"The pick-up is booked for {n.time(e.pickup_at)}{f', to {e.destination}' if e.destination else ''}."
    ),
)
_say(duties.BookingDue, lambda *_: "It is time to leave for the pick-up.")
_say(duties.StandbyBegan, lambda e, n: f"{e.unit_id} is on standby ({e.occasion}) until {n.time(e.until)}.")
_say(duties.BreakBegan, lambda e, n: f"{e.unit_id} is on a break until {n.time(e.until)}.")
_say(duties.UnitResumed, lambda e, _: f"{e.unit_id} is back from its {e.after}.")
_say(duties.CrewNamed, lambda e, _: f"{e.unit_id} named a crew of {e.count}.")
_say(duties.SpareAdded, lambda e, n: f"Spare {e.level} unit {e.unit_id} serves until {n.time(e.until)}.")
_say(duties.SpareWithdrawn, lambda e, _: f"Spare unit {e.unit_id} was withdrawn.")
_say(
    duties.LevelChanged,
    lambda e, n: f"{e.unit_id} is {e.level}{f' until {n.time(e.until)}' if e.until else ''}.",
)
_say(mci.UnitStaged, lambda e, _: f"{e.unit_id} is at staging.")
_say(notices.AnnouncementPosted, lambda e, _: f"Announced: {e.notice.headline}.")
_say(prompts.PromptRaised, lambda e, _: f"Prompt ({e.rule}): {e.message}")
_say(prompts.PromptResolved, lambda e, _: f"The dispatcher resolved the {e.rule} prompt.")
_say(prompts.PromptCleared, lambda e, _: f"The cause of the {e.rule} prompt ended.")
_say(setup.PersonalErased, lambda e, _: f"The personal details of incident {e.incident_id} were erased.")
