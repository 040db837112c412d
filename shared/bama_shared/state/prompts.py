from collections.abc import Callable
from datetime import datetime
from operator import attrgetter

from msgspec import Struct

from bama_shared.vocabulary import Severity

Cause = tuple[str, str, str | None]
# Of a prompt or a concern: what tells it from its service's others.
cause_of: Callable[[object], Cause] = attrgetter("rule", "cause", "incident_id")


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
    resolved_at: datetime | None = None
    severity: Severity = "warning"

    @property
    def resolved(self) -> bool:
        return self.resolved_at is not None
