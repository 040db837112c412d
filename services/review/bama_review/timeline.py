from datetime import datetime

from bama_review.sentences import sentence
from bama_shared.events import Record
from bama_shared.region import Region
from bama_shared.web.bodies import View


class Line(View):
    position: int
    at: datetime
    type: str
    actor: str
    text: str
    remarks: str | None = None

    def __str__(self) -> str:
        return f"{self.at:%H:%M:%S}  {self.text}" + (f" [{self.remarks}]" if self.remarks else "")


def timeline(records: list[Record], region: Region, *, personal: bool = False) -> list[Line]:
    """Times are in the region's zone, each with its offset."""
    return [
        Line(
            position=each.position,
            at=each.at.astimezone(region.zone),
            type=each.event.type_name(),
            actor=each.actor.name,
            text=sentence(each.event, region),
            remarks=each.event.personal.remarks if personal and each.event.personal else None,
        )
        for each in records
    ]


def as_text(lines: list[Line]) -> list[str]:
    """With a heading wherever the day or the clock changes."""
    out, heading = [], ""
    for line in lines:
        if heading != (heading := f"{line.at:%A %d %B %Y}, UTC{line.at:%z}"):
            out.append(heading)
        out.append(f"  {line}")
    return out
