"""Dispatch determinants, such as 10-D-1: a protocol, a level from Omega to Echo, a number and a suffix."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from bama_shared.region.calltaking import CallType
from bama_shared.vocabulary import Level

_WRITTEN = re.compile(
    r"0*(\d{1,2})[\s-]*(ALPHA|BRAVO|CHARLIE|DELTA|ECHO|OMEGA|[A-EOΩ])(?:[\s-]*0*(\d{1,2})[\s-]*([A-Z]{0,2}))?"
)
LEVELS: dict[str, tuple[str, int, Level]] = {
    "E": ("Echo", 1, "ALS"),
    "D": ("Delta", 1, "ALS"),
    "C": ("Charlie", 2, "ALS"),
    "B": ("Bravo", 3, "BLS"),
    "A": ("Alpha", 4, "BLS"),
    "O": ("Omega", 5, "BLS"),
}


class Determinant(NamedTuple):
    protocol: str
    level: str
    number: str
    suffix: str


def read_determinant(text: str) -> Determinant | None:
    """The number may be missing, as when a unit is sent before the questions are finished."""
    if (found := _WRITTEN.fullmatch(text.strip().upper())) is None:
        return None
    return Determinant(found[1], found[2][0].replace("Ω", "O"), found[3] or "", found[4] or "")


def type_key(code: str) -> str:
    """What all spellings of one call type have in common."""
    return "".join(read_determinant(code) or re.findall(r"[^\s_-]", code.upper()))


def determinant_type(determinant: Determinant, listed: Mapping[str, CallType]) -> CallType:
    """Like the region's nearest entry (`10D1`, `10D`, `D` or `DELTA`), or else the usual for its level."""
    protocol, level, number, _ = determinant
    name, priority, care = LEVELS[level]
    code = "".join(determinant)
    for key in (protocol + level + number, protocol + level, level, name.upper()):
        if like := listed.get(key):
            return CallType.model_validate(like.model_dump() | {"code": code})
    return CallType(code=code, name=f"{name} call, protocol {protocol}", priority=priority, needs=(care,))
