"""From what a caller says to the places it may mean."""

import re
from dataclasses import dataclass
from functools import lru_cache

from bama_intake.places.candidate import Candidate
from bama_intake.places.gazetteer import Gazetteer
from bama_intake.places.searching import Search
from bama_shared.addresses.names import Effort
from bama_shared.addresses.parsing import Address, parse_address
from bama_shared.addresses.words import label_key, words_of
from bama_shared.geo import distance_m

# A match this good is not searched again for typos.
GOOD_ENOUGH = 0.1
WORST_TRUSTED, WORST_USED, WORST_SHOWN = 0.3, 0.62, 0.85
# A rival that scores this close to the best makes an address ambiguous.
RIVAL_MARGIN = 0.17
SAME_PLACE_M, CLOSE_BY_M = 250, 500
MOST_CANDIDATES = 25


@dataclass(frozen=True, slots=True)
class Lookup:
    """Candidates, best first, no two at one place. They are shared between callers: do not change them."""

    address: Address
    candidates: tuple[Candidate, ...] = ()

    @property
    def contenders(self) -> tuple[Candidate, ...]:
        """The best candidate if it is good enough to use, with any that are about as good."""
        if not self.candidates or self.candidates[0].cost > WORST_USED:
            return ()
        return tuple(each for each in self.candidates if each.cost < self.candidates[0].cost + RIVAL_MARGIN)

    @property
    def match(self) -> Candidate | None:
        """Where to send a unit: the one place meant, or the best of a few within sight of each other."""
        contenders = self.contenders
        if contenders and all(
            distance_m(each.point, contenders[0].point) < CLOSE_BY_M for each in contenders[1:]
        ):
            return contenders[0]
        return None

    @property
    def doubts(self) -> tuple[str, ...]:
        """What the call-taker should confirm before trusting `match`."""
        if not (match := self.match):
            return ()
        if len(self.contenders) > 1:
            return (*match.doubts, f"{match.address} fits {len(self.contenders)} places close together.")
        if not match.doubts and match.cost > WORST_TRUSTED and match.precision != "street":
            return (f"{match.address} is only a loose match for what was entered.",)
        return match.doubts


class Geocoder:
    def __init__(self, gazetteer: Gazetteer, region_name: str = "") -> None:
        self.gazetteer = gazetteer
        self._region_key = label_key(words_of(region_name))
        self.look_up = lru_cache(maxsize=4096)(self._look_up)

    def suggest(self, text: str) -> Lookup:
        """As `look_up`, for text whose last word may be unfinished."""
        return self._search(text, (Effort.TYPE_AHEAD,))

    def _look_up(self, text: str) -> Lookup:
        return self._search(text, (Effort.EXACT, Effort.TYPOS))

    def _search(self, text: str, efforts: tuple[Effort, ...]) -> Lookup:
        address = parse_address(text)
        found: list[Candidate] = []
        for effort in efforts if len(self.gazetteer.corners) else ():
            found = Search(self.gazetteer, address, effort, self._region_key).candidates()
            if address.number is not None and address.last_number and re.match(r"\s*\d+-\d\d\b", text):
                # In Queens, "37-02" is one number.
                joined = parse_address(text.replace("-", "", 1))
                others = Search(self.gazetteer, joined, effort, self._region_key).candidates()
                found = found if _best_cost(found) < max(0.3, _best_cost(others) + 0.2) else others
            if _best_cost(found) <= GOOD_ENOUGH:
                break
        return Lookup(address, self._distinct(found))

    def _distinct(self, found: list[Candidate]) -> tuple[Candidate, ...]:
        kept: list[Candidate] = []
        for candidate in sorted(found, key=lambda each: each.cost):
            if candidate.cost > WORST_SHOWN or len(kept) == MOST_CANDIDATES:
                break
            if not any(self._same_place(candidate, other) for other in kept):
                candidate.neighborhood = candidate.neighborhood or self.gazetteer.districts.holding(
                    candidate.lon, candidate.lat
                )
                kept.append(candidate)
        return tuple(kept)

    def _same_place(self, candidate: Candidate, better: Candidate) -> bool:
        apart_m = self.gazetteer.plane.apart_m((candidate.lon, candidate.lat), (better.lon, better.lat))
        # The end of a stretch that lacks the number is no rival to where the same street has it.
        vague = candidate.address == better.address and candidate.cost > better.cost + 0.05
        return apart_m < SAME_PLACE_M + (min(candidate.uncertainty_m, 1000) if vague else 0)


def _best_cost(found: list[Candidate]) -> float:
    return min((each.cost for each in found), default=1.0)
