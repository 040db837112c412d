"""Erasing the personal details of ended incidents. The chain holds only their digests, so it still verifies."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from bama_shared.errors import Conflict, NotFound
from bama_shared.events import Actor, Event
from bama_shared.events.core.setup import AddressNoteErased, PersonalErased
from bama_shared.events.dispatch.duties import CrewNamed
from bama_shared.log import FileQuery
from bama_shared.runtime.node import Node
from bama_shared.runtime.rules import Turn
from bama_shared.state import State
from bama_shared.state.incidents import Incident

AT_ONCE = 200


@dataclass(frozen=True)
class NoteErasure:
    incident_ids: Sequence[str]

    def decide(self, state: State, turn: Turn) -> list[Event]:
        for incident_id in self.incident_ids:
            if incident_id in state.incidents:
                raise Conflict(f"Incident {incident_id} is open. Close it before erasing its details.")
        return [PersonalErased(each) for each in self.incident_ids]


@dataclass(frozen=True)
class EraseNotes:
    note_ids: Sequence[str]

    def decide(self, state: State, turn: Turn) -> list[Event]:
        return [
            AddressNoteErased(note_id) for note_id in self.note_ids if not state.address_notes[note_id].erased
        ]


async def _erase_expired_notes(node: Node, actor: Actor, moment: datetime) -> int:
    await node.replica.catch_up()
    moment = min(moment, node.now())
    expired = [note for note in node.state.address_notes.values() if note.expires_at < moment]
    if not expired:
        return 0
    await node.writer.submit(EraseNotes([note.id for note in expired]), actor)
    return await node.log.erase([], [note.position for note in expired])


async def erase_incident(node: Node, actor: Actor, incident_id: str) -> int:
    """Returns how many events had details."""
    await node.replica.catch_up()
    incident = node.state.find(incident_id) or (
        await node.log.file(incident_id) if node.state.was_issued(incident_id) else None
    )
    if incident is None:
        raise NotFound(f"There is no incident {incident_id!r}.")
    if incident.merged_into:
        raise Conflict(
            f"Incident {incident_id} was merged into {incident.merged_into}, which holds its details. Erase that."
        )
    return await _erase(node, actor, [incident])


async def erase_before(node: Node, actor: Actor, moment: datetime) -> int:
    erased, after = await _erase_expired_notes(node, actor, moment), 0
    while incidents := await node.log.files(FileQuery(after, AT_ONCE, "closed", closed_before=moment)):
        holding = await node.log.with_personal(
            [name for each in incidents for name in (each.id, *each.absorbed)]
        )
        kept = await node.log.personal([at for each in incidents for at in each.personal_positions])
        due = [
            each
            for each in incidents
            if holding.intersection((each.id, *each.absorbed)) or kept.keys() & each.personal_positions
        ]
        erased += await _erase(node, actor, due) if due else 0
        after = int(incidents[-1].id)
    return erased + await _erase_past_crews(node, moment)


async def _erase_past_crews(node: Node, moment: datetime) -> int:
    """They belong to no incident. A crew that is still on its unit is kept."""
    await node.replica.catch_up()
    erased, after, last = 0, 0, await node.log.position_at(moment)
    serving = {unit.crew_position for unit in node.state.units.values()}
    while after < last and (named := await node.log.read(after, AT_ONCE, types=[CrewNamed.type_name()])):
        past = [entry.position for entry in named if entry.position <= last and entry.position not in serving]
        erased += await node.log.erase((), past) if past else 0
        after = named[-1].position
    return erased


async def _erase(node: Node, actor: Actor, incidents: list[Incident]) -> int:
    """The event comes first, so that the log says who erased. If the rest fails, asking again finishes it."""
    ids = [name for each in incidents for name in (each.id, *each.absorbed)]
    positions = [at for each in incidents for at in each.personal_positions]
    await node.writer.submit(NoteErasure(ids), actor)
    return await node.log.erase(ids, positions)
