"""How well addresses and intersections are placed from Boston's street centrelines alone."""

import csv
import random
import re
import statistics
import string
import sys
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import shapely

from bama_intake.places.gazetteer import Gazetteer
from bama_intake.places.geocoder import Geocoder
from bama_shared.addresses.words import DIRECTIONS, STREET_TYPES
from bama_shared.geo import Point, distance_m
from bama_shared.streets import Segment, read_streets
from benchmarks import reference

NEAR_M, WRONG_M, SEED = 150, 500, 1

# A position, and whether it would be used without asking the call-taker.
Answer = tuple[Point, bool] | None


@dataclass(frozen=True)
class Case:
    text: str
    zip: str
    truth: Point


def with_typo(name: str, chance: random.Random) -> str:
    """One letter dropped, added, changed or swapped, in the longest word of the name proper."""
    words = [w for w in re.findall(r"[A-Za-z]{3,}", name) if w.lower() not in STREET_TYPES | DIRECTIONS]
    if not words:
        return name
    word = typo = max(words, key=len)
    while typo.lower() == word.lower():
        at, letter = chance.randrange(len(word)), chance.choice(string.ascii_lowercase)
        head, here, tail = word[:at], word[at], word[at + 1 :]
        typo = head + chance.choice([tail, letter + here + tail, letter + tail, tail[:1] + here + tail[1:]])
    return name.replace(word, typo, 1)


def misspelt(cases: list[Case]) -> list[Case]:
    chance = random.Random(SEED)
    return [
        Case("".join(with_typo(part, chance) for part in re.split(r"([&@,(])", c.text)), c.zip, c.truth)
        for c in cases
    ]


class Plain:
    """The baseline: names matched exactly once abbreviated, ranges interpolated, shared ends as crossings."""

    def __init__(self, segments: list[Segment]) -> None:
        self.by_name = defaultdict(list)
        for segment in segments:
            self.by_name[self.key(segment.name)].append(segment)

    @staticmethod
    def key(name: str) -> str:
        words = re.findall(r"\w+", name.lower())
        return " ".join(STREET_TYPES.get(word) or DIRECTIONS.get(word, word) for word in words)

    def address(self, case: Case) -> Answer:
        found = re.match(r"(\d+)\S* (.*)", case.text)
        number, fits = int(found[1]) if found else -1, []
        for segment in self.by_name[self.key(found[2])] if found else ():
            for side in (segment.left, segment.right):
                if side.first is not None and min(side.first, side.last) <= number <= max(
                    side.first, side.last
                ):
                    share = (
                        (number - side.first) / (side.last - side.first) if side.last != side.first else 0.5
                    )
                    fits.append((side.zip != case.zip, (number - side.first) % 2, share, segment.coordinates))
        if not fits:
            return None
        *_, share, line = min(fits)
        at = shapely.LineString(line).interpolate(share, normalized=True)
        return Point(at.y, at.x), True

    def intersection(self, case: Case) -> Answer:
        names = [
            self.key(name) for name in re.split(r"[&@,]", re.sub(r"\(.*", "", case.text)) if name.strip()
        ]
        ends = [{s.coordinates[end] for s in self.by_name[name] for end in (0, -1)} for name in names]
        shared = [at for index, these in enumerate(ends) for those in ends[:index] for at in these & those]
        return (Point(min(shared)[1], min(shared)[0]), True) if shared else None


def ours(geocoder: Geocoder) -> Callable[[Case], Answer]:
    def answer(case: Case) -> Answer:
        found = geocoder.look_up(f"{case.text}, {case.zip}" if case.zip else case.text)
        return (found.match.point, not found.doubts) if found.match else None

    return answer


def measure(answer: Callable[[Case], Answer], cases: list[Case]) -> tuple[float, float, float]:
    """The shares placed near and confidently wrong, and the median error. An ambiguous address is a miss."""
    errors = [(distance_m(found[0], case.truth), found[1]) for case in cases if (found := answer(case))]
    near = sum(error <= NEAR_M for error, _ in errors)
    wrong = sum(error > WRONG_M and sure for error, sure in errors)
    return near / len(cases), wrong / len(cases), statistics.median([e for e, _ in errors] or [float("nan")])


def read_cases(name: str, column: str) -> list[Case]:
    with (reference.folder() / "data/boston" / name).open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return [
        Case(row[column], row.get("zip", ""), Point(float(row["lat"]), float(row["lon"]))) for row in rows
    ]


def boston_geocoder() -> Geocoder:
    return Geocoder(Gazetteer(read_streets(reference.boston_streets())), "Boston")


def main() -> int:
    plain, bama = Plain(read_streets(reference.boston_streets())), ours(boston_geocoder())
    addresses, crossings = read_cases("addresses.csv", "address"), read_cases("intersections.csv", "location")
    print(f"{'':28}{'within 150 m':>14}{'sure, >500 m':>14}{'median':>8}   baseline             target")
    met = True
    for title, cases, baseline, target in (
        ("addresses", addresses, plain.address, 0.93),
        ("intersections", crossings, plain.intersection, 0.82),
        ("addresses, typo", misspelt(addresses), plain.address, None),
        ("intersections, typos", misspelt(crossings), plain.intersection, None),
    ):
        (near, wrong, median_m), base = measure(bama, cases), measure(baseline, cases)
        goal = f"{target:.0%}, under 1%" if target else ""
        print(
            f"{title:21}{len(cases):7,}{near:14.1%}{wrong:14.2%}{median_m:6.0f} m"
            f"   {base[0]:5.1%} {base[1]:5.2%} {base[2]:4.0f} m   {goal}"
        )
        met = met and (target is None or (near >= target and wrong < 0.01))
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
