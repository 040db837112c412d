"""Corrections as sentences, each with what was entered and what it became."""

from typing import TYPE_CHECKING

from bama_shared.events.intake import corrections, paper

if TYPE_CHECKING:
    from bama_review.sentences import Names


def _words(code: str | None) -> str:
    return (code or "none").replace("_", " ")


def time(event: corrections.TimeCorrected, names: "Names") -> str:
    was = names.moment(event.was) if event.was else "unknown"
    return f"Corrected: {event.call_sign}'s {_words(event.status)} time was {was}, and is {names.moment(event.at)}."


def destination(event: corrections.DestinationCorrected, names: "Names") -> str:
    was, now = names.hospital(event.was or "not recorded"), names.hospital(event.hospital_id)
    return f"Corrected: {event.call_sign}'s destination was {was}, and is {now}."


def disposition(event: corrections.DispositionCorrected, _: "Names") -> str:
    whose = f"{event.call_sign}'s outcome" if event.call_sign else "the disposition"
    return f"Corrected: {whose} was {_words(event.was)}, and is {_words(event.disposition)}."


def from_paper(event: paper.PaperEntered, names: "Names") -> str:
    parts = [f"Entered from paper: {event.call_type} at {event.location}, {_words(event.disposition)}."]
    for unit in event.units:
        times = ", ".join(f"{_words(step)} {names.moment(at)}" for step, at in unit.times.items())
        where = f", to {names.hospital(unit.hospital_id)}" if unit.hospital_id else ""
        parts.append(f"{unit.call_sign}: {times}{where}.")
    return " ".join(parts)
