from datetime import datetime

from msgspec import Struct

from bama_shared.events import Actor


class Token(Struct):
    id: str
    holder: Actor
    issued_by: Actor
    issued_at: datetime
    expires_at: datetime | None = None
    ticket: bool = False
    revoked_at: datetime | None = None

    def is_live(self, now: datetime) -> bool:
        return self.revoked_at is None and (self.expires_at is None or now < self.expires_at)
