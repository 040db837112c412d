"""DUP-3: when a call is said to be about an incident, but joining them could leave a patient with no unit."""

from datetime import datetime

from bama_intake.likeness import REACH_M, SEEN_FROM_M
from bama_shared.location import Location
from bama_shared.state.incidents import Call, Incident


def is_elsewhere(one: Location, other: Location, reach_m: float = REACH_M) -> bool:
    if one.apartment and other.apartment and one.apartment.casefold() != other.apartment.casefold():
        return True
    if one.point and other.point:
        return one.beyond_m(other) > reach_m
    return (
        bool(one.address and other.address) and str(one.address).casefold() != str(other.address).casefold()
    )


def has_left_another_scene(incident: Incident, location: Location) -> bool:
    """Then its units would count as the response to this place, and none of them will go there."""
    return (
        incident.patient_has_left
        and not incident.is_mass_casualty
        and is_elsewhere(incident.location, location, SEEN_FROM_M)
    )


def is_another_call(
    incident: Incident, call: Call, location: Location, received_at: datetime | None, priority: int | None
) -> bool:
    """Whether a feed has used an id again. Only a call that is over can be taken for another."""
    if incident.status == "open" and not incident.patient_has_left:
        return False
    return (
        (is_elsewhere(call.location, location) and is_elsewhere(incident.location, location))
        or bool(received_at and incident.closed_at and received_at > incident.closed_at)
        or (incident.status != "open" and priority is not None and priority < incident.priority)
    )
