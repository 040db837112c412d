from datetime import datetime

from msgspec import Struct


class Prompt(Struct):
    """Kept, once resolved, until its cause ends, so that the same cause does not raise it again."""

    id: str
    service: str
    cause: str
    rule: str
    message: str
    raised_at: datetime
    incident_id: str | None = None
    unit_id: str | None = None
    agency_id: str | None = None
    resolved: bool = False
