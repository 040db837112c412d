from collections.abc import Sequence
from dataclasses import replace
from typing import Self

from fastapi import APIRouter, Response
from pydantic import Field, model_validator

from bama_intake.corrections import (
    CorrectCallback,
    CorrectDestination,
    CorrectDisposition,
    Correction,
    CorrectTimes,
    StrikeRemark,
)
from bama_intake.paper import EnterFromPaper, WrittenUnit, entered_otherwise
from bama_intake.places.placing import NoPlace
from bama_intake.routes.bodies import Where
from bama_shared.events import Event, Personal, Record
from bama_shared.events.intake.corrections import Milestone
from bama_shared.events.intake.paper import PaperEntered
from bama_shared.log import FileQuery
from bama_shared.state import State
from bama_shared.state.correcting import MILESTONES, corrected
from bama_shared.state.incidents import Incident
from bama_shared.views.incidents import IncidentView, incident_view
from bama_shared.views.units import AssignmentView, assignment_view
from bama_shared.vocabulary import ClearingReason, Level
from bama_shared.web.bodies import Body, Line, Name, Text, Time
from bama_shared.web.desk import Desk, Dispatcher

router = APIRouter(prefix="/v1/incidents", tags=["corrections"])


class Reasoned(Body):
    reason: Text | None = Field(default=None, description="Shown in review, and not to crews")


class NewTimes(Reasoned):
    assignment_id: Name
    times: dict[Milestone, Time] = Field(
        min_length=1, description="By status; a skipped one may be filled in"
    )


class Taken(Body):
    hospital_id: Name | None = None
    destination: Name | None = Field(default=None, description="The name or address of a place not listed")

    @model_validator(mode="after")
    def _names_one_at_most(self) -> Self:
        if self.hospital_id and self.destination:
            raise ValueError("Give `hospital_id` or `destination`, not both")
        return self


class NewDestination(Taken, Reasoned):
    assignment_id: Name

    @model_validator(mode="after")
    def _names_one(self) -> Self:
        if not (self.hospital_id or self.destination):
            raise ValueError("Give `hospital_id`, or the `destination` that is not listed")
        return self


class NewDisposition(Reasoned):
    disposition: Name = Field(examples=["refused"])
    assignment_id: Name | None = Field(default=None, description="To correct only this unit's outcome")


class NewCallback(Reasoned):
    caller_phone: Name = Field(examples=["617-555-0142"])
    call_id: Name | None = Field(default=None, description="Needed where the incident has several calls")


class Strike(Reasoned):
    position: int = Field(ge=1, lt=2**63, description="Of the note that holds the remark")


class UnitOnPaper(Taken):
    unit_id: Name
    agency_id: Name | None = Field(default=None, description="For another agency's unit")
    level: Level | None = Field(default=None, description="The unit's own, or BLS for another agency's")
    dispatched_at: Time
    en_route_at: Time | None = None
    on_scene_at: Time | None = None
    transporting_at: Time | None = None
    at_hospital_at: Time | None = None
    cleared_at: Time
    outcome: ClearingReason | None = None

    def written(self) -> WrittenUnit:
        times = {step: at for step in MILESTONES if (at := getattr(self, f"{step}_at", None))}
        return WrittenUnit(
            self.unit_id,
            times,
            self.cleared_at,
            self.outcome,
            self.hospital_id,
            self.destination,
            self.agency_id,
            self.level,
        )


class OnPaper(Where):
    reference: Name | None = Field(default=None, description="The run number on the sheet")
    received_at: Time
    type: Name = Field(examples=["ILL2"])
    priority: int | None = Field(default=None, ge=1, le=9)
    disposition: Name | None = Field(default=None, description="From the units' outcomes, by default")
    caller_name: Line | None = None
    caller_phone: Line | None = None
    remarks: Text | None = None
    patient: Text | None = None
    units: list[UnitOnPaper] = Field(default=[], max_length=200)


class OnRecord(IncidentView):
    assignments: list[AssignmentView]


class EnteredFromPaper(OnRecord):
    already_entered: bool


def _on_record(desk: Desk, incident: Incident) -> OnRecord:
    sent = [assignment_view(unit, desk.actor) for unit in incident.response.assignments.values()]
    return OnRecord(**dict(incident_view(incident)), assignments=sent)


async def _latest(desk: Desk, incident_id: str) -> Incident:
    await desk.node.replica.catch_up()
    return await desk.incident(incident_id)


async def _submit(desk: Desk, command: Correction) -> Response:
    def answer(state: State, events: Sequence[Event]) -> OnRecord:
        first = state.position - len(events) + 1
        records = (Record(at, state.time, desk.actor, event) for at, event in enumerate(events, first))
        return _on_record(desk, state.find(command.filed.id) or corrected(command.filed, records))

    return await desk.submit(command, answer)


@router.post("/{incident_id}/corrections/times", response_model=OnRecord)
async def correct_times(desk: Dispatcher, incident_id: str, new: NewTimes) -> Response:
    """Change or fill in a unit's times, which must then be in order. The incident may be of any age."""
    incident = await _latest(desk, incident_id)
    return await _submit(desk, CorrectTimes(incident, new.reason, new.assignment_id, new.times))


@router.post("/{incident_id}/corrections/destination", response_model=OnRecord)
async def correct_destination(desk: Dispatcher, incident_id: str, new: NewDestination) -> Response:
    """Where a unit takes or took its patient."""
    incident = await _latest(desk, incident_id)
    command = CorrectDestination(incident, new.reason, new.assignment_id, new.hospital_id, new.destination)
    return await _submit(desk, command)


@router.post("/{incident_id}/corrections/disposition", response_model=OnRecord)
async def correct_disposition(desk: Dispatcher, incident_id: str, new: NewDisposition) -> Response:
    """How a closed incident, or one unit's part in any incident, ended. Nobody is sent."""
    incident = await _latest(desk, incident_id)
    return await _submit(desk, CorrectDisposition(incident, new.reason, new.disposition, new.assignment_id))


@router.post("/{incident_id}/corrections/callback", response_model=OnRecord)
async def correct_callback(desk: Dispatcher, incident_id: str, new: NewCallback) -> Response:
    """The notes then give this number for the call."""
    incident = await _latest(desk, incident_id)
    return await _submit(desk, CorrectCallback(incident, new.reason, new.caller_phone, new.call_id))


@router.post("/{incident_id}/corrections/strike", response_model=OnRecord)
async def strike_remark(desk: Dispatcher, incident_id: str, strike: Strike) -> Response:
    """The remark leaves the notes, and review shows it as struck."""
    incident = await _latest(desk, incident_id)
    details = (await desk.node.log.personal([strike.position])).get(strike.position, Personal())
    return await _submit(desk, StrikeRemark(incident, strike.reason, strike.position, bool(details.remarks)))


@router.post("/paper", status_code=201, response_model=EnteredFromPaper)
async def enter_from_paper(desk: Dispatcher, sheet: OnPaper) -> Response:
    """A whole response that is over. Nobody is sent, and the same one again changes nothing."""
    if (placed := sheet.placed(desk)) is None:
        raise NoPlace
    command = EnterFromPaper(
        sheet.received_at,
        sheet.type,
        placed.location,
        tuple(unit.written() for unit in sheet.units),
        sheet.disposition,
        sheet.priority,
        sheet.reference,
        Personal(sheet.caller_name, sheet.caller_phone, sheet.remarks, placed.access, sheet.patient),
    )
    await desk.node.replica.catch_up()
    filed = await desk.node.log.files(FileQuery(external_id=command.external_id, limit=1))
    command = replace(command, filed=filed[0] if filed else None)
    if earlier := command.earlier(desk.state):
        own = [call.position for call in earlier.calls.values() if call.external_id == command.external_id]
        kept = await desk.node.log.personal(own)
        had_none = not set(own).intersection(earlier.personal_positions)  # as against erased ones
        if next(iter(kept.values()), Personal() if had_none else command.personal) != command.personal:
            raise entered_otherwise(earlier)

    def answer(state: State, events: Sequence[Event]) -> EnteredFromPaper:
        incident = command.earlier(state)
        assert incident is not None
        is_new = any(isinstance(event, PaperEntered) for event in events)
        return EnteredFromPaper(**dict(_on_record(desk, incident)), already_entered=not is_new)

    return await desk.submit(command, answer)
