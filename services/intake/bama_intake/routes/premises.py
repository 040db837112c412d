from contextlib import suppress
from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import Field, StringConstraints

from bama_intake.places.placing import Placer, Whereabouts
from bama_intake.premises import EraseNote, NoteAddress, Noted, all_notes, notes_at, recent_calls
from bama_intake.routes.bodies import Where
from bama_shared.errors import Unavailable
from bama_shared.events.intake.premises import AddressNoted, NoteKind
from bama_shared.location import Location
from bama_shared.state.incidents import Incident, IncidentStatus
from bama_shared.state.visibility import is_staff, speaks_for_unit
from bama_shared.web.bodies import Line, Name, Time, View
from bama_shared.web.desk import Desk, Dispatcher, Staff, first
from bama_shared.web.paging import Page, Paging

router = APIRouter(prefix="/v1/address-notes", tags=["crew safety"])


class NewNote(Where):
    address: Name = Field(examples=["40 Wallingford Rd, Brighton"])
    kind: NoteKind = "warning"
    text: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=2000)]
    expires_at: Time | None = Field(default=None, description="By default, after `address_note_s`")


class NoteReceipt(View):
    """It leaves out the words and the address, since an answer may be stored."""

    id: str
    kind: NoteKind
    added_at: datetime
    expires_at: datetime


class AddressNoteView(NoteReceipt):
    location: Location
    text: str


class RecentCall(View):
    id: str = Field(description="Of its incident")
    opened_at: datetime
    type: str
    status: IncidentStatus
    disposition: str | None
    location: Location


class AtTheAddress(View):
    address_notes: list[AddressNoteView] = Field(default=[], description="Those in force, warnings first")
    recent_calls: list[RecentCall] | None = Field(default=[], description="null if they could not be read")


def _view(noted: Noted) -> AddressNoteView:
    note, location, text = noted
    return AddressNoteView(**dict(NoteReceipt.model_validate(note)), location=location, text=text)


async def add_what_is_known(
    desk: Desk, view: AtTheAddress, location: Location, but: str | None = None
) -> bool:
    """Call it only once the answer has been stored. It says whether there was anything."""
    now = desk.node.now()
    view.address_notes, view.recent_calls = list(map(_view, notes_at(desk.state, location, now))), None
    with suppress(Unavailable):  # a call that was entered must not seem to have failed
        found = await recent_calls(desk.state, desk.node.log, location, now, but)
        view.recent_calls = [RecentCall.model_validate(incident) for incident in found]
    return bool(view.address_notes) or view.recent_calls != []


async def add_for_those_going(desk: Desk, view: AtTheAddress, incident: Incident) -> None:
    """A crew's need to know ends with its call."""
    going = (speaks_for_unit(desk.actor, crew.unit_id, crew.agency_id) for crew in incident.response.active)
    if is_staff(desk.actor) or any(going):
        await add_what_is_known(desk, view, incident.location, incident.id)
        merged = filter(None, map(desk.state.find, incident.absorbed))
        for location in (
            *(place.location for place in incident.places.values()),
            *(other.location for other in merged),
            *(call.location for call in list(incident.calls.values())[1:]),
        ):
            elsewhere = map(_view, notes_at(desk.state, location, desk.node.now()))
            view.address_notes += [note for note in elsewhere if note not in view.address_notes]


@router.post("", status_code=201, response_model=NoteReceipt)
async def add_note(desk: Dispatcher, new: NewNote) -> Response:
    """A standing warning or access note, shown with every call to the address until it expires."""
    location = desk.part(Placer).place(new.whereabouts(), desk.state.region).location
    return await desk.submit(
        NoteAddress(location, new.kind, new.text, new.expires_at),
        lambda state, events: NoteReceipt.model_validate(
            state.address_notes[first(AddressNoted, events).note_id]
        ),
    )


@router.get("")
async def list_notes(
    desk: Staff,
    paging: Paging,
    address: Annotated[Line | None, Query(min_length=1, description="Only those in force there")] = None,
) -> Page[AddressNoteView]:
    """With no address, all that have not been erased, expired ones included."""
    notes = all_notes(desk.state)
    if address:
        placed = desk.part(Placer).place(Whereabouts(address), desk.state.region)
        notes = notes_at(desk.state, placed.location, desk.node.now())
    return paging.page(notes, lambda noted: noted[0].id, _view)


@router.delete("/{note_id}", response_model=NoteReceipt)
async def erase_note(desk: Dispatcher, note_id: str) -> Response:
    """Remove a note, and erase its words and address. If that is cut short, asking again finishes it."""
    answer = await desk.act(
        EraseNote(note_id), lambda state: NoteReceipt.model_validate(state.address_notes[note_id])
    )
    await desk.node.replica.catch_up()
    await desk.node.log.erase([], [desk.state.address_notes[note_id].position])
    return answer
