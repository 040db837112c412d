"""Which of an incident's needs are met, and which of its units are surplus.

This is derived, never stored, so a merge, an upgrade or a unit dropping out cannot leave it stale.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import inf

from bama_shared.state.assignments import Assignment
from bama_shared.vocabulary import LEVEL_RANK, Level

TRANSPORTING_KINDS = frozenset({"ambulance"})
TREATING_KINDS = TRANSPORTING_KINDS | {"fly_car"}


@dataclass(frozen=True, slots=True)
class Need:
    id: str
    level: Level
    transport: bool
    kind: str | None = None  # one kind of vehicle, such as a bus

    def is_met_by(self, level: Level, kind: str) -> bool:
        if self.kind is not None:
            return kind == self.kind and LEVEL_RANK[level] >= LEVEL_RANK[self.level]
        kinds = TRANSPORTING_KINDS if self.transport else TREATING_KINDS
        return kind in kinds and LEVEL_RANK[level] >= LEVEL_RANK[self.level]


# Open while only care above BLS is asked for and no ambulance is coming. An ALS ambulance meets both at once.
# Otherwise it brings an ambulance to join a fly car, or starts a BLS crew while ALS is sought.
AMBULANCE = Need("ambulance", "BLS", transport=True)


@dataclass(frozen=True, slots=True)
class Coverage:
    open: tuple[Need, ...]
    surplus: tuple[Assignment, ...]
    met: dict[str, Assignment]


def needs_of(levels: Iterable[Level]) -> list[Need]:
    """A call type's levels as needs, with ids such as `ALS-1` that stay the same when the type changes."""
    seen: Counter[Level] = Counter()
    needs = []
    for level in levels:
        seen[level] += 1
        needs.append(Need(f"{level}-{seen[level]}", level, transport=level == "BLS"))
    return needs


def cover(needs: Sequence[Need], assignments: Iterable[Assignment]) -> Coverage:
    ranked = sorted((each for each in assignments if each.status != "cancelled"), key=_best_placed)
    relied_on = [each for each in ranked if each.covers]
    hardest_first = sorted(needs, key=lambda need: (-LEVEL_RANK[need.level], not need.transport))
    met: dict[str, Assignment] = {}
    for assignment in relied_on:
        _seat(assignment, hardest_first, met, set())
    unmet = [need for need in hardest_first if need.id not in met]

    if needs and not any(need.transport or need.kind for need in needs):
        ambulance = next((each for each in relied_on if AMBULANCE.is_met_by(each.level, each.kind)), None)
        if ambulance is None:
            unmet.append(AMBULANCE)
        else:
            met[AMBULANCE.id] = ambulance
            if ambulance.status == "completed" and len(needs) == 1:  # the patient has left the scene
                return Coverage((), tuple(each for each in ranked if _may_be_recalled(each)), met)

    seated = {each.id for each in met.values()}
    spare = (each for each in ranked if each.id not in seated and _may_be_recalled(each))
    return Coverage(tuple(unmet), tuple(each for each in spare if not _may_yet_be_first(each, met)), met)


def _seat(assignment: Assignment, needs: list[Need], met: dict[str, Assignment], tried: set[str]) -> bool:
    """Give the assignment a need, moving better placed ones to other needs if that makes room."""
    suitable = [need for need in needs if need.is_met_by(assignment.level, assignment.kind)]
    for need in sorted(suitable, key=lambda need: need.id in met):
        if need.id not in tried:
            tried.add(need.id)
            if need.id not in met or _seat(met[need.id], needs, met, tried):
                met[need.id] = assignment
                return True
    return False


def _best_placed(assignment: Assignment) -> tuple[bool, bool, bool, float]:
    return (not assignment.arrived, not assignment.manual, _is_promise(assignment), _due(assignment))


def _is_promise(assignment: Assignment) -> bool:
    return assignment.promised and assignment.status == "dispatched"


def _due(assignment: Assignment) -> float:
    return arrival.timestamp() if (arrival := assignment.arrival) else inf


def _may_be_recalled(assignment: Assignment) -> bool:
    return assignment.active and not assignment.arrived and not assignment.manual


def _may_yet_be_first(spare: Assignment, met: dict[str, Assignment]) -> bool:
    """BRM-12: a nearer promise is not cancelled by a farther unit, nor a doubted unit by a promise."""
    if not spare.covers:
        return not met or any(_is_promise(each) for each in met.values())
    return _is_promise(spare) and any(not each.arrived and _due(spare) < _due(each) for each in met.values())
