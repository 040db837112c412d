"""A mistake in region.toml, told with its line, its key and its fix."""

import difflib
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, get_args

from pydantic import BaseModel

from bama_shared.region.model import Region

Key = tuple[str | int, ...]

FORMS = {
    "shifts": 'a shift on the 24-hour clock, as "07:00-19:00"',
    "radio": 'two digits, as "21"',
    "nemsis_complaint": 'a code of eDispatch.01, as "2301061"',
}


@dataclass(frozen=True)
class Mistake:
    key: Key
    advice: str

    def told(self, file_name: str, text: str, document: Mapping[str, Any]) -> str:
        line = _line_of(self.key, text)
        where = f"{file_name}, line {line}" if line else file_name
        return ": ".join(part for part in (where, _spelled(self.key, document), self.advice) if part)


def choose_from(given: object, choices: Iterable[str]) -> str:
    """The fix for a word that is none of the choices."""
    by_lower = {choice.lower(): choice for choice in choices}
    if close := difflib.get_close_matches(str(given).lower(), by_lower, n=1, cutoff=0.65):
        return f"Did you mean {by_lower[close[0]]!r}?"
    names = list(by_lower.values())
    return f"Use one of: {', '.join(names[:30])}{', ...' if names[30:] else '.'}" if names else "Add it."


def from_validation(fault: Mapping[str, Any]) -> Mistake:
    key, given = fault["loc"], fault["input"]
    if fault["type"] == "extra_forbidden":
        return Mistake(key, f"there is no such key. {choose_from(key[-1], keys_beside(key))}")
    if fault["type"] == "missing":
        return Mistake(key, "this key is required. Add it.")
    if fault["type"] == "string_pattern_mismatch" and "{0,63}" in fault["ctx"]["pattern"]:
        return Mistake(key, f"{given!r} cannot be an id. Use up to 64 letters, digits, '-' and '_'.")
    if fault["type"] == "string_pattern_mismatch" and (form := FORMS.get(str(key[2:3] and key[2]))):
        return Mistake(key, f"{given!r} is not allowed. Write {form}.")
    if fault["type"] == "too_short" and not given:
        return Mistake(key, "this cannot be empty. Give at least one.")
    if fault["type"] == "tuple_type":
        form = f"[[{key[0]}]] above each entry" if len(key) == 1 else "square brackets around the values"
        return Mistake(key, f"this must be a list. Write {form}.")
    if fault["type"] == "model_type":
        return Mistake(key, f"this must be a table. Write [{key[0]}] and then its keys.")
    wanted = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should").rstrip(".")
    shown = "" if isinstance(given, dict | list) else f"{given!r} is not allowed: "
    return Mistake(key, f"{shown}{wanted}.")


def keys_beside(key: Key) -> list[str]:
    """The keys that the table holding this key may have."""
    table: type[BaseModel] | None = Region
    for part in key[:-1]:
        if table and part in table.model_fields:
            table = _table_within(table.model_fields[str(part)].annotation)
    return list(table.model_fields) if table else []


def _table_within(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_table_within, get_args(annotation))), None)


def _spelled(key: Key, document: Any) -> str:
    """As `units[A4].level`: an entry is named by its id, or else by its number, counting from 1."""
    spelled = ""
    for part in key:
        try:
            document = document[part]
        except (LookupError, TypeError):
            document = None
        if isinstance(part, str):
            spelled += f".{part}"
        else:
            name = document.get("id") or document.get("code") if isinstance(document, dict) else None
            spelled += f"[{name or part + 1}]"
    return spelled.removeprefix(".")


def _line_of(key: Key, text: str) -> int | None:
    """The line of the key, or else of the table that lacks it. tomllib keeps no positions."""
    table: Key = ()
    entries: dict[str, int] = {}
    best, best_length = None, 0
    for number, line in enumerate(text.split("\n"), 1):
        if header := re.match(r"\s*(\[\[?)\s*([A-Za-z_][\w.]*)\s*\]", line):
            here = table = tuple(header[2].split("."))
            if header[1] == "[[":
                entries[header[2]] = entries.get(header[2], -1) + 1
                here = table = (*table, entries[header[2]])
        elif assignment := re.match(r"\s*([\w-]+)\s*=", line):
            here = (*table, assignment[1])
        else:
            continue
        shared = min(len(here), len(key))
        if here[:shared] == key[:shared] and shared > best_length:
            best, best_length = number, shared
    return best
