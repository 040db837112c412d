from typing import Annotated, Self

from fastapi import APIRouter, Response
from pydantic import Field, model_validator

from bama_intake.bookings import ChangeBooking, Destination
from bama_intake.places.placing import Placer, Whereabouts
from bama_shared.location import Location
from bama_shared.views.incidents import IncidentView, incident_view
from bama_shared.web.bodies import Body, Name, Time
from bama_shared.web.desk import Desk, Dispatcher, Staff
from bama_shared.web.paging import Page, Paging

router = APIRouter(prefix="/v1/bookings", tags=["calls"])

NamedDestination = Annotated[Name | None, Field(description="Of a booking: a hospital's id, or an address")]


class BookingChange(Body):
    pickup_at: Time | None = None
    destination: NamedDestination = None

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if self.pickup_at is None and self.destination is None:
            raise ValueError("Give `pickup_at` or `destination`")
        return self


def destination_named(desk: Desk, name: str | None) -> Destination | None:
    region = desk.state.region
    if name is None:
        return None
    if hospital := region.hospital_by_id.get(name):
        return Destination(Location(hospital.name or hospital.id, hospital.lat, hospital.lon), hospital.id)
    return Destination(desk.part(Placer).place(Whereabouts(name), region).location)


@router.get("")
async def list_bookings(desk: Staff, paging: Paging) -> Page[IncidentView]:
    """The open bookings, by pick-up time. Closing its incident cancels one."""
    incidents = desk.state.incidents
    booked = sorted(
        (incident.booking.pickup_at, key) for key, incident in incidents.items() if incident.booking
    )
    return paging.slice([incident_view(incidents[key]) for _, key in booked])


@router.patch("/{incident_id}", response_model=IncidentView)
async def change_booking(desk: Dispatcher, incident_id: str, change: BookingChange) -> Response:
    """A later time holds it again, and turns back a unit that was on its way."""
    command = ChangeBooking(incident_id, change.pickup_at, destination_named(desk, change.destination))
    return await desk.act(command, lambda state: incident_view(state.held(incident_id)))
