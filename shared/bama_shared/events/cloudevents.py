"""The public form of a record: a CloudEvent 1.0 in structured JSON, without personal details."""

from typing import Any

import msgspec
from pydantic import BaseModel, Field

from bama_shared.events.record import Record

TYPE_PREFIX = "bama."
CONTENT_TYPE = "application/cloudevents+json"


class CloudEvent(BaseModel):
    specversion: str = "1.0"
    id: str
    source: str = Field(description="Names the log; with `id`, it is unique across regions")
    type: str = Field(examples=["bama.call.received.v1"])
    subject: str | None = Field(default=None, description="The incident's id, if it concerns one")
    time: str = Field(description="When it happened")
    datacontenttype: str = "application/json"
    sequence: str = Field(description="The position in the log", examples=["00000000000000000042"])
    recordedtime: str
    actor: str
    actorrole: str
    data: dict[str, Any]


def sequence(position: int) -> str:
    """CloudEvents integers are 32-bit, so a position travels as a string that sorts in order."""
    return f"{position:020d}"


def cloud_event(record: Record, log_id: str, *, for_staff: bool = True) -> dict[str, Any]:
    """The record in the shape of `CloudEvent`, ready for a JSON encoder."""
    event = record.event
    left_out = ("personal", "happened_at", *event.withheld, *(() if for_staff else event.staff_only))
    data = msgspec.to_builtins({k: v for k, v in msgspec.structs.asdict(event).items() if k not in left_out})
    envelope = {
        "specversion": "1.0",
        "id": f"{log_id}-{record.position}",
        "source": f"/bama/{log_id}",
        "type": TYPE_PREFIX + event.type_name(),
        "time": record.at.isoformat(),
        "datacontenttype": "application/json",
        "sequence": sequence(record.position),
        "recordedtime": record.recorded_at.isoformat(),
        "actor": record.actor.name if for_staff else record.actor.role,
        "actorrole": record.actor.role,
        "data": data,
    }
    if incident_ids := event.incident_ids():
        envelope["subject"] = incident_ids[0]
    return envelope
