"""Every reading of one typed address, tried against the gazetteer."""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, field
from itertools import combinations, product

from bama_intake.places.areas import District
from bama_intake.places.candidate import Candidate
from bama_intake.places.gazetteer import Gazetteer
from bama_intake.places.numbers import place_number
from bama_intake.places.street import Street
from bama_shared.addresses.names import Effort
from bama_shared.addresses.parsing import Address, Phrase, Words
from bama_shared.addresses.words import DIRECTIONS, STREET_TYPES, label_key

WHOLE_DISTRICT, WHOLE_STREET, WORDS_LEFT_OVER = 0.05, 0.1, 0.12
NOT_AT_CROSS_STREET, ONE_OF_THE_STREETS = 0.25, 0.5
AT_THE_CORNER_M, ON_THE_BLOCK_M = 130, 400
# From this cost on, a candidate is so far from the area named that the call-taker should ask.
DOUBTFULLY_FAR = 0.3
LOOSE_NAME = 0.4
MOST_STREETS, MOST_PHRASES, MOST_WORDS = 12, 6, 12
REMARKS = frozenset({"rear", "front", "side", "basement", "bsmt", "lobby", "upstairs", "outside", "inside"})


@dataclass
class Named:
    """A street that a phrase may mean, and the words after its name that were not understood."""

    name: str
    street: Street
    cost: float
    unknown: Words = ()


@dataclass
class Search:
    gazetteer: Gazetteer
    address: Address
    effort: Effort
    region_key: str
    areas: list[tuple[District, ...]] = field(default_factory=list)
    unknown: list[str] = field(default_factory=list)

    def candidates(self) -> list[Candidate]:
        phrases = self._take_areas()
        streets = [self._streets(words, last=words is phrases[-1]) for words in phrases]
        found = [*self._on_streets(phrases, streets), *self._by_name(phrases, streets)]
        for candidate in found:
            self._weigh_areas(candidate)
        if not phrases or not any(each.cost < ONE_OF_THE_STREETS for each in found):
            found += self._whole_areas(bool(phrases))
        return found

    def _take_areas(self) -> list[Words]:
        """Note the ZIP code and the areas named, and give the other phrases."""
        districts = self.gazetteer.districts
        phrases = [
            Phrase(each.words[:MOST_WORDS], each.crosses) for each in self.address.phrases[:MOST_PHRASES]
        ]
        last_crossing = max((index for index, each in enumerate(phrases) if each.crosses), default=0)
        rest = [self._without_area(each.words) for each in phrases[: last_crossing + 1]]
        for phrase in phrases[last_crossing + 1 :]:
            if words := self._without_area(phrase.words, whole=True):
                rest.append(words)
        self.areas += [area for aside in self.address.asides[:3] if (area := districts.named(aside))]
        if self.address.zip and (area := districts.named((self.address.zip,))):
            self.areas.append(area)
        elif self.address.zip and districts.has_zips:
            self.unknown.append(self.address.zip)
        return rest

    def _without_area(self, words: Words, *, whole: bool = False) -> Words:
        """The words, less the areas named at their end: "main st south boston" is "main st"."""
        for cut in range(0 if whole else 1, len(words)):
            before, tail = words[:cut], words[cut:]
            area = self.gazetteer.districts.named(tail)
            if not area and label_key(tail) != self.region_key and not REMARKS.issuperset(tail):
                continue
            # "W Roxbury" alone is one name, and "St Marks Rd W Roxbury" two.
            if not whole and (
                self.gazetteer.districts.named(words) or (before[-1] in DIRECTIONS and cut == 1)
            ):
                break
            if not whole and min(self.gazetteer.names.match(words, Effort.EXACT).values(), default=1) < 0.1:
                break
            if area:
                self.areas.append(area)
            return self._without_area(before, whole=whole)
        return words

    def _streets(self, words: Words, *, last: bool) -> list[Named]:
        effort = self.effort if last else min(self.effort, Effort.TYPOS)
        bound = (self.address.direction or "").removesuffix("bound")
        cuts = [
            cut
            for cut in range(2, len(words))
            if words[cut - 1] in STREET_TYPES
            or words[cut - 1] in DIRECTIONS
            or words[cut - 1].endswith("way")
        ]
        best: dict[int, Named] = {}
        for cut in (len(words), *cuts):
            costs = self.gazetteer.names.match(words[:cut], effort)
            if bound in DIRECTIONS:
                costs = self._for_direction(costs, self.gazetteer.names.match((*words[:cut], bound), effort))
            for name, cost in costs.items():
                street = self.gazetteer.streets[name]
                named = Named(name, street, cost + (WORDS_LEFT_OVER if words[cut:] else 0), words[cut:])
                if id(street) not in best or named.cost < best[id(street)].cost:
                    best[id(street)] = named
        # Among equals, a longer street is the likelier one.
        return sorted(best.values(), key=lambda each: (each.cost, -len(each.street.segments)))[:MOST_STREETS]

    def _for_direction(self, plain: dict[str, float], directed: dict[str, float]) -> dict[str, float]:
        """Where a file names each carriageway ("I-93 N"), the one for the other direction is no match."""
        costs = {name: min(cost, directed.get(name, 1)) for name, cost in plain.items()}
        opposite = {name for name, cost in plain.items() if directed.get(name, 1) > cost + 0.3}
        return {
            n: c
            for n, c in costs.items()
            if n not in opposite or not self.gazetteer.streets[n].limited_access
        }

    def _on_streets(self, phrases: list[Words], streets: list[list[Named]]) -> Iterator[Candidate]:
        crossing = any(each.crosses for each in self.address.phrases)
        if not crossing:
            self.unknown += [
                " ".join(words)
                for words, named in zip(phrases[1:], streets[1:], strict=True)
                if not named or words[-1] not in STREET_TYPES
            ]
        if streets and self.address.number is not None:
            yield from self._numbered(streets[0], self.address.number, streets[1:] if crossing else [])
            return
        meetings = list(self._meetings(streets))
        yield from meetings
        if streets and not meetings:
            yield from self._whole_streets(streets[0], alone=not crossing)

    def _numbered(
        self, streets: list[Named], number: int, cross_streets: list[list[Named]]
    ) -> Iterator[Candidate]:
        for named in streets:
            for found in place_number(named.street, self.address, number):
                found.cost += NOT_AT_CROSS_STREET * _absent(cross_streets, found, ON_THE_BLOCK_M)
                yield self._as_named(found, named)

    def _meetings(self, streets: list[list[Named]]) -> Iterator[Candidate]:
        for firsts, seconds in combinations(streets, 2):
            others = [each for each in streets if each is not firsts and each is not seconds]
            for first, second in product(firsts, seconds):
                if first.cost + second.cost < 0.7:
                    for shared in self.gazetteer.crossings(first.name, second.name, self.address.direction):
                        found = copy(shared)
                        found.cost += NOT_AT_CROSS_STREET * min(1.4, _absent(others, found, AT_THE_CORNER_M))
                        # That two streets meet is good evidence for both, so each doubt counts for less.
                        yield self._as_named(found, first, second, weight=0.7)

    def _whole_streets(self, streets: list[Named], *, alone: bool) -> Iterator[Candidate]:
        for named in streets:
            for at, side, reach_m in named.street.stretches:
                found = named.street.candidate(named.street.name, at, side, "street", reach_m)
                found.cost = WHOLE_STREET if alone else ONE_OF_THE_STREETS
                found.doubts = () if alone else (f"No such cross street meets {named.street.name}.",)
                yield self._as_named(found, named)

    def _as_named(self, found: Candidate, *streets: Named, weight: float = 1.0) -> Candidate:
        found.cost += weight * sum(each.cost for each in streets)
        found.direction = self.address.direction
        if found.direction and not found.limited_access and streets[0].cost > LOOSE_NAME:
            found.cost += ONE_OF_THE_STREETS  # "Mass Pike eastbound" is not Cass St
        unknown = self.unknown + [" ".join(streets[-1].unknown)] * bool(streets[-1].unknown)
        # The same street may exist in a town next door, of which we know nothing.
        if (
            unknown
            and not self.areas
            and self.gazetteer.districts.has_names
            and found.precision != "intersection"
        ):
            found.doubts += (f"{unknown[0].title()!r} is not a town, neighbourhood or ZIP code known here.",)
        return found

    def _by_name(self, phrases: list[Words], streets: list[list[Named]]) -> list[Candidate]:
        address, landmarks = self.address, self.gazetteer.landmarks
        whole = tuple(word for each in address.phrases[:MOST_PHRASES] for word in each.words)[
            : 2 * MOST_WORDS
        ]
        if address.number is not None:
            tries = {(str(address.number), *whole): 0.0, address.place_name: ONE_OF_THE_STREETS / 2}
        else:
            crossing = any(each.crosses for each in address.phrases)
            tries = dict.fromkeys(phrases, ONE_OF_THE_STREETS if crossing else WORDS_LEFT_OVER)
            tries |= {tuple(word for words in phrases for word in words): 0.0, whole: 0.0}
        found = []
        for words, cost in tries.items():
            for candidate in landmarks.find(words, address.direction, self.effort):
                on_street = cost == ONE_OF_THE_STREETS and not _absent(streets, candidate, AT_THE_CORNER_M)
                candidate.cost += WORDS_LEFT_OVER if on_street else cost
                found.append(candidate)
        if len(phrases) == 1 and address.number is None:
            for district in self.gazetteer.districts.named(phrases[0])[:1]:
                found.append(district.candidate())
                found[-1].cost = WHOLE_DISTRICT
        return found

    def _weigh_areas(self, candidate: Candidate) -> None:
        for area in self.areas:
            cost = min(district.cost(candidate) for district in area)
            candidate.cost += cost
            if cost >= DOUBTFULLY_FAR or (cost and area[0].is_barely_known):
                candidate.doubts += (f"{candidate.address} is not in {area[0].name}.",)

    def _whole_areas(self, instead: bool) -> list[Candidate]:
        """The smallest area named, for an address that says no more, or of which no more was found."""
        found = sorted((area[0].candidate() for area in self.areas), key=lambda each: each.uncertainty_m)[:1]
        for candidate in found:
            candidate.cost = ONE_OF_THE_STREETS + WHOLE_DISTRICT if instead else WHOLE_DISTRICT
            candidate.doubts = (f"No such street or place is known in {candidate.address}.",) * instead
        return found


def _absent(phrases: list[list[Named]], candidate: Candidate, within_m: float) -> int:
    """How many of the streets named, and known, are not near the candidate."""
    known = [streets for streets in phrases if streets and streets[0].cost < 0.3]
    return sum(not any(each.street.passes(candidate, within_m) for each in streets) for streets in known)
