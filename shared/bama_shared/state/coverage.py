"""Which of an incident's needs are met, and which of its units are surplus.

This is derived, never stored, so a merge, an upgrade or a unit dropping out cannot leave it stale.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from math import inf

from msgspec import Struct

from bama_shared.events.intake.incidents import Resource
from bama_shared.events.mutualaid.mci import Wanted
from bama_shared.state.assignments import Assignment
from bama_shared.vocabulary import LEVEL_RANK, Level

TREATING_KINDS = frozenset({"ambulance", "fly_car"})


class Need(Struct, frozen=True, gc=False):
    id: str
    level: Level
    kind: str | None  # None: any vehicle that can treat

    @property
    def transport(self) -> bool:
        return self.kind == "ambulance"

    def is_met_by(self, level: Level, kind: str) -> bool:
        fits = kind in TREATING_KINDS if self.kind is None else kind == self.kind
        return fits and LEVEL_RANK[level] >= LEVEL_RANK[self.level]

    def suits(self, assignment: Assignment) -> bool:
        return self.is_met_by(assignment.level, assignment.serves_as)

    def __str__(self) -> str:
        return f"{self.level} {(self.kind or 'unit').replace('_', ' ')}"


# Open while only care above BLS is asked for and no ambulance is coming. An ALS ambulance meets both at once.
# Otherwise it brings an ambulance to join a fly car, or starts a BLS crew while ALS is sought.
AMBULANCE = Need("ambulance", "BLS", "ambulance")


class Coverage(Struct, frozen=True):
    open: tuple[Need, ...]
    surplus: tuple[Assignment, ...]
    met: dict[Need, Assignment]
    patients_gone: bool = False


@lru_cache(maxsize=256)
def needs_of(levels: tuple[Level, ...]) -> tuple[Need, ...]:
    """A call type's levels as needs, with ids such as `ALS-1` that stay the same when the type changes."""
    seen: Counter[Level] = Counter()
    needs = []
    for level in levels:
        seen[level] += 1
        needs.append(Need(f"{level}-{seen[level]}", level, "ambulance" if level == "BLS" else None))
    return tuple(needs)


def needs_for(source: str, resources: Iterable[Resource | Wanted]) -> list[Need]:
    counts: Counter[tuple[Level, str]] = Counter()
    for each in resources:
        counts[each.level, each.kind] += each.count
    return [
        Need(f"{source}-{level}-{kind}-{number + 1}", level, None if kind == "any" else kind)
        for (level, kind), count in counts.items()
        for number in range(count)
    ]


def cover(needs: Sequence[Need], assignments: Iterable[Assignment], patients: int | None = None) -> Coverage:
    """With `patients`, nothing stays open once that many ambulances have finished with one."""
    ranked = sorted((each for each in assignments if each.status != "cancelled"), key=_best_placed)
    relied_on = [each for each in ranked if each.covers]
    hardest_first = sorted(needs, key=lambda need: (-LEVEL_RANK[need.level], need.kind is None))
    met: dict[Need, Assignment] = {}
    for assignment in relied_on:
        _seat(assignment, hardest_first, met, set())
    unmet = [need for need in hardest_first if need not in met]
    if needs and all(need.kind is None for need in needs):
        if ambulance := next((each for each in relied_on if AMBULANCE.suits(each)), None):
            met[AMBULANCE] = ambulance
        else:
            unmet.append(AMBULANCE)
    gone = patients is not None and _finished(relied_on, met) >= patients
    seated = {each.id for each in met.values()}
    spare = (each for each in ranked if each.id not in seated and each.on_its_way and not each.manual)
    still_open = () if gone else tuple(unmet)
    return Coverage(
        still_open, tuple(each for each in spare if not _may_yet_serve(each, met, still_open)), met, gone
    )


def _seat(assignment: Assignment, needs: list[Need], met: dict[Need, Assignment], tried: set[Need]) -> bool:
    """Give the assignment a need, moving better placed ones to other needs if that makes room."""
    suitable = [need for need in needs if need.suits(assignment)]
    for need in sorted(suitable, key=lambda need: need in met):
        if need not in tried:
            tried.add(need)
            if need not in met or _seat(met[need], needs, met, tried):
                met[need] = assignment
                return True
    return False


def _finished(relied_on: list[Assignment], met: dict[Need, Assignment]) -> int:
    """Ambulances that delivered a patient, or that were sent for one and cleared without."""
    carriers = {each.id for need, each in met.items() if need.transport}
    done = (each for each in relied_on if each.status in ("at_hospital", "completed"))
    return sum(each.transported or each.id in carriers for each in done)


def _best_placed(assignment: Assignment) -> tuple[bool, bool, bool, bool, float]:
    return (
        assignment.additional,
        not assignment.arrived,
        not assignment.manual,
        _is_promise(assignment),
        _due(assignment),
    )


def _is_promise(assignment: Assignment) -> bool:
    return assignment.promised and assignment.status == "dispatched"


def _due(assignment: Assignment) -> float:
    return arrival.timestamp() if (arrival := assignment.arrival) else inf


def _may_yet_serve(spare: Assignment, met: dict[Need, Assignment], still_open: tuple[Need, ...]) -> bool:
    """BRM-12: only a closer unit that is actually responding cancels another."""
    if any(need.suits(spare) for need in still_open):
        return True
    holders = [each for need, each in met.items() if need.suits(spare) and not each.arrived]
    if any(_is_promise(each) for each in holders):
        return True
    if (
        not spare.covers
    ):  # a partner's has been replaced, but one of ours that rolled now might still be first
        return spare.poll_id is None and any((spare.eta_s or 0) < (each.eta_s or 0) for each in holders)
    return _is_promise(spare) and any(_due(spare) < _due(each) for each in holders)
