"""Street names: the ways to read one, and the streets that a typed one may mean."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from enum import IntEnum
from functools import lru_cache
from itertools import islice, takewhile
from typing import NamedTuple

from rapidfuzz import process
from rapidfuzz.distance import OSA

from bama_shared.addresses.parsing import Words
from bama_shared.addresses.words import (
    DIRECTIONS,
    ORDINALS,
    ROUTE_WORDS,
    STATES,
    STREET_TYPES,
    TITLES,
    spelled_out,
    words_of,
)

# What each difference takes from a match's score of 1.
TYPE_LEFT_OUT, OTHER_TYPE = 0.04, 0.3
DIRECTION_LEFT_OUT, DIRECTION_ADDED, OTHER_DIRECTION = 0.22, 0.25, 0.6
SHORTENED, TYPO, UNFINISHED = 0.2, 0.22, 0.25
MOST_COMPLETIONS = 400


class Effort(IntEnum):
    EXACT = 0
    TYPOS = 1
    TYPE_AHEAD = 2


class Reading(NamedTuple):
    """A name as a key without spaces, a type and a direction. `letters` is the length of its proper part."""

    key: str
    type: str
    direction: str
    letters: int
    cost: float = 0.0


@lru_cache(maxsize=16384)
def readings(words: Words) -> tuple[Reading, ...]:
    """The plain reading first, then those in which the type or direction belongs to the name itself."""
    if route := _route(words):
        return (route,)
    before, core, kind, after = name_parts(words)
    key = "".join(core)
    size = 0 if key in ORDINALS or any(word.isdigit() for word in core) else len(key)
    found = [Reading(key, kind, before + after, size)]
    if kind:
        found.append(Reading(key + kind, "", before + after, size))
    if before:
        found.append(Reading(before + key, kind, after, size))
    if before and kind:
        found.append(Reading(before + key + kind, "", after, size))
    written = "".join(words[bool(before) : len(words) - bool(kind) - bool(after)])
    if written != key and written.isalpha():
        # A typo in "Centre" is two letters from "Center".
        found.append(Reading(written, kind, before + after, min(size, len(written))))
    found += [Reading(short, kind, before + after, len(short), SHORTENED) for short in _short_forms(core)]
    return tuple(found)


def name_parts(words: Words) -> tuple[str, list[str], str, str]:
    """The direction before, the name proper, the type, and the direction after."""
    before = kind = after = ""
    if len(words) > 1 and words[-1] in DIRECTIONS and (len(words) > 2 or words[0] not in STREET_TYPES):
        words, after = words[:-1], DIRECTIONS[words[-1]]
    if len(words) > 1 and words[-1] in STREET_TYPES:
        words, kind = words[:-1], STREET_TYPES[words[-1]]
    if len(words) > 1 and words[0] in DIRECTIONS:
        words, before = words[1:], DIRECTIONS[words[0]]
    core = spelled_out(words[1:] if len(words) > 1 and words[0] == "the" else words)
    if len(core) > 1 and core[0] in ("av", "ave"):
        core[0] = "avenue"
    return before, core, kind, after


def _route(words: Words) -> Reading | None:
    """One road goes by "I-93 N", "N I93", "Interstate 93" and "Route 93 north"."""
    rest = [word for word in words if word not in DIRECTIONS]
    if not rest or not re.fullmatch(r"\d+[a-z]?", rest[-1]):
        return None
    if not all(word in ROUTE_WORDS or word in STATES for word in rest[:-1]):
        return None
    if len(rest) == 1 and (words[0] in DIRECTIONS or len(rest[0]) < 2):
        return None
    return Reading(f"route{rest[-1]}", "", "".join(DIRECTIONS.get(word, "") for word in words), 0)


def _short_forms(core: list[str]) -> set[str]:
    """A street named for a person goes by less: "William T Morrissey" by "Morrissey"."""
    kept = [word for word in core if len(word) > 1 and word not in TITLES]
    if not kept or len(core) == 1 or any(word.isdigit() or word in STREET_TYPES for word in core):
        return set()
    forms = {"".join(kept)}
    if len(kept) < len(core) or len(kept) > 2:
        forms.add(kept[-1])
    if len(kept) > 2:
        forms.add("".join(word[0] for word in kept))
    return {form for form in forms if len(form) > 2} - {"".join(core)}


def _difference(typed: Reading, known: Reading) -> float:
    cost = max(typed.cost, known.cost)
    if typed.type != known.type:
        cost += OTHER_TYPE if typed.type and known.type else TYPE_LEFT_OUT
    if typed.direction != known.direction:
        if not typed.direction:
            cost += TYPE_LEFT_OUT if known.key.startswith("route") else DIRECTION_LEFT_OUT
        else:
            cost += OTHER_DIRECTION if known.direction else DIRECTION_ADDED
    return cost


class NameIndex:
    def __init__(self, names: Iterable[str]) -> None:
        self._by_key: dict[str, list[tuple[Reading, str]]] = defaultdict(list)
        for name in names:
            for reading in readings(words) if (words := words_of(name)) else ():
                self._by_key[reading.key].append((reading, name))
        self._keys = sorted(self._by_key)
        self._keys_by_length: dict[int, list[str]] = defaultdict(list)
        for key in self._keys:
            self._keys_by_length[len(key)].append(key)
        self.match = lru_cache(maxsize=8192)(self._match)

    def _match(self, words: Words, effort: Effort) -> dict[str, float]:
        """The names that the words may mean, each with what the difference costs."""
        costs: dict[str, float] = {}
        # "Tufts Medical Center" is not short for Centre St.
        for typed in (each for each in readings(words) if each.type or not each.cost):
            for known, name, cost in self._alike(typed, effort):
                cost += _difference(typed, known)
                if cost < costs.get(name, 0.7):
                    costs[name] = cost
        return costs

    def _alike(self, typed: Reading, effort: Effort) -> Iterator[tuple[Reading, str, float]]:
        for known, name in self._by_key.get(typed.key, ()):
            yield known, name, 0.0
        if effort is Effort.EXACT or typed.cost:
            return
        # "Mass Ave" is an abbreviation, but "Mass" alone is unfinished.
        if effort is Effort.TYPE_AHEAD or (typed.type and typed.letters > 3):
            for key in self._completions(typed.key):
                for known, name in self._by_key[key]:
                    if not known.cost and (not typed.type or known.type == typed.type):
                        yield known, name, UNFINISHED
        # A numbered street is never a typo for another.
        if typed.letters > 1:
            yield from self._misspelt(typed)

    def _completions(self, start: str) -> Iterator[str]:
        first = bisect_left(self._keys, start)
        return takewhile(lambda key: key.startswith(start), self._keys[first : first + MOST_COMPLETIONS])

    def _misspelt(self, typed: Reading) -> Iterator[tuple[Reading, str, float]]:
        most = 2 if typed.letters > 5 else 1
        for length in range(len(typed.key) - most, len(typed.key) + most + 1):
            keys = self._keys_by_length.get(length, [])
            near = process.extract(typed.key, keys, scorer=OSA.distance, score_cutoff=most, limit=None)
            for key, edits, _ in islice(near, 50):
                for known, name in self._by_key[key]:
                    if edits <= _typos_allowed(known):
                        yield known, name, TYPO * edits


def _typos_allowed(known: Reading) -> int:
    if not known.letters:
        return 0 if any(map(str.isdigit, known.key)) else 1
    return 0 if known.letters < 3 else 1 if known.letters < 8 or known.cost else 2
