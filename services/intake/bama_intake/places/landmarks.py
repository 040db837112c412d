"""Common places: hospitals, colleges, stations, whatever callers name in place of an address."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import takewhile
from typing import NamedTuple

from msgspec import Struct
from rapidfuzz import process
from rapidfuzz.distance import OSA

from bama_intake.places.candidate import Candidate
from bama_shared.addresses.names import Effort
from bama_shared.addresses.parsing import Words
from bama_shared.addresses.words import BOUNDS, DIRECTIONS, spelled_out, words_of

FILLERS = frozenset({"the", "of", "and", "at", "inc"})
PART_OF_NAME, TYPO, UNFINISHED, INITIALS, WRONG_WAY, ONE_WAY_OF_TWO = 0.22, 0.12, 0.1, 0.3, 0.5, 0.02
MOST_FOUND = 30
LANDMARK_M = 100


class Landmark(Struct, frozen=True, array_like=True):
    """A row of a list of places. With no name it is an address point; with no position, an address."""

    name: str = ""
    address: str = ""
    at: tuple[float, float] | None = None
    aliases: tuple[str, ...] = ()
    zip: str = ""
    neighborhood: str = ""
    transit: bool = False


class _Entry(NamedTuple):
    words: frozenset[str]
    landmark: Landmark
    direction: str | None
    cost: float


def _significant(words: Words) -> list[str]:
    kept = tuple(word for word in words if word not in FILLERS and word not in BOUNDS)
    return [DIRECTIONS.get(word, word) for word in spelled_out(kept)]


class Landmarks:
    def __init__(self, landmarks: Iterable[Landmark]) -> None:
        self._entries: list[_Entry] = []
        self._by_word: dict[str, set[int]] = defaultdict(set)
        for landmark in landmarks:
            direction = next((BOUNDS[word] for word in words_of(landmark.name) if word in BOUNDS), None)
            for words, cost in _names(landmark):
                for word in words:
                    self._by_word[word].add(len(self._entries))
                self._entries.append(_Entry(frozenset(words), landmark, direction, cost))
        self._words = sorted(self._by_word)

    def find(self, words: Words, direction: str | None, effort: Effort) -> list[Candidate]:
        """The places whose name holds every word given."""
        wanted = _significant(words) if self._entries else []
        costs: dict[int, float] = {}
        for position, word in enumerate(wanted):
            unfinished = effort is Effort.TYPE_AHEAD and position == len(wanted) - 1
            having = self._having(word, effort, unfinished)
            costs = {i: cost + costs.get(i, 0) for i, cost in having.items() if not position or i in costs}
            if not costs:
                break
        scored = sorted(
            (cost + self._fit(self._entries[i], wanted, direction), i) for i, cost in costs.items()
        )
        return [_candidate(self._entries[index], direction, cost) for cost, index in scored[:MOST_FOUND]]

    def _having(self, word: str, effort: Effort, unfinished: bool) -> dict[int, float]:
        spellings: dict[str, float] = {}
        if effort is not Effort.EXACT and len(word) > 3 and word.isalpha():
            if word not in self._by_word:
                near = process.extract(word, self._words, scorer=OSA.distance, score_cutoff=1, limit=8)
                spellings = {other: TYPO for other, _, _ in near}
            unfinished = unfinished or word not in self._by_word
        if unfinished:
            first = bisect_left(self._words, word)
            longer = takewhile(lambda other: other.startswith(word), self._words[first : first + 50])
            spellings |= dict.fromkeys(longer, UNFINISHED)
        spellings[word] = 0.0
        ordered = sorted(spellings.items(), key=lambda each: -each[1])
        return {index: cost for other, cost in ordered for index in self._by_word.get(other, ())}

    @staticmethod
    def _fit(entry: _Entry, wanted: list[str], direction: str | None) -> float:
        left_out = max(0, len(entry.words) - len(set(wanted))) / len(entry.words)
        cost = entry.cost + (PART_OF_NAME + 0.4 * left_out if left_out else 0)
        if entry.direction == direction:
            return cost
        return cost + (WRONG_WAY if entry.direction and direction else ONE_WAY_OF_TWO)


def _names(landmark: Landmark) -> Iterator[tuple[list[str], float]]:
    for name in (landmark.name, *landmark.aliases):
        if words := _significant(words_of(name)):
            yield words, 0.0
    words = _significant(words_of(landmark.name.partition(" - ")[0] if landmark.transit else landmark.name))
    if landmark.transit and words and "@" not in landmark.name:
        yield [*words, "station"], 0.0
    elif len(words) > 2 and not landmark.transit:
        yield ["".join(word[0] for word in words)], INITIALS


def _candidate(entry: _Entry, direction: str | None, cost: float) -> Candidate:
    landmark = entry.landmark
    assert landmark.at is not None
    return Candidate(
        address=landmark.name,
        lat=landmark.at[1],
        lon=landmark.at[0],
        precision="place",
        uncertainty_m=LANDMARK_M,
        cost=cost,
        neighborhood=landmark.neighborhood,
        zip=landmark.zip,
        direction=direction,
        limited_access=landmark.transit,
    )
