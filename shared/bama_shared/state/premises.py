from datetime import datetime

from msgspec import Struct

from bama_shared.events.intake.premises import NoteKind


class AddressNote(Struct, omit_defaults=True):
    id: str
    position: int  # the key to its words and its address
    kind: NoteKind
    added_at: datetime
    expires_at: datetime
    erased: bool = False  # kept, so that an erasure which was cut short can be asked for again
