"""An address in one spelling, so that a search finds it however either was typed."""

import re
from collections import defaultdict
from itertools import pairwise

from bama_shared.addresses.words import (
    BOUNDS,
    DIRECTIONS,
    NAME_WORDS,
    ORDINALS,
    STREET_TYPES,
    TENS,
    words_of,
)

# "St" and "Dr" each stand for two words, and a part of an address may not show which.
_ALIKE = {"saint": "street", "doctor": "drive"}
_NTH = {word: f"{number}th" for number, word in enumerate(ORDINALS, 1)} | {
    f"{stem}ieth": f"{number}th" for stem, number in TENS.items()
}
_TENS = {f"{stem}y": number for stem, number in TENS.items()}
_USUAL = _NTH | {
    word: _ALIKE.get(full, full) for word, full in (NAME_WORDS | STREET_TYPES | DIRECTIONS | BOUNDS).items()
}
_APARTMENT = frozenset(("apartment", "apt", "unit", "suite", "ste"))
_ORDINAL = re.compile(r"(\d+)(?:st|nd|rd|th)")
_CROSSING = re.compile(r"[&@]|(?<!\d)/|/(?!\d)|\s(?:and|at)\s", re.IGNORECASE)

_SPELLINGS: dict[str, set[str]] = defaultdict(set)
for _word in _USUAL.keys() - {"no", "so"}:  # or "no pulse" would find North Street
    _SPELLINGS[_USUAL[_word]].add(_word)


def usual_words(text: str) -> list[str]:
    """Those of "E Fourth St" and of "east 4 street" are the same. They are keys, not fit to show."""
    words = [word for word in words_of(text) if word not in _APARTMENT]
    usual: list[str] = []
    for word, following in pairwise((*words, "")):
        if ordinal := _ORDINAL.fullmatch(word):
            usual.append(f"{ordinal[1]}th")
        elif usual and word.isdigit() and _USUAL.get(following) in ("street", "avenue"):
            usual.append(f"{word}th")
        elif usual and usual[-1] in _TENS and word in ORDINALS[:9]:
            usual[-1] = f"{_TENS[usual[-1]] + ORDINALS.index(word) + 1}th"
        else:
            usual.append(_USUAL.get(word, word))
    return usual


def phrases(text: str) -> list[str]:
    """Each street of an address. The spaces around one make it a substring only where its words are whole."""
    return [f" {' '.join(words)} " for street in _CROSSING.split(text) if (words := usual_words(street))]


def every_spelling(text: str) -> set[str]:
    """The words of an address, and all other ways to write each."""
    usual = usual_words(text)
    return {*words_of(text), *usual}.union(*(_SPELLINGS.get(word, ()) for word in usual))
