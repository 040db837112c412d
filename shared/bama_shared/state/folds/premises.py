from bama_shared.events import Record
from bama_shared.events.core.setup import AddressNoteErased
from bama_shared.events.intake.premises import AddressNoted
from bama_shared.state.model import State
from bama_shared.state.premises import AddressNote
from bama_shared.state.registry import folds


@folds(AddressNoted)
def address_noted(state: State, event: AddressNoted, record: Record) -> None:
    state.address_notes[event.note_id] = AddressNote(
        event.note_id, record.position, event.kind, record.at, event.expires_at
    )
    if event.personal:
        state.personal[record.position] = event.personal
    state.__dict__.pop("notes_by_street", None)


@folds(AddressNoteErased)
def address_note_erased(state: State, event: AddressNoteErased, record: Record) -> None:
    note = state.address_notes[event.note_id]
    note.erased = True
    state.personal.pop(note.position, None)
    state.__dict__.pop("notes_by_street", None)
