"""DUP-3: whether a second call's words could be about another patient.

Only known words pass: those of the earlier calls, and those of a follow-up. So a new complaint, a name or a language
that is not listed here is a doubt. The lists of people and spots only name the doubt, or catch old words in a new role.
"""

import re
from collections.abc import Iterable, Iterator, Sequence

from bama_shared.addresses.words import fold
from bama_shared.events import Personal


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_FILLER = _set(
    "the is are was has have had been be it its and but or to of in on at for with so very much more still now just "
    "no not isnt hasnt wont cant cannot doesnt does can get gets getting got gone going went became become turning "
    "turned my our she he her him his shes hes patient pt caller says said states reports same yo y o year years yr "
    "old age aged"
)
_CHASING = _set(
    "where wheres when how long will ambulance crew help eta arrive arrived arrival coming come here there yet nobody "
    "waiting wait hurry please quickly faster taking call calls calling called back again callback update asking asks "
    "checking wants know status donde esta la ambulancia"
)
_CHANGING = _set(
    "worse worsening worsened deteriorating condition better improving change unchanged awake alert conscious "
    "unconscious unresponsive responding responsive stopped breathing breathe barely pulse cpr started progress "
    "cardiac arrest blue longer lost consciousness"
)
_WAY_IN = _set(
    "door doors side back rear front gate use open unlocked locked key under mat lockbox ring bell knock dog porch "
    "light lights driveway enter entrance through via meet will outside"
)
_ASIDES = re.compile(
    r"\b(?:\d+ ?(?:min|mins|minutes)(?: ago)?|(?:second|2nd|third|3rd) (?:call|time)|too long|no one|"
    r"(?:gate |door |entry )?code(?: is)? \d+)\b"
)
_ONE_MORE = re.compile(
    r"\b(?:another|other|(?:second|2nd|third|3rd)(?! (?:floor|fl)\b)|also|too|as well|both|else|additional|different|"
    r"(?:one|1|two|2) more|new (?:patient|pt)|otr[oa]|tambien|outr[oa]|tambem|autre|aussi)\b"
)
_WOMEN = _set(
    "woman female f lady girl wife mother mom mum daughter sister grandmother grandma aunt girlfriend mrs ms "
    "mujer esposa madre hija abuela senora mulher femme frau"
)
_MEN = _set(
    "man male m gentleman boy husband father dad son brother grandfather grandpa uncle boyfriend mr "
    "hombre esposo padre hijo abuelo senor homem homme mann"
)
_PEOPLE = (
    _WOMEN
    | _MEN
    | _set("baby infant child friend neighbor neighbour roommate partner driver passenger nurse")
)
_SEXES = (_WOMEN | _set("she shes her"), _MEN | _set("he hes him his"))
_SHARED_SPOTS = "room|bed|ward|platform|track|cell|building|wing|apartment|unit|suite|lot"
_SHORT = {"rm": "room", "bldg": "building", "apt": "apartment", "ste": "suite", "fl": "floor", "flr": "floor"}
_SPOT = re.compile(
    rf"\b({_SHARED_SPOTS}|floor|level) (?:no |number )?([a-z]?\d+[a-z]?|[a-z])\b"
    r"|\b(\d+)(?:st|nd|rd|th) (floor)\b"
)
_EXTENSION = re.compile(r"(?:x|ext\.?|extension|#|;ext=)\s*(\d+)\s*$", re.IGNORECASE)


def _words(*texts: str | None) -> list[str]:
    """A letter stuck to an age, as in "90F", is a word of its own."""
    text = re.sub(r"(?<=\d\d)(?=(?:yo|yom|yof|f|m)\b)", " ", fold(" ".join(filter(None, texts))))
    return [_SHORT.get(word, word) for word in re.findall(r"[^\W_]+", text)]


def _story(details: Personal) -> list[str]:
    return _words(details.patient, details.remarks)


def spots_in(accounts: Iterable[Personal]) -> set[tuple[str, str]]:
    """Such as ("room", "12")."""
    texts = (text for told in accounts for text in (told.access, told.remarks, told.patient))
    return {
        (found[1] or found[4], found[2] or found[3])
        for text in texts
        for found in _SPOT.finditer(" ".join(_words(text)))
    }


def doubts_in_words(new: Personal, earlier: Sequence[Personal]) -> Iterator[str]:
    """The reasons are stored in the log, so they quote nothing."""
    if _is_another_caller(new, earlier):
        yield "but another caller"
    ours, theirs = spots_in([new]), spots_in(earlier)
    if ours - theirs:
        yield "but another room, floor or part of the place"
    elif any(re.fullmatch(_SHARED_SPOTS, kind) for kind, _ in theirs - ours):
        yield "but only the earlier call says which room or part of the place"
    elif _is_new_way_in(new, earlier):
        yield "but other access notes"
    if doubt := _doubt_in_story(new, earlier):
        yield doubt


def _is_another_caller(new: Personal, earlier: Sequence[Personal]) -> bool:
    name = set(_words(new.caller_name))
    names = [known for told in earlier if (known := set(_words(told.caller_name)))]
    if name and names and not any(name <= known or known <= name for known in names):
        return True
    extensions = {
        found[1] for told in (new, *earlier) if (found := _EXTENSION.search(told.caller_phone or ""))
    }
    return len(extensions) > 1


def _unknown(words: list[str], known: Iterable[str]) -> set[str]:
    return set(_ASIDES.sub(" ", " ".join(words)).split()).difference(_FILLER, known)


def _is_new_way_in(new: Personal, earlier: Sequence[Personal]) -> bool:
    known = {word for told in earlier for word in _words(told.access)}
    news = _unknown(_words(new.access), known)
    # "Rear" after "front" may be another home at the same number.
    sides = _set("side back rear front")
    return bool(news - _WAY_IN or (news & sides and known & sides))


def _doubt_in_story(new: Personal, earlier: Sequence[Personal]) -> str | None:
    words, stories = _story(new), [_story(told) for told in earlier]
    if _ONE_MORE.search(_ASIDES.sub(" ", " ".join([*words, *_words(new.access)]))):
        return "but it speaks of one more patient"
    if not words or words in stories:
        return None
    known = {word for story in stories for word in story}
    sexes, known_sexes = ({sex for sex in _SEXES if not sex.isdisjoint(said)} for said in (words, known))
    if sexes and len(sexes | known_sexes) > 1:
        return "but it may describe someone of another sex"
    if (people := _PEOPLE.intersection(words)) and not (
        len(known & _PEOPLE) == 1 and people <= _opening_words(earlier)
    ):
        return "but it may describe another person"
    news = _unknown(words, known | _CHASING | _CHANGING | _WAY_IN)
    if any(word.isdecimal() for word in news):
        return "but it gives another age or number"
    # Words picked from two parts of an earlier account can make a new one.
    repeated = _unknown(words, _CHASING | _CHANGING | _WAY_IN)
    if news or not (repeated <= _opening_words(earlier) or len(known & _PEOPLE) <= 1):
        return "but what it says is neither a repeat nor a follow-up"
    return None


def _opening_words(earlier: Sequence[Personal]) -> set[str]:
    """An account starts with its patient. People who come later may be bystanders."""
    return {
        word
        for told in earlier
        for word in _words(told.patient, re.split(r"[,;.\n]\s*(?=[^\W\d])", told.remarks or "")[0])
    }
