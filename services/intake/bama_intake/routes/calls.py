from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Self

from fastapi import APIRouter, Response
from msgspec.structs import replace as with_details
from pydantic import Field, model_validator

from bama_intake.bookings import Book
from bama_intake.calls import (
    EnterCall,
    RecordInstructions,
    call_with_external_id,
    held_call,
    incident_with_external_id,
)
from bama_intake.came_upon import ComeUpon
from bama_intake.facts import first_facts
from bama_intake.merging import Unlink
from bama_intake.patients import MOST_PATIENTS
from bama_intake.places.placing import NoPlace, Placed, Placer, nowhere
from bama_intake.routes.bodies import Where
from bama_intake.routes.bookings import NamedDestination, destination_named
from bama_intake.routes.locations import LocationView, location_view
from bama_intake.routes.premises import AtTheAddress, add_what_is_known
from bama_intake.routes.whereabouts import position_of
from bama_shared.errors import Forbidden
from bama_shared.events import Event, Personal
from bama_shared.events.intake.calls import CallReceived, Instructions, Likeness
from bama_shared.location import Location
from bama_shared.log import FileQuery
from bama_shared.runtime.rules import Command
from bama_shared.state import State
from bama_shared.state.incidents import Incident
from bama_shared.state.visibility import is_staff, require_own_unit
from bama_shared.views.incidents import FlagView, IncidentView, incident_view
from bama_shared.vocabulary import Danger, Hazard
from bama_shared.web.bodies import Body, Line, Name, Text, Time, View
from bama_shared.web.desk import Desk, Dispatcher, DispatcherOrCrew
from bama_shared.web.express import busy

router = APIRouter(prefix="/v1/calls", tags=["calls"])


class Report(Where):
    """What any caller can tell us."""

    type: Line | None = Field(default=None, description="A call type or a determinant", examples=["ILL2"])
    caller_name: Line | None = None
    caller_phone: Line | None = Field(default=None, examples=["617-555-0142"])
    remarks: Text | None = None
    access: Text | None = Field(default=None, description="How to get in")
    patient: Text | None = None
    patient_count: int | None = Field(
        default=None, ge=1, le=MOST_PATIENTS, description="In all; each gets a unit"
    )
    hazards: tuple[Hazard, ...] = Field(default=(), max_length=20)
    danger: Danger | None = Field(default=None, description="Requests police; units hold nearby")
    received_at: Time | None = None
    external_id: Name | None = Field(default=None, description="Delivered again, it updates its call")
    withdrawn: bool = Field(default=False, description="With `external_id`: its sender needs no more")

    def command(self, desk: Desk) -> EnterCall:
        command = EnterCall(
            (self.type or "").strip() or None,
            None,
            Personal(self.caller_name, self.caller_phone, self.remarks, self.access or None, self.patient),
            self.received_at,
            hazards=self.hazards,
            danger=self.danger,
            external_id=self.external_id,
            withdrawn=self.withdrawn,
            patient_count=self.patient_count,
        )
        try:
            placed = self.placed(desk)
        except NoPlace as fault:
            if not command.says_something:
                raise
            placed = nowhere(self.whereabouts(), fault.flags)
        if placed is None and (self.apartment or self.direction or "").strip():
            placed = nowhere(self.whereabouts())
        access = "; ".join(filter(None, (self.access, placed.access if placed else None))) or None
        return replace(command, placed=placed, personal=with_details(command.personal, access=access))


class NewCall(Report):
    model_config = {
        "json_schema_extra": {
            "examples": [{"type": "ILL2", "address": "40 Wallingford Rd", "lat": 42.3429, "lon": -71.1519}]
        }
    }

    duplicate_of: Name | None = Field(default=None, description="The incident that this call is about")
    separate: bool = Field(default=False, description="Another patient, even from the same number and place")
    instructions: Instructions | None = Field(default=None, description="DUP-8")
    no_one_arrived: bool = Field(default=False, description="DUP-7")
    disposition: Name | None = Field(default=None, description="Entered after the fact: closed at once")
    unit_id: Name | None = Field(default=None, description="The unit that came upon it, and is on scene")
    pickup_at: Time | None = Field(default=None, description="A booking: held until it is time to leave")
    destination: NamedDestination = None

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        for own in ("unit_id", "pickup_at"):
            for other in ("pickup_at", "duplicate_of", "disposition", "no_one_arrived"):
                if own != other and getattr(self, own) and getattr(self, other):
                    raise ValueError(f"`{own}` cannot be given with `{other}`")
        if self.destination and not self.pickup_at:
            raise ValueError("`destination` is a booking's. Give `pickup_at` too, which may be now")
        return self


class PossibleDuplicate(View):
    incident_id: str
    score: float
    reasons: tuple[str, ...]
    type: str
    location: Location
    access: tuple[str, ...] = Field(default=(), description="To read back to the caller")


class _Located(View):
    location: Location


class Checked(AtTheAddress, _Located):
    flags: list[FlagView]
    candidates: list[LocationView] = Field(description="To choose from, where the address is not certain")
    possible_duplicates: list[PossibleDuplicate]


class Entered(Checked):
    call_id: str
    incident_id: str
    linked_by: str | None = Field(description="person, same_caller, or null for a new incident")


class InstructionsGiven(Body):
    instructions: Instructions


def _possible(state: State, found: Sequence[Likeness]) -> list[PossibleDuplicate]:
    return [
        PossibleDuplicate(
            incident_id=like.id,
            score=each.score,
            reasons=each.reasons,
            type=like.type,
            location=like.location,
        )
        for each in found
        if (like := state.find(each.incident_id))
    ]


def _add_access_notes(state: State, checked: Checked) -> bool:
    """Apart from the rest, since an answer is stored and these belong to other incidents."""
    for each in checked.possible_duplicates:
        positions = like.personal_positions if (like := state.find(each.incident_id)) else []
        told = (state.personal[at].access for at in positions if at in state.personal)
        if notes := tuple(filter(None, told)):
            each.access = notes
    return any(each.access for each in checked.possible_duplicates)


def _candidates(placed: Placed | None) -> list[LocationView]:
    return [location_view(each) for each in placed.candidates] if placed else []


async def enter(
    desk: Desk, command: EnterCall, taken_as: Callable[[EnterCall], Command] = lambda call: call
) -> Response:
    if command.external_id and not incident_with_external_id(desk.state, command.external_id):
        filed = await desk.node.log.files(
            FileQuery(external_id=command.external_id, status="closed", limit=1, latest_first=True)
        )
        command = replace(command, filed=filed[0] if filed else None)

    answer: Entered | None = None

    def entered(state: State, events: Sequence[Event]) -> Entered:
        incident: Incident | None
        if received := next((each for each in events if isinstance(each, CallReceived)), None):
            incident = state.held(received.incident_id)
            call = incident.calls[received.call_id]
        else:
            incident = incident_with_external_id(state, command.external_id or "") or command.filed
            assert incident is not None
            call = call_with_external_id(incident, command.external_id)
        nonlocal answer
        answer = Entered(
            call_id=call.id,
            incident_id=incident.id,
            linked_by=call.linked_by,
            location=incident.location,
            flags=[FlagView.model_validate(each) for each in incident.facts.flags],
            candidates=_candidates(command.placed),
            possible_duplicates=_possible(state, call.possible_duplicates if is_staff(desk.actor) else ()),
        )
        return answer

    body = await desk.commit(taken_as(command), entered)
    answer = answer or Entered.model_validate_json(body)  # a retry gets the stored one
    is_known = is_staff(desk.actor) and await add_what_is_known(
        desk, answer, answer.location, answer.incident_id
    )
    if _add_access_notes(desk.state, answer) or is_known:
        body = answer.model_dump_json().encode()
    return Response(body, 201, media_type="application/json")


async def _enter_for_unit(desk: Desk, call: NewCall, command: EnterCall, unit_id: str) -> Response:
    await desk.node.replica.catch_up()
    require_own_unit(desk.actor, unit := desk.state.unit(unit_id))
    here = await position_of(desk, unit)
    if command.placed is None or command.placed.location.point is None:
        where = replace(call.whereabouts(), lat=round(here.lat, 6), lon=round(here.lon, 6))
        command = replace(command, placed=desk.part(Placer).place(where, desk.state.region))
    return await enter(desk, command, lambda entry: ComeUpon(entry, unit_id, here))


@router.post("", status_code=201, response_model=Entered)
@busy
async def enter_call(desk: DispatcherOrCrew, call: NewCall) -> Response:
    """Enter a call. One that cannot be placed, or of an unknown type, is kept and flagged."""
    if desk.actor.role == "crew" and (call.unit_id is None or call.external_id):
        raise Forbidden(
            "A crew enters only a patient that it came upon: give `unit_id`, and no `external_id`."
        )
    command = replace(
        call.command(desk),
        duplicate_of=call.duplicate_of,
        separate=call.separate,
        instructions=call.instructions,
        no_one_arrived=call.no_one_arrived,
        disposition=call.disposition,
    )
    if call.unit_id:
        return await _enter_for_unit(desk, call, command, call.unit_id)
    if pickup_at := call.pickup_at:
        destination = destination_named(desk, call.destination)
        return await enter(desk, command, lambda entry: Book(entry, pickup_at, destination))
    return await enter(desk, command)


@router.post("/check")
async def check_call(desk: Dispatcher, call: NewCall) -> Checked:
    """Place a call and look for duplicates, without entering it."""
    command = call.command(desk)
    placed = command.place()
    await desk.node.replica.catch_up()
    state = desk.state
    found = command.duplicates(state, call.received_at or desk.node.now())
    checked = Checked(
        location=placed.location,
        flags=[FlagView.model_validate(each) for each in first_facts(state.region, call.type, placed).flags],
        candidates=_candidates(placed),
        possible_duplicates=_possible(state, found.possible),
    )
    _add_access_notes(state, checked)
    await add_what_is_known(desk, checked, placed.location)
    return checked


@router.post("/{call_id}/unlink", response_model=IncidentView)
async def unlink_call(desk: Dispatcher, call_id: str) -> Response:
    """Undo a link: the call gets an incident and a response of its own, which is the answer."""
    return await desk.act(Unlink(call_id), lambda state: incident_view(held_call(state, call_id)))


@router.post("/{call_id}/instructions", response_model=IncidentView)
async def record_instructions(desk: Dispatcher, call_id: str, given: InstructionsGiven) -> Response:
    """DUP-8: whether this caller was offered pre-arrival instructions, and took them."""
    command = RecordInstructions(call_id, given.instructions)
    return await desk.act(command, lambda state: incident_view(held_call(state, call_id)))
