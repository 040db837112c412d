from collections.abc import Iterator
from datetime import datetime

from bama_review.sentences import sentence
from bama_shared.events import Record
from bama_shared.events.intake.corrections import CallbackCorrected, RemarkStruck
from bama_shared.region import Region
from bama_shared.web.bodies import View


class Line(View):
    position: int
    at: datetime
    type: str
    actor: str
    text: str
    remarks: str | None = None
    struck: bool = False  # its remark was

    def __str__(self) -> str:
        remarks = f"struck: {self.remarks}" if self.struck else self.remarks
        return f"{self.at:%H:%M:%S}  {self.text}" + (f" [{remarks}]" if self.remarks else "")


def timeline(records: list[Record], region: Region, *, personal: bool = False) -> list[Line]:
    """Times are in the region's zone, each with its offset."""
    struck = {record.event.remark_position for record in records if isinstance(record.event, RemarkStruck)}
    numbers = dict(_numbers_corrected(records)) if personal else {}
    return [
        Line(
            position=each.position,
            at=each.at.astimezone(region.zone),
            type=each.event.type_name(),
            actor=each.actor.name,
            text=sentence(each.event, region) + numbers.get(each.position, ""),
            struck=each.position in struck,
            remarks=each.event.personal.remarks if personal and each.event.personal else None,
        )
        for each in records
    ]


def _numbers_corrected(records: list[Record]) -> Iterator[tuple[int, str]]:
    """By position, what each corrected callback number was and became."""
    phones: dict[str, str] = {}
    for record in records:
        event = record.event
        if event.personal and (phone := event.personal.caller_phone):
            call_id = getattr(event, "call_id", f"call-{record.position}")
            if isinstance(event, CallbackCorrected):
                yield record.position, f" It was {phones.get(call_id, 'not recorded')}, and is {phone}."
            phones[call_id] = phone


def as_text(lines: list[Line]) -> list[str]:
    """With a heading wherever the day or the clock changes."""
    out, heading = [], ""
    for line in lines:
        if heading != (heading := f"{line.at:%A %d %B %Y}, UTC{line.at:%z}"):
            out.append(heading)
        out.append(f"  {line}")
    return out
