"""Which of an incident's needs are met, and which of its units are surplus.

This is derived, never stored, so a merge, an upgrade or a unit dropping out cannot leave it stale.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from math import inf
from typing import NamedTuple

from msgspec import Struct

from bama_shared.events.intake.incidents import Resource
from bama_shared.events.mutualaid.mci import Wanted
from bama_shared.state.assignments import Assignment
from bama_shared.vocabulary import LEVEL_RANK, SCENE, Level

TREATING_KINDS = frozenset({"ambulance", "fly_car"})


class Need(Struct, frozen=True, gc=False):
    id: str
    level: Level
    kind: str | None  # None: any vehicle that can treat
    patient_id: str | None = None
    site: str = SCENE

    @property
    def is_fallback(self) -> bool:
        return self.id.endswith(AMBULANCE.id)

    @property
    def is_first_aid(self) -> bool:
        return self.id.endswith(FIRST_AID.id)

    @property
    def is_pooled(self) -> bool:
        """At a mass-casualty incident, command gives any crew any patient."""
        return self.id.startswith("mci")

    @property
    def transport(self) -> bool:
        return self.kind == "ambulance"

    def is_met_by(self, level: Level, kind: str) -> bool:
        fits = kind in TREATING_KINDS if self.kind is None else kind == self.kind
        return fits and LEVEL_RANK[level] >= LEVEL_RANK[self.level]

    def could_have_brought(self, assignment: Assignment) -> bool:
        """PAT-5: a request for more is never met by a unit that was sent before it. Ids hold their position."""
        source, _, rest = self.id.partition("-")
        if source not in ("request", "assignment"):
            return True
        return int(assignment.id.rpartition("-")[2]) >= int(rest.partition("-")[0])

    def suits(self, assignment: Assignment) -> bool:
        is_free_for_it = assignment.on_its_way or self.is_pooled or assignment.patient_id == self.patient_id
        return (
            assignment.site == self.site
            and is_free_for_it
            and self.could_have_brought(assignment)
            and self.is_met_by(assignment.level, assignment.serves_as)
        )

    def __str__(self) -> str:
        return f"{self.level} {(self.kind or 'unit').replace('_', ' ')}"


# The fallback of a patient who has no plain ambulance among their needs. An ALS ambulance meets it together
# with its other need. Otherwise it brings an ambulance to join a fly car, or starts a BLS crew while ALS is sought.
AMBULANCE = Need("ambulance", "BLS", "ambulance")
# PAT-6: whatever can treat, ahead of the right unit. It is never open, so no partner is asked for it.
FIRST_AID = Need("first-aid", "BLS", None)


def first_aid_for(need: Need) -> Need:
    return Need(f"{need.patient_id}-{FIRST_AID.id}", FIRST_AID.level, None, need.patient_id, need.site)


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
    """Seat the best placed units first. With no `patients` left, nothing is open."""
    units = sorted((unit for unit in assignments if unit.on_its_way or unit.status == "on_scene"), key=_rank)
    relied_on = [unit for unit in units if unit.standing != "doubted"]
    needs = sorted(needs, key=lambda need: (need.is_fallback, -LEVEL_RANK[need.level], need.kind is None))
    met = _seats([need for need in needs if not need.is_fallback], relied_on)
    met |= _fallbacks([need for need in needs if need.is_fallback], relied_on, met)
    met |= _stopgaps(needs, relied_on, met)
    still_open = tuple(need for need in needs if need not in met and patients != 0)
    return Coverage(still_open, _surplus(units, met, still_open), met, patients == 0)


Seats = dict[Need, Assignment]


def _seats(needs: list[Need], units: list[Assignment]) -> Seats:
    met: Seats = {}
    for unit in units:
        _seat(unit, needs, met, set())
    return met


def _seat(unit: Assignment, needs: list[Need], met: Seats, tried: set[Need]) -> bool:
    """Give the unit a need, its own patient's first, moving better placed ones if that makes room."""
    suitable = [need for need in needs if need.suits(unit)]
    for need in sorted(suitable, key=lambda need: (need in met, need.patient_id != unit.patient_id)):
        if need not in tried:
            tried.add(need)
            if need not in met or _seat(met[need], needs, met, tried):
                met[need] = unit
                return True
    return False


def _fallbacks(needs: list[Need], units: list[Assignment], met: Seats) -> Seats:
    """A unit that already has a need can only be the ambulance of that same patient."""
    serving = {unit.id: need.patient_id for need, unit in met.items()}
    held: Seats = {}
    for unit in units if needs else ():
        free = [need for need in needs if need not in held and need.suits(unit)]
        own = [need for need in free if need.patient_id == serving.get(unit.id, unit.patient_id)]
        if choices := own if unit.id in serving else own or free:
            held[choices[0]] = unit
    return held


def _stopgaps(needs: Sequence[Need], units: list[Assignment], met: Seats) -> Seats:
    """A stopgap goes on for as long as it would be the first to reach its patient."""
    seated = {unit.id for unit in met.values()}
    held: Seats = {}
    for unit in (unit for unit in units if unit.purpose == "stopgap" and unit.id not in seated):
        theirs = [need for need in needs if (need.patient_id, need.site) == (unit.patient_id, unit.site)]
        if theirs and all(due(unit) < due(met[need]) for need in theirs if need in met):
            held.setdefault(first_aid_for(theirs[0]), unit)
    return held


def _surplus(units: list[Assignment], met: Seats, still_open: tuple[Need, ...]) -> tuple[Assignment, ...]:
    seated = {unit.id for unit in met.values()}
    spare = (unit for unit in units if unit.id not in seated and unit.on_its_way and not unit.manual)
    return tuple(unit for unit in spare if not _may_yet_serve(unit, met, still_open))


def _may_yet_serve(spare: Assignment, met: Seats, still_open: tuple[Need, ...]) -> bool:
    """BRM-12: only a closer unit that is actually responding cancels another."""
    rivals = [unit for need, unit in met.items() if need.suits(spare) and not unit.is_there]
    if any(need.suits(spare) for need in still_open) or any(unit.is_promise or unit.query for unit in rivals):
        return True
    if spare.standing == "doubted":  # a partner's has been replaced, but one of ours might still be first
        return spare.poll_id is None and any((spare.eta_s or 0) < (unit.eta_s or 0) for unit in rivals)
    return spare.is_promise and any(due(spare) < due(unit) for unit in rivals)


class _Rank(NamedTuple):
    is_not_there: bool
    is_not_by_hand: bool
    is_promise: bool
    due: float


def _rank(unit: Assignment) -> _Rank:
    return _Rank(not unit.is_there, not unit.manual, unit.is_promise, due(unit))


def due(unit: Assignment) -> float:
    return arrival.timestamp() if (arrival := unit.arrival) else inf
