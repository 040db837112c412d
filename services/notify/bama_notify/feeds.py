"""One view for all three ways in: which events a listener gets, and in what form."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from bama_notify.eido import CONTENT_TYPE, eido_of
from bama_shared.errors import Invalid
from bama_shared.events import Actor, Record
from bama_shared.events.catalogue import CATALOGUE
from bama_shared.events.cloudevents import cloud_event
from bama_shared.events.mutualaid.polls import PollEvent, PollOpened
from bama_shared.events.notify.notices import AnnouncementPosted, AnnouncementUpdated
from bama_shared.events.notify.subscriptions import SubscriptionTested
from bama_shared.geo import Area, Point
from bama_shared.runtime.node import Node
from bama_shared.state.incidents import Incident
from bama_shared.state.notices import Subscription
from bama_shared.state.reaching import matches_type
from bama_shared.state.visibility import is_staff, may_hear


def check_types(patterns: Sequence[str]) -> tuple[str, ...]:
    for pattern in patterns:
        if not any(matches_type(name, [pattern]) for name in CATALOGUE):
            raise Invalid(f"No event type begins with {pattern!r}. GET /v1/asyncapi lists them.")
    return tuple(patterns)


@dataclass(frozen=True)
class Feed:
    listener: Actor
    types: tuple[str, ...] = ()
    area: Area | None = None
    as_eido: bool = False
    subscription_id: str | None = None

    @classmethod
    def of(cls, subscription: Subscription) -> "Feed":
        listener = Actor(
            subscription.id,
            "partner" if subscription.agency_id else "reviewer",
            agency_id=subscription.agency_id,
        )
        area = Area([[subscription.area]]) if subscription.area else None
        return cls(listener, subscription.types, area, subscription.format == "eido", subscription.id)

    async def message(self, node: Node, record: Record) -> dict[str, Any] | None:
        """The CloudEvent to send now, if any."""
        event = record.event
        if isinstance(event, SubscriptionTested):
            wanted = event.subscription_id == self.subscription_id
        else:
            wanted = may_hear(self.listener, record, node.state) and (
                not self.types or matches_type(event.type_name(), self.types)
            )
        if not wanted:
            return None
        is_poll = isinstance(event, PollEvent)
        incident = await _incident(node, record) if self.area or self.as_eido or is_poll else None
        # What a partner is asked, and what becomes of its unit, reaches it wherever that is.
        if self.area and not is_poll and (point := _where(record, incident)) and not self.area.holds(point):
            return None
        message = cloud_event(record, node.state.log_id, for_staff=is_staff(self.listener))
        if isinstance(event, PollOpened):
            poll = incident.aid.polls.get(event.poll_id) if incident else None
            message["data"]["status"] = poll.status_at(node.now()) if poll else "expired"
            message["data"]["answer_path"] = f"/v1/aid/polls/{event.poll_id}/answer"
        if self.as_eido and incident and not is_poll:
            message |= {
                "datacontenttype": CONTENT_TYPE,
                "data": eido_of(node.state, incident, self.listener, node.now()),
            }
        return message


async def _incident(node: Node, record: Record) -> Incident | None:
    incident = None
    for incident_id in record.event.incident_ids()[:1]:
        incident = node.state.find(incident_id) or await node.log.file(incident_id)
    while incident and incident.merged_into and isinstance(record.event, PollEvent):  # its polls moved
        incident = node.state.find(incident.merged_into) or await node.log.file(incident.merged_into)
    return incident


def _where(record: Record, incident: Incident | None) -> Point | None:
    if isinstance(record.event, AnnouncementPosted | AnnouncementUpdated):
        notice = record.event.notice
        return None if notice.lat is None or notice.lon is None else Point(notice.lat, notice.lon)
    return incident.location.point if incident else None
