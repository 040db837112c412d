"""The terms by which an incident is found. A search matches an incident that has all of its terms.

A term is a word, or a telephone number or unit behind a prefix that no word can have. None holds a NUL.
"""

from collections.abc import Iterable
from urllib.parse import quote

from msgspec.structs import astuple

from bama_shared.addresses.spelling import every_spelling, phrases
from bama_shared.addresses.words import words_of
from bama_shared.callbacks import phone_key
from bama_shared.events import Personal
from bama_shared.state.assignments import Assignment
from bama_shared.state.incidents import Incident

LONGEST_TERM = 200  # PostgreSQL refuses to index a key of over 2,712 bytes
LOCAL_DIGITS = 7
NO_WORD = ":"  # no incident has this term


def wanted_terms(words: str | None, phone: str | None, unit_id: str | None) -> frozenset[str]:
    terms: list[str] = []
    if words is not None:
        terms += words_of(words) or [NO_WORD]
    if phone is not None:
        terms.append(_phone_term(phone_key(phone)))
    if unit_id is not None:
        terms.append(_unit_term(unit_id))
    return _clipped(terms)


def terms_of(
    incident: Incident, details: Iterable[Personal], sent: Iterable[Assignment] | None = None
) -> frozenset[str]:
    """Give only the details and assignments that the searcher may read. By default, all assignments count."""
    terms = every_spelling(" ".join(_addresses(incident)))
    units = incident.response.assignments.values() if sent is None else sent
    terms.update(_unit_term(unit.unit_id) for unit in units)
    for told in details:
        terms.update(words_of(" ".join(text for text in astuple(told) if isinstance(text, str))))
        for written in filter(None, (told.caller_phone, told.contact)):
            if digits := phone_key(written):
                terms.update((_phone_term(digits), _phone_term(digits[-LOCAL_DIGITS:])))
    return _clipped(terms)


def spelled_address(incident: Incident) -> str:
    """What the `phrases` of a search are looked for in."""
    return "|".join(phrase for address in _addresses(incident) for phrase in phrases(address))


def _addresses(incident: Incident) -> list[str]:
    place = incident.location
    return [f"{address} {place.apartment or ''}" for address in (place.address, place.matched) if address]


def _phone_term(digits: str) -> str:
    return f"phone:{digits}"


def _unit_term(unit_id: str) -> str:
    return f"unit:{quote(unit_id.casefold())}"


def _clipped(terms: Iterable[str]) -> frozenset[str]:
    return frozenset(term[:LONGEST_TERM] for term in terms)
