"""The event catalogue. Each sub-package holds the events that the service of that name alone may write."""

from bama_shared.events.record import Actor, Event, Personal, Record

__all__ = ["Actor", "Event", "Personal", "Record"]
