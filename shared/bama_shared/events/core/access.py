from datetime import datetime

from bama_shared.events.record import Event
from bama_shared.vocabulary import Role


class TokenIssued(Event, tag="token.issued.v1"):
    """A bearer token was made. The log holds only its SHA-256."""

    token_id: str
    name: str
    role: Role
    digest: str
    agency_id: str | None = None
    unit_id: str | None = None
    expires_at: datetime | None = None
    ticket: bool = False

    withheld = ("digest",)


class TokenRevoked(Event, tag="token.revoked.v1"):
    """A bearer token stopped working."""

    token_id: str
