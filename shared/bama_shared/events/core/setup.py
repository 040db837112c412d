from typing import Any

from bama_shared.events.record import Event

FORMAT = 2  # of the events that this release writes


class LogStarted(Event, tag="log.started.v1"):
    """The first event of every log."""

    log_id: str
    format: int = 1


class RegionConfigured(Event, tag="region.configured.v1"):
    """The region's configuration, in force from here on."""

    name: str
    region: dict[str, Any]

    withheld = ("region",)  # too large for a message; GET /v1/region has it


class PersonalErased(Event, tag="personal.erased.v1"):
    """The personal details of an incident were erased."""

    incident_id: str


class LogUpgraded(Event, tag="log.upgraded.v1"):
    """The events from here on are of a newer format."""

    format: int


class AddressNoteErased(Event, tag="address_note.erased.v1"):
    """A note on an address was removed, and its words and address were erased."""

    note_id: str
