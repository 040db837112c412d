"""Whether word will get to an agency by itself, and how to ring it when it will not."""

from collections import defaultdict
from collections.abc import Sequence

from bama_shared.events import Event
from bama_shared.events.cloudevents import TYPE_PREFIX
from bama_shared.events.intake.ancillary import AgencyRequested
from bama_shared.geo import Area, Point
from bama_shared.region import Region
from bama_shared.state.incidents import Facts
from bama_shared.state.model import State
from bama_shared.state.notices import Subscription


def matches_type(type_name: str, patterns: Sequence[str]) -> bool:
    return any(
        f"{type_name}.".startswith(pattern.removeprefix(TYPE_PREFIX).rstrip(".*") + ".")
        for pattern in patterns
    )


def by_phone(region: Region, agency_id: str) -> str:
    """As a prompt names it. Ancillary agencies go by lower-case names, and need not be listed."""
    listed = (agency for agency in region.agencies if agency.id.lower() == agency_id.lower())
    agency = next(listed, None)
    if agency is None:
        return agency_id
    return f"{agency.title} on {agency.phone}" if agency.phone else agency.title


def agency_request(
    incident_id: str, facts: Facts, agency: str, *, for_hazard: bool = False, by_hand: bool = False
) -> AgencyRequested:
    """With all that the agency needs in order to go."""
    return AgencyRequested(
        incident_id,
        agency,
        for_hazard,
        by_hand,
        facts.call_type,
        facts.priority,
        facts.location,
        facts.hazards,
    )


class Carriers:
    """The subscriptions that are working now."""

    def __init__(self, state: State) -> None:
        self._by_agency: dict[str | None, list[Subscription]] = defaultdict(list)
        for subscription in state.notices.subscriptions.values():
            if not subscription.failing_since:
                self._by_agency[subscription.agency_id].append(subscription)

    def carry(self, agency_id: str, kind: type[Event], position: int, at: Point | None = None) -> bool:
        """Whether one of the agency's own delivers the event at that position, which is about that place."""
        return any(
            subscription.after < position
            and (not subscription.types or matches_type(kind.type_name(), subscription.types))
            and (not subscription.area or at is None or Area([[subscription.area]]).holds(at))
            for subscription in self._by_agency.get(agency_id, ())
        )
