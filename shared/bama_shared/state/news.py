"""DUP-6: what each responding crew has yet to be told."""

from collections.abc import Iterable
from typing import get_args

from bama_shared.events import Record
from bama_shared.events.intake.incidents import Change
from bama_shared.state.assignments import Assignment, News
from bama_shared.state.incidents import Incident

_CHANGES: dict[News, Change] = {change: change for change in get_args(Change)}
_FOR_THOSE_ON_SCENE: tuple[News, ...] = ("hazards", "safety")


def _matters_to(crew: Assignment, news: News, incident: Incident) -> bool:
    if crew.status == "on_scene":
        return news in _FOR_THOSE_ON_SCENE and not incident.format1
    return crew.on_its_way


def _said_it(crew: Assignment, record: Record) -> bool:
    actor = record.actor
    is_its_center = actor.role == "partner" and crew.poll_id is not None
    return actor.agency_id == crew.agency_id and (is_its_center or actor.unit_id == crew.unit_id)


def tell(
    incident: Incident, news: Iterable[News], record: Record, crews: Iterable[Assignment] | None = None
) -> None:
    news = tuple(news)
    for crew in incident.response.active if crews is None else crews:
        owed = [item for item in news if _matters_to(crew, item, incident)]
        if owed and (incident.format1 or not _said_it(crew, record)):
            crew.untold = tuple(dict.fromkeys((*crew.untold, *owed)))
            changes = (_CHANGES[item] for item in owed if item in _CHANGES)
            incident.unbroadcast = tuple(dict.fromkeys((*incident.unbroadcast, *changes)))
            incident.changed_position = record.position


def untold(incident: Incident) -> list[tuple[Assignment, list[News]]]:
    """Each crew that is owed something which still matters to it."""
    return [
        (crew, owed)
        for crew in incident.response.active
        if (owed := [item for item in crew.untold if _matters_to(crew, item, incident)])
    ]


def note_told(incident: Incident, crews: Iterable[Assignment]) -> None:
    for crew in crews:
        crew.untold = ()
    if not untold(incident):
        incident.unbroadcast = ()
