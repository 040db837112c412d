"""From region.toml to a `Region`, or to a list of all that is wrong with it."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from bama_shared.errors import Invalid
from bama_shared.region.checks import check_region
from bama_shared.region.mistakes import Mistake, from_validation, keys_beside
from bama_shared.region.model import Region
from bama_shared.region.territories import inline_territory
from bama_shared.tables.text import decode_text

FILE_NAME = "region.toml"


def load_region(folder: Path) -> Region:
    path = folder / FILE_NAME
    if not path.is_file():
        raise Invalid(f"There is no {FILE_NAME} in {folder}.")
    return parse_region(decode_text(path.read_bytes(), str(path)), folder, str(path))


def parse_region(text: str, folder: Path, file_name: str = FILE_NAME) -> Region:
    """Raises `Invalid` with one line for each mistake."""
    try:
        document = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise Invalid(f"{file_name} is not TOML: {error}. {_toml_hint(text, str(error))}") from None
    mistakes = list(_inline_territories(document, folder))
    region = _validate(document, mistakes)
    if region:
        mistakes += check_region(region, folder)
    if mistakes or region is None:
        raise Invalid("\n".join(dict.fromkeys(each.told(file_name, text, document) for each in mistakes)))
    return region


def _toml_hint(text: str, error: str) -> str:
    at = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(at[1]) - 1].partition("#")[0] if at else ""
    if re.search("[\u2018\u2019\u201c\u201d]", line):
        return 'Use straight quotes (").'
    if re.search(r"=\s*-?\d+,\d+\s*$", line):
        return "Write decimals with a point."
    return 'Each line is a [table] or a key = value, with text in quotes (").'


def _inline_territories(document: dict[str, Any], folder: Path) -> Iterator[Mistake]:
    agencies = document.get("agencies")
    for index, agency in enumerate(agencies if isinstance(agencies, list) else ()):
        for key in ("territory", "als_territory"):
            if isinstance(agency, dict) and key in agency:
                try:
                    agency[key] = inline_territory(agency[key], folder)
                except Invalid as error:
                    del agency[key]
                    yield Mistake(("agencies", index, key), str(error))


def _validate(document: dict[str, Any], mistakes: list[Mistake]) -> Region | None:
    """An unknown key is noted and set aside, so that one reading finds the mistakes behind it too."""
    while True:
        try:
            return Region.model_validate(document)
        except ValidationError as error:
            faults = error.errors()
        if any([_respell(document, fault) for fault in faults]):  # noqa: C419 - all of them, not the first
            continue
        # A list whose entries are all faulty is also reported as too short, which would mislead.
        faults = [each for each in faults if each["type"] != "too_short" or not each["input"]]
        mistakes += [_about_territory(each) or from_validation(each) for each in faults]
        if any(each["type"] != "extra_forbidden" for each in faults):
            return None
        for fault in faults:
            del _holder(document, fault)[fault["loc"][-1]]


def _respell(document: dict[str, Any], fault: Mapping[str, Any]) -> bool:
    """Mend a key or a fixed word that differs only in letter case or by spaces around it."""
    key, given = fault["loc"][-1] if fault["loc"] else "", fault["input"]
    if fault["type"] == "extra_forbidden" and key.lower() in keys_beside(fault["loc"]):
        holder = _holder(document, fault)
        if key.lower() not in holder:
            holder[key.lower()] = holder.pop(key)
            return True
    if fault["type"] == "literal_error" and isinstance(given, str):
        for word in re.findall(r"'([^']+)'", fault["ctx"]["expected"]):
            if word.lower() == given.strip().lower():
                _holder(document, fault)[key] = word
                return True
    return False


def _holder(document: Any, fault: Mapping[str, Any]) -> Any:
    for part in fault["loc"][:-1]:
        document = document[part]
    return document


def _about_territory(fault: Mapping[str, Any]) -> Mistake | None:
    key = fault["loc"]
    if len(key) > 3 and key[2] in ("territory", "als_territory"):
        return Mistake(key[:3], "a corner is not a place on Earth. Write each as [lon, lat], in degrees.")
    return None
