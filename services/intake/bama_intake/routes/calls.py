from collections.abc import Sequence

from fastapi import APIRouter, Response

from bama_intake.calls import EnterCall
from bama_shared.events import Event, Personal
from bama_shared.events.intake.incidents import CallReceived
from bama_shared.location import Location
from bama_shared.state import State
from bama_shared.web.bodies import Body, Text, Time, View
from bama_shared.web.desk import Dispatcher

router = APIRouter(prefix="/v1/calls", tags=["calls"])


class NewCall(Body):
    type: Text | None = None
    address: Text | None = None
    apartment: Text | None = None
    lat: float | None = None
    lon: float | None = None
    caller_phone: Text | None = None
    remarks: Text | None = None
    received_at: Time | None = None
    duplicate_of: Text | None = None


class Entered(View):
    call_id: str
    incident_id: str


def _entered(_: State, events: Sequence[Event]) -> Entered:
    return Entered.model_validate(next(each for each in events if isinstance(each, CallReceived)))


@router.post("", status_code=201, response_model=Entered)
async def enter_call(desk: Dispatcher, call: NewCall) -> Response:
    location = Location(call.address, call.lat, call.lon, call.apartment)
    personal = Personal(caller_phone=call.caller_phone, remarks=call.remarks)
    return await desk.submit(
        EnterCall(call.type, location, personal, call.received_at, call.duplicate_of), _entered
    )
