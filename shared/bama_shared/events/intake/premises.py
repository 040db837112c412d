from datetime import datetime
from typing import Literal

from bama_shared.events.record import Event

NoteKind = Literal["warning", "access"]


class AddressNoted(Event, tag="address_note.added.v1"):
    """A standing warning or access note was put on an address. Its words and the address are personal details."""

    note_id: str
    kind: NoteKind
    expires_at: datetime
