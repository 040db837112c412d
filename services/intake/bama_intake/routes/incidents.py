from datetime import datetime
from math import cos, radians
from typing import Annotated

from fastapi import APIRouter, Query, Response
from msgspec.structs import asdict
from pydantic import Field

from bama_intake.finding import find_incidents
from bama_intake.incidents import AddRemark, Broadcast, Close, Correct, Reopen
from bama_intake.merging import Merge, Unmerge
from bama_intake.places.correcting import corrected
from bama_intake.places.placing import Placer
from bama_intake.routes.bodies import Remarks, Where
from bama_intake.routes.premises import AtTheAddress, add_for_those_going
from bama_shared.callbacks import phone_key
from bama_shared.errors import Invalid
from bama_shared.events.intake.calls import Instructions
from bama_shared.location import Location
from bama_shared.log import FileQuery
from bama_shared.runtime.rules import Command
from bama_shared.search import wanted_terms
from bama_shared.state.correcting import note_positions, notes_of
from bama_shared.state.incidents import IncidentStatus
from bama_shared.state.visibility import is_responding
from bama_shared.views.incidents import IncidentView, incident_view
from bama_shared.vocabulary import Hazard, Latitude, Longitude
from bama_shared.web.bodies import Body, Line, Name, Text, Time, View
from bama_shared.web.desk import Anyone, Desk, Dispatcher, Responder
from bama_shared.web.paging import Page, Paging

router = APIRouter(prefix="/v1/incidents", tags=["incidents"])


class MergeInto(Remarks):
    into: Name = Field(examples=["1001"])


class Correction(Where, Remarks):
    type: Line | None = None
    priority: int | None = Field(default=None, ge=1, le=9)
    hazards: list[Hazard] = Field(
        default=[], max_length=20, description="Added. With a `reason`, those left out are removed"
    )
    reason: Text | None = Field(default=None, description="Why the hazards that are left out were a mistake")
    access: Text | None = None


class Closing(Remarks):
    disposition: Name = Field(examples=["cancelled"])


class Remark(Body):
    remarks: Text = Field(min_length=1)


class CallView(View):
    id: str
    received_at: datetime
    type: str | None
    location: Location
    external_id: str | None
    linked_by: str | None
    instructions: Instructions | None
    position: int


class Note(View):
    position: int = Field(description="Of the event that brought it; a call has the same")
    caller_name: str | None
    caller_phone: str | None
    remarks: str | None
    access: str | None
    patient: str | None
    contact: str | None


class IncidentInFull(IncidentView, AtTheAddress):
    calls: list[CallView] = []
    notes: list[Note] = Field(default=[], description="Personal details, for staff and those responding")


async def changed(desk: Desk, incident_id: str, command: Command) -> Response:
    return await desk.act(command, lambda state: incident_view(state.held(incident_id)))


def _box(lat: float | None, lon: float | None, radius_m: float) -> tuple[float, float, float, float] | None:
    if lat is None and lon is None:
        return None
    if lat is None or lon is None:
        raise Invalid("Give both `lat` and `lon`.")
    up = radius_m / 111_195
    across = up / max(0.01, cos(radians(lat)))
    return lat - up, lon - across, lat + up, lon + across


@router.get("")
async def list_incidents(
    desk: Anyone,
    paging: Paging,
    status: IncidentStatus | None = None,
    type: Line | None = None,
    priority: Annotated[int | None, Query(ge=1, le=9)] = None,
    since: Annotated[Time | None, Query(description="Opened at or after")] = None,
    until: Annotated[Time | None, Query(description="Opened before")] = None,
    address: Annotated[Line | None, Query(description="A part of it, in any case or spelling")] = None,
    lat: Latitude | None = None,
    lon: Longitude | None = None,
    radius_m: Annotated[float, Query(gt=0, le=1e6, description="Each way from `lat` and `lon`")] = 500,
    q: Annotated[
        Line | None, Query(min_length=1, description="Words of the address or notes, in any order and case")
    ] = None,
    phone: Annotated[Line | None, Query(description="A callback number, however it is written")] = None,
    unit_id: Annotated[
        Name | None, Query(description="A unit that was sent, or a partner's call sign")
    ] = None,
) -> Page[IncidentView]:
    """By number. Staff search the whole log; partners and crews, their own of the last hour."""
    if phone is not None and not phone_key(phone):
        raise Invalid(
            "`phone` must be a callback number of at least seven digits. For a part of one, use `q`."
        )
    kind = desk.state.region.find_call_type(type) if type else None
    query = FileQuery(
        paging.after_number,
        paging.limit + 1,
        status,
        kind.code if kind else type,
        priority,
        since,
        until,
        address,
        box=_box(lat, lon, radius_m),
        terms=wanted_terms(q, phone, unit_id),
    )
    found = await find_incidents(desk.state, desk.node.log, desk.actor, query)
    return paging.page(found, lambda incident: incident.id, incident_view)


@router.get("/{incident_id}")
async def get_incident(desk: Anyone, incident_id: str) -> IncidentInFull:
    incident = await desk.incident(incident_id)
    view = IncidentInFull(**dict(incident_view(incident)))
    await add_for_those_going(desk, view, incident)
    if is_responding(desk.actor, incident):
        view.calls = [CallView.model_validate(each) for each in incident.calls.values()]
        details = notes_of(incident, await desk.node.log.personal(note_positions(incident)))
        view.notes = [Note(position=position, **asdict(details[position])) for position in sorted(details)]
    return view


@router.patch("/{incident_id}", response_model=IncidentView)
async def correct_incident(desk: Dispatcher, incident_id: str, new: Correction) -> Response:
    """Change what is given. The response and the ancillary agencies are worked out again."""
    await desk.node.replica.catch_up()
    incident, reason = desk.state.open_incident(incident_id), (new.reason or "").strip() or None
    lists_hazards, old = "hazards" in new.model_fields_set, incident.location
    if lists_hazards and incident.facts.hazards and not (new.hazards or reason):
        raise Invalid("To remove a hazard, give a `reason`, and in `hazards` those that remain.")
    command = Correct(
        incident_id,
        new.type,
        new.priority,
        corrected(desk.part(Placer), old, new.whereabouts(), desk.state.region),
        new.apartment,
        tuple(new.hazards),
        new.access,
        "\n".join(filter(None, (new.remarks, None if lists_hazards else reason))) or None,
        reason if lists_hazards else None,
    )
    return await changed(desk, incident_id, command)


@router.post("/{incident_id}/remarks", response_model=IncidentView)
async def add_remark(desk: Responder, incident_id: str, remark: Remark) -> Response:
    return await changed(desk, incident_id, AddRemark(incident_id, remark.remarks))


@router.post("/{incident_id}/broadcast", response_model=IncidentView)
async def note_broadcast(desk: Dispatcher, incident_id: str) -> Response:
    """DUP-6: the crews on their way have been told of the changes."""
    return await changed(desk, incident_id, Broadcast(incident_id))


@router.post("/{incident_id}/merge", response_model=IncidentView)
async def merge_incident(desk: Dispatcher, incident_id: str, merge: MergeInto) -> Response:
    """The best placed units stay and the rest are freed. The answer is the incident that remains."""
    return await changed(desk, merge.into, Merge(incident_id, merge.into, merge.remarks))


@router.post("/{incident_id}/unmerge", response_model=IncidentView)
async def undo_merge(desk: Dispatcher, incident_id: str, note: Remarks | None = None) -> Response:
    """Give a merged incident its calls, its place in the queue and a response of its own again."""
    await desk.node.replica.catch_up()
    return await changed(
        desk, incident_id, Unmerge(await desk.incident(incident_id), note.remarks if note else None)
    )


@router.post("/{incident_id}/close", response_model=IncidentView)
async def close_incident(desk: Dispatcher, incident_id: str, closing: Closing) -> Response:
    """An incident closes by itself when its last unit clears. This is for one that needs no more."""
    return await changed(desk, incident_id, Close(incident_id, closing.disposition, closing.remarks))


@router.post("/{incident_id}/reopen", response_model=IncidentView)
async def reopen_incident(desk: Dispatcher, incident_id: str, note: Remarks | None = None) -> Response:
    """Start a new response to a closed incident, of any age."""
    await desk.node.replica.catch_up()
    return await changed(
        desk, incident_id, Reopen(await desk.incident(incident_id), note.remarks if note else None)
    )
