"""An address as typed, taken apart. Nothing here knows which streets exist."""

import re
from dataclasses import dataclass
from functools import lru_cache

from bama_shared.addresses.words import (
    BOUNDS,
    CARDINALS,
    DIRECTIONS,
    ROUTE_WORDS,
    STATE_NAMES,
    STATES,
    STREET_TYPES,
    fold,
    words_of,
)

Words = tuple[str, ...]

_UNIT_WORDS = "apartment|apt|unit|suite|ste|room|rm|floor|flr|fl|building|bldg|lot|trailer|trlr"
_UNIT = re.compile(
    rf"(?:\b(?:{_UNIT_WORDS})(?![a-z])\.?\s*(?:no\.?\s*)?[#:]?|#)\s*"
    r"(?P<id>[a-z]{0,2}-?\d{1,5}(?:-?[a-z]{1,2}\d{0,3}|-\d{1,4}| [a-z](?=\s*(?:,|$)))?|[a-z]|ph)\b"
    r"|\b(?P<floor>\d{1,3})(?:st|nd|rd|th)\s+(?:floor|flr|fl)\b"
)
# "50 Elm St 5B", but not "50 County Rd 12" or "50 W Avenue 5".
_BARE_UNIT = re.compile(
    rf"^(\d+\S*\s+(?:[\w'.]+\s+){{0,3}}?(?!(?:{'|'.join(sorted({*ROUTE_WORDS, *DIRECTIONS}))})\b)[\w'.]+\s+"
    rf"(?:{'|'.join(each for each in STREET_TYPES if each not in ROUTE_WORDS)})\b\.?)[\s,]+"
    r"(?=(?:[a-z]-?\d{1,4}|\d{1,4}(?:-?[a-z])?)\s*(?:,|$))"
)
_NUMBER = re.compile(
    r"(?P<number>\d{1,7})(?:-?(?P<letter>[a-z])\b)?(?:\s+(?P<half>1/2)|\s*(?:-|&|/|to\b)\s*"
    r"(?P<last>\d{1,7})[a-z]?\b(?=\s+[^\W\d]|\s+\d))?(?P<block>\s*-?(?:block|blk)\b\.?(?:\s+of\b)?)?[\s,]+(?=\w)"
)
_MASKED_BLOCK = re.compile(r"^(\d{1,4})(x{1,2})\b")
_LEAD_IN = re.compile(
    r"^(?:(?:at|on|near|outside(?: of)?|in front of|opposite|rear of|(?:the )?(?:corner|intersection) of"
    r"|intersection|the(?= \d))\s+)+"
)
_JOINER = re.compile(
    r"(&+|@|/|\\|\+|,|;|\n|\s-\s|\s(?:and|at|near|between|btwn|opposite|(?:cross|corner) of)\s"
    rf"|\sx\s(?!(?:{'|'.join(STREET_TYPES)})\b\.?\s*(?:$|[,&@/]|and\b|at\b|x\b)))"
)
_NUMBER_LAST = re.compile(r"^(\D[^&@/,]*?)\s*(?:@|\sat)\s*(?:#|no\.?|number)\s*(\d+[a-z]?)\b")
_ZIP = re.compile(r"(?<=[\s,])(\d{5})(?:-\d{4})?(?=[\s,]*(?:usa?|united states)?[\s,.]*$)")
_BOUND = re.compile(r"\b(north|south|east|west|in|out)[\s-]+bound\b|\b([nsew])/b\b")
_ASIDE = re.compile(r"\(([^()]*)\)")


@dataclass(frozen=True, slots=True)
class Phrase:
    words: Words
    # Whether "&" or the like stands before it, which makes it a street and not a town.
    crosses: bool = False


@dataclass(frozen=True, slots=True)
class Address:
    phrases: tuple[Phrase, ...] = ()
    number: int | None = None
    last_number: int | None = None
    # The number as it is read out: "10-12", "12R", "400 block of".
    written_number: str = ""
    block: bool = False
    apartment: str | None = None
    zip: str | None = None
    direction: str | None = None
    # The words before a numbered address, as in "City Hall, 1 Main St".
    place_name: Words = ()
    asides: tuple[Words, ...] = ()


@lru_cache(maxsize=8192)
def parse_address(text: str) -> Address:
    rest, apartment = _take_apartment(_NUMBER_LAST.sub(r"\2 \1", fold(text).strip()))
    asides = tuple(words for aside in _ASIDE.findall(rest) if (words := words_of(aside)))
    rest = _ASIDE.sub(" ", rest)
    code = _ZIP.search(rest)
    rest = _BOUND.sub(
        lambda m: f"{m[1]}bound" if m[1] else f"{m[2]}b", rest[: code.start()] if code else rest
    )
    place_name, rest = _take_place_name(_LEAD_IN.sub("", rest.strip(" ,")))
    number = _house_number(rest)
    phrases = _phrases(number.string[number.end() :] if number else rest)
    direction = next((BOUNDS[word] for phrase in phrases for word in phrase.words if word in BOUNDS), None)
    return Address(
        phrases=_without_state(_without_bounds(phrases) if direction else phrases),
        number=int(number["number"]) if number else None,
        last_number=_last_number(number) if number else None,
        written_number=_written(number) if number else "",
        block=bool(number and number["block"]),
        apartment=apartment,
        zip=code[1] if code else None,
        direction=direction,
        place_name=place_name,
        asides=asides,
    )


def _take_apartment(text: str) -> tuple[str, str | None]:
    parts, text = [], _BARE_UNIT.sub(r"\1 #", text)
    for found in _UNIT.finditer(text):
        kind = "floor " if found["floor"] or found[0].startswith("fl") else ""
        kind = "building " if found[0].startswith("b") else kind
        parts.append(kind + (found["id"] or found["floor"]).upper().replace(" ", ""))
    return (_UNIT.sub(",", text), ", ".join(parts)) if parts else (text, None)


def _take_place_name(text: str) -> tuple[Words, str]:
    before = None if text[:1].isdigit() else re.match(r"([^,&/@]+?)(?:,| at| -| @)\s*(?=\d+\S*\s+\w)", text)
    if before and _house_number(text[before.end() :]):
        return words_of(before[1]), text[before.end() :]
    return (), text


def _house_number(text: str) -> re.Match[str] | None:
    first, _, rest = text.partition(" ")
    if first in CARDINALS and len(rest.split()) > 1:
        text = f"{CARDINALS.index(first) + 1} {rest}"
    found = _NUMBER.match(_MASKED_BLOCK.sub(lambda m: f"{m[1]}{'0' * len(m[2])} block", text))
    if not found:
        return None
    # In "5 Ave & Main", "93 north" and "93 at Exit 4", the number names the road.
    after = _JOINER.split(" " + found.string[found.end() :], maxsplit=1)
    words = words_of(after[0])
    if all(word in BOUNDS or word in DIRECTIONS for word in words):
        return None
    return None if len(words) == 1 and words[0] in ("st", "street", "av", "ave", "avenue") else found


def _last_number(found: re.Match[str]) -> int | None:
    if not found["last"]:
        return None
    # "120-22" ends at 122.
    first, last = found["number"], found["last"]
    return int(first[: max(0, len(first) - len(last))] + last)


def _written(found: re.Match[str]) -> str:
    if found["block"]:
        return f"{int(found['number'])} block of"
    return re.sub(r"\s*(?:-|&|to)\s*(?=\d)", "-", found[0].strip(" ,\t\n")).upper()


def _phrases(text: str) -> list[Phrase]:
    phrases: list[Phrase] = []
    crosses = False
    for index, part in enumerate(_JOINER.split(text)):
        if index % 2:
            crosses = crosses or part.strip() not in (",", ";", "", "-")
        elif words := words_of(part):
            phrases.append(Phrase(words, crosses and bool(phrases)))
            crosses = False
    return phrases


def _without_bounds(phrases: list[Phrase]) -> list[Phrase]:
    return [
        Phrase(words, phrase.crosses)
        for phrase in phrases
        if (words := tuple(word for word in phrase.words if word not in BOUNDS))
    ]


def _without_state(phrases: list[Phrase]) -> tuple[Phrase, ...]:
    while len(phrases) > 1 and not phrases[-1].crosses:
        last = "".join(phrases[-1].words)
        if last not in STATES and last not in STATE_NAMES:
            break
        phrases = phrases[:-1]
    if phrases and len(words := phrases[-1].words) > 1:
        # "Elm Ct" is not in Connecticut.
        ends_street = words[-1] in STREET_TYPES or words[-1] in DIRECTIONS or words[-2] in ROUTE_WORDS
        is_town = len(phrases) > 1 and not phrases[-1].crosses
        if (words[-1] in STATES and (is_town or not ends_street)) or (is_town and words[-1] in STATE_NAMES):
            phrases = [*phrases[:-1], Phrase(words[:-1], phrases[-1].crosses)]
    return tuple(phrases)
