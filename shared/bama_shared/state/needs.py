"""Needs are what open patients lack."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import zip_longest
from math import ceil

from msgspec import Struct
from msgspec.structs import replace

from bama_shared.events.mutualaid.mci import Triage, Wanted
from bama_shared.region import Region
from bama_shared.state.assignments import Assignment
from bama_shared.state.coverage import AMBULANCE, TREATING_KINDS, Need, needs_for, needs_of
from bama_shared.state.patients import Patient
from bama_shared.vocabulary import LEVEL_RANK, SCENE, Level

CARRYING_KINDS = frozenset({"ambulance", "bus", "chair_car"})
MOST_OF_A_KIND = 100


@lru_cache(maxsize=256)
def shares_of(levels: tuple[Level, ...]) -> tuple[tuple[Need, ...], ...]:
    """A call type's needs by patient. One that lists two ambulances provides for two patients."""
    needs = needs_of(levels)
    pairs = zip_longest(
        sorted((need for need in needs if not need.transport), key=lambda need: -LEVEL_RANK[need.level]),
        (need for need in needs if need.transport),
    )
    return tuple(tuple(filter(None, pair)) for pair in pairs)


def is_at_least(one: Need, other: Need) -> bool:
    """Care above BLS counts as an ambulance too, since the fallback brings one."""
    fits = one.kind == other.kind or {one.kind, other.kind} == {None, "ambulance"}
    return fits and LEVEL_RANK[one.level] >= LEVEL_RANK[other.level]


def greater(ours: Sequence[Need], theirs: Iterable[Need]) -> tuple[Need, ...]:
    """PAT-4: the least that is no less than either."""
    unpaired, paired = sorted(ours, key=lambda need: LEVEL_RANK[need.level]), []
    for need in sorted(theirs, key=lambda need: -LEVEL_RANK[need.level]):
        enough = next((own for own in unpaired if is_at_least(own, need)), None)
        if own := enough or next((own for own in reversed(unpaired) if is_at_least(need, own)), None):
            unpaired.remove(own)
        paired.append(enough or need)
    return (*paired, *unpaired)


def needs_in_all(patient: Patient, levels: tuple[Level, ...]) -> tuple[Need, ...]:
    shares = shares_of(levels)
    typed = shares[patient.share] if patient.share is not None and patient.share < len(shares) else ()
    return greater(typed, patient.asked) if patient.asked else typed


def still_needed(patient: Patient, levels: tuple[Level, ...]) -> list[Need]:
    return [need for need in needs_in_all(patient, levels) if need.id not in patient.given]


def can_treat(need: Need) -> bool:
    return need.kind is None or need.kind in TREATING_KINDS


def lacked_by(patient: Patient, levels: tuple[Level, ...], carrier: Assignment | None) -> list[Need]:
    """One who is aboard lacks only care above their crew's. Any other must have an ambulance in the end."""
    needs = still_needed(patient, levels)
    if carrier:
        return [
            replace(need, kind=None) for need in needs if LEVEL_RANK[need.level] > LEVEL_RANK[carrier.level]
        ]
    has_plain_ambulance = any(need.transport and need.level == "BLS" for need in needs)
    needs_none = AMBULANCE.id in patient.given or not any(map(can_treat, needs_in_all(patient, levels)))
    if has_plain_ambulance or (needs_none and (needs or patient.status == "attended")):
        return needs
    return [*needs, AMBULANCE if patient.share == 0 else _fallback_of(patient.id)]


def _fallback_of(name: str) -> Need:
    return replace(AMBULANCE, id=f"{name}-{AMBULANCE.id}")


class Loading(Struct, frozen=True):
    """How many triaged patients one vehicle takes."""

    yellow_per_ambulance: int = 2
    green_per_ambulance: int = 4
    green_per_bus: int | None = None  # None where no agency has a bus

    @classmethod
    def of(cls, region: Region) -> "Loading":
        kinds = {unit.kind for unit in region.units}.union(*(each.kinds for each in region.polled_agencies))
        aid = region.aid
        return cls(
            aid.yellow_per_ambulance, aid.green_per_ambulance, aid.green_per_bus if "bus" in kinds else None
        )

    def wanted_for(self, patients: Triage) -> tuple[Wanted, ...]:
        """MCI-3: an ALS ambulance for each red patient. The walking wounded go by bus where there is one."""
        per_bus = self.green_per_bus if patients.green > self.green_per_ambulance else None
        ambulances = ceil(patients.yellow / self.yellow_per_ambulance) + (
            0 if per_bus else ceil(patients.green / self.green_per_ambulance)
        )
        wanted = (
            Wanted("ALS", "ambulance", min(MOST_OF_A_KIND, patients.red)),
            Wanted("BLS", "ambulance", min(MOST_OF_A_KIND, ambulances)),
            Wanted("BLS", "bus", ceil(patients.green / per_bus) if per_bus else 0),
        )
        return tuple(kind for kind in wanted if kind.count > 0)


def count_by_colour(patients: Iterable[Patient]) -> Triage:
    colours: list[str | None] = [patient.colour for patient in patients]
    return Triage(*map(colours.count, Triage.__struct_fields__))


def lacked_by_triaged(patients: Sequence[Patient], loading: Loading) -> Iterator[Need]:
    """Until a red patient has an ALS ambulance, any ambulance goes."""
    for site in dict.fromkeys(patient.site for patient in patients):
        there = [patient for patient in patients if patient.site == site]
        reds = (patient for patient in there if patient.colour == "red")
        for need in needs_for(
            "mci" if site == SCENE else f"mci-{site}", loading.wanted_for(count_by_colour(there))
        ):
            if need.level == "ALS":
                red = next(reds)
                yield replace(need, patient_id=red.id, site=site)
                yield replace(_fallback_of(need.id), patient_id=red.id, site=site)
            else:
                yield replace(need, site=site)
