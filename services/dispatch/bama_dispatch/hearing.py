"""What a crew said on the radio, checked against what it was told. Forgiving of form, strict on substance."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from string import ascii_lowercase

from rapidfuzz.distance import OSA

from bama_dispatch.directions import lacks_direction
from bama_shared.addresses.names import name_parts, readings
from bama_shared.addresses.parsing import Address, parse_address
from bama_shared.addresses.words import BOUNDS, DIRECTIONS, ORDINALS, STREET_TYPES, fold, spelled_out
from bama_shared.location import Location

_SMALL = (
    "zero one two three four five six seven eight nine ten eleven "
    "twelve thirteen fourteen fifteen sixteen seventeen eighteen nineteen"
)
_TENS = "twenty thirty forty fifty sixty seventy eighty ninety"
NUMBERS = {word: value for value, word in enumerate(_SMALL.split())} | {"oh": 0, "niner": 9}
NUMBERS |= {word: 10 * value for value, word in enumerate(_TENS.split(), 2)}
_SCALES = {"hundred": 100, "thousand": 1000}
_TOKEN = re.compile(r"\d+(?:st|nd|rd|th)\b|\d+|[^\W\d_]+|[,;.](?!\w)|,")
_ETA = re.compile(r"\beta (?:is |of |about )*(\d{1,4})(?: (s)ec\w*| min\w*)?")
_ROLLING = re.compile(
    r"(?<!not )(?<!be )\b(?:en ?route|in route)(?: (?:,|extended|over|now|eta|is|\d+|min\w*))*$"
)
_BEFORE_AN_AREA = rf"\b(?:in|{'|'.join(STREET_TYPES)})(?: ,)?"
_BETWEEN_NUMBER_AND_STREET = ("block", "of", "rear", ",", "number")
_UNIT_WORDS = ("ambulance", "medic", "paramedic", "unit", "car", "rescue", "squad")
_LETTERS = (
    "alpha adam bravo boy charlie delta david echo foxtrot golf hotel india juliet kilo lima mike "
    "mary november oscar papa paul quebec romeo sierra tango uniform victor whiskey yankee zulu"
)
_ONE_LETTER = frozenset((*ascii_lowercase, *_LETTERS.split(), "north", "south", "east", "west"))
TYPO_FROM_LETTERS = 8
LONGEST_NAME = 6


@dataclass(frozen=True, slots=True)
class Heard:
    problems: tuple[str, ...]
    en_route: bool
    extended: bool
    eta_s: float | None


def hear(text: str, unit_names: list[str], location: Location, areas: Collection[str] = ()) -> Heard:
    said = _tokens(re.sub(r"\b(north|south|east|west|in|out)[\s-]+bound\b", r"\1bound", fold(text)))
    line = " ".join(said).strip(" ,")
    eta = _ETA.search(line)
    written = [each for each in (location.matched, location.address) if each] or [""]
    checks = [_check(_ETA.sub(",", line).split(), unit_names, parse_address(each), each) for each in written]
    problems = min(checks, key=len)
    if location.direction and (fault := _direction_fault(said, location.direction)):
        problems.append(fault)
    if lacks_direction(location) and not _gives_a_direction(line, location):
        problems.append(
            'The direction was missing. None was entered: ask for it, or say "direction unknown".'
        )
    problems += filter(None, (_apartment_fault(line, location), _area_fault(line, location, areas)))
    eta_s = float(eta[1]) * (1 if eta[2] else 60) if eta else None
    return Heard(
        tuple(problems), bool(_ROLLING.search(line)), bool(re.search(r"(?<!not )\bextended", line)), eta_s
    )


def _tokens(text: str) -> list[str]:
    """Words, commas and runs of digits: "one twenty-three" is 1, 23."""
    words = ["," if each in ",;." else each for each in _TOKEN.findall(text)]
    out: list[str] = []
    room = 0  # a smaller number than this adds to the last: twenty-three, one hundred and five
    for word, following in zip(words, [*words[1:], ""], strict=False):
        if word in NUMBERS and not (NUMBERS[word] >= 20 and following in ORDINALS[:9]):
            value = NUMBERS[word]
            out.append(str(int(out.pop()) + value) if 0 < value < room else str(value))
            room = 10 if value >= 20 else 0
        elif word in _SCALES and out and out[-1].isdecimal() and len(out[-1]) < 5:
            last = int(out.pop())
            out.append(str(last - last % 1000 + last % 1000 * _SCALES[word]))
            room = _SCALES[word]
        elif not (word == "and" and room >= 100):
            out.append(word)
            room = 0
    return out


def _check(said: list[str], unit_names: list[str], address: Address, written: str) -> list[str]:
    def without_unit(house: Address) -> list[str] | None:
        return next(filter(None, (_without_unit(said, name, house) for name in unit_names)), None)

    if rest := without_unit(address):
        return _place_faults(rest, address, written)
    # In "A2 forty-two Elm", either the unit or the number is wrong, and the number is likelier.
    if (rest := without_unit(Address())) and (faults := _place_faults(rest, address, written)):
        return faults
    return [f"The unit id, {unit_names[0]}, was missing or wrong.", *_place_faults(said, address, written)]


def _place_faults(said: list[str], address: Address, written: str) -> list[str]:
    told = " ".join(_tokens(fold(written))).replace(" ,", "")
    if (
        told
        and re.fullmatch(rf"\D*\b{re.escape(told)}\b\D*", " ".join(said).replace(" ,", ""))
        and told[0].isdecimal()
    ):
        return []  # word for word, however oddly it is written
    problems = []
    streets = [
        each.words
        for index, each in enumerate(address.phrases)
        if index == 0 or (each.crosses and address.number is None)
    ]
    for index, words in enumerate(streets[:2]):
        mentions = _mentions(said, words)
        if not mentions:
            problems.append(
                f"The {'street' if address.number or len(streets) > 1 else 'place'} "
                f"was missing or wrong: it is {written}."
            )
        # Said twice, as in "40, that's four-zero", it must be right both times.
        problems += [f"{fault}: it is {written}." for _, fault in mentions if fault][:1]
        if address.number is not None and index == 0 and mentions:
            numbers = [number for start, _ in mentions if (number := _number_before(said, start))]
            wrong = [each for each in numbers if each not in _right_numbers(address)]
            if wrong or not numbers:
                problems.append(f"The number was {wrong[0] if wrong else 'missing'}: it is {written}.")
    return problems


def _right_numbers(address: Address) -> set[str]:
    first, last = str(address.number), str(address.last_number or "")
    return {first, first + last, last or first, re.sub(r"\D", "", address.written_number)}


def _without_unit(said: list[str], name: str, address: Address) -> list[str] | None:
    key = "".join(_tokens(fold(name)))
    digits = key.lstrip("abcdefghijklmnopqrstuvwxyz")
    for start, word in enumerate(said):
        if word.isdecimal() and start and said[start - 1].isdecimal():
            continue
        spoken = word in _LETTERS.split() or word in _UNIT_WORDS
        starts = {
            word,
            word[0] if spoken else word,
            key.removesuffix(digits) if word in ("ambulance", "unit") else word,
        }
        for end in range(start + 1, min(len(said), start + LONGEST_NAME) + 1):
            if any(each + "".join(said[start + 1 : end]) == key for each in starts):
                more = "".join(each for each in _run(said[end:]))
                if not more or not digits or address.number is None or more in _right_numbers(address):
                    return [*said[:start], ",", *said[end:]]
    return None


def _run(words: list[str]) -> list[str]:
    return words[: next((index for index, each in enumerate(words) if not each.isdecimal()), len(words))]


def _mentions(said: list[str], street: tuple[str, ...]) -> list[tuple[int, str | None]]:
    """Where the street's name was said, and what was wrong with its type or direction there."""
    before, core, kind, after = name_parts(street)
    route, key, found, start = readings(street)[0].key, "".join(core), [], 0
    while start < len(said):
        spans = (tuple(said[start:end]) for end in range(start + 1, min(len(said), start + LONGEST_NAME) + 1))
        span = next((each for each in spans if _is_name(each, key, route)), None)
        if span is None:
            start += 1
            continue
        following = [*(each for each in said[start + len(span) :] if each != "," or not kind), "", ""][:2]
        said_before = DIRECTIONS.get(said[start - 1], "") if start else ""
        said_kind = STREET_TYPES.get(following[0], "")
        said_after = DIRECTIONS.get(following[bool(said_kind)], "") if after else ""
        fault = None
        if kind and said_kind not in ("", kind):
            fault = f"It was read back as {said_kind}, not {kind}"
        elif (said_before or said_after) != (before or after) and not route.startswith("route"):
            fault = f"The street's direction was {said_before or said_after or 'missing'}"
        # "Boston, A1 has 5 Boston St": the first is only the call to control.
        if said_kind or not kind or said_before or _number_before(said, start) or start:
            found.append((start - bool(said_before), fault))
        start += len(span)
    return found


def _is_name(span: tuple[str, ...], key: str, route: str) -> bool:
    if "," in span:
        return False
    if route.startswith("route") and route[5:6].isdecimal():
        lettered = (*span[:-2], span[-2] + span[-1][0]) if span[1:] and span[-1] in _ONE_LETTER else span
        return route in (readings(span)[0].key, readings(lettered)[0].key)
    said = "".join(spelled_out(span))
    if span[0].isdecimal() and key in ORDINALS:  # "4 E 4th St" begins with its number
        return False
    return said == key or (
        len(key) >= TYPO_FROM_LETTERS
        and key not in ORDINALS
        and said.isalpha()
        and OSA.distance(said, key) <= 1
    )


def _number_before(said: list[str], start: int) -> str:
    earlier = said[:start][::-1]
    while earlier and (
        earlier[0] in _BETWEEN_NUMBER_AND_STREET or (len(earlier[0]) == 1 and earlier[0].isalpha())
    ):
        earlier.pop(0)
    return "".join(_run(earlier)[::-1])


def _direction_fault(said: list[str], direction: str) -> str | None:
    wanted = BOUNDS.get(fold(direction).replace(" ", ""), fold(direction))
    heard = [BOUNDS[each] for each in said if each in BOUNDS]
    if set(heard) == {wanted} or (not heard and set(wanted.removesuffix("bound").split()) <= set(said)):
        return None
    return (
        f"The direction was {next((each for each in heard if each != wanted), 'missing')}: it is {direction}."
    )


def _gives_a_direction(line: str, location: Location) -> bool:
    """Owning that it is unknown will do, or a crew would be replaced for what nobody had told it."""
    beyond_the_address = set(line.split()) - set(_tokens(fold(location.address or "")))
    is_said = not beyond_the_address.isdisjoint((*BOUNDS, "north", "south", "east", "west"))
    return is_said or bool(re.search(r"direction (?:is )?unknown|unknown direction|both directions", line))


def _apartment_fault(line: str, location: Location) -> str | None:
    """It need not be said, but it must not be wrong."""
    heard = re.search(r"\b(?:apartment|apt|suite) (?:number )?((?:[a-z] )?\d+(?: \d+)*(?: [a-z]\b)?)", line)
    said = heard[1].replace(" ", "") if heard else ""
    right = re.sub(r"\W", "", fold(location.apartment or ""))
    if not said or not right or re.search(rf"(?<!\d){said}(?!\d)", right):
        return None
    return f"The apartment was {said.upper()}: it is {location.apartment}."


def _area_fault(line: str, location: Location, areas: Collection[str]) -> str | None:
    """Streets of one name are found in several neighbourhoods. Only the words after the street count."""
    if not location.neighborhood:
        return None
    own = set(_tokens(fold(f"{location.neighborhood} {location.address} {location.matched}")))
    for part in (part for area in areas for part in re.split(r"[-/]", area)):
        words = _tokens(fold(part))
        said = rf"{_BEFORE_AN_AREA} {' '.join(map(re.escape, words))}\b"
        if words and not own.issuperset(words) and re.search(said, line):
            return f"The neighbourhood was {part}: it is {location.neighborhood}."
    return None
