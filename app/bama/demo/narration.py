from rich.text import Text

from bama.demo.stage import Stage
from bama_review.reports.rendering import printable
from bama_review.sentences import sentence
from bama_shared.events import Record
from bama_shared.events.dispatch.units import UnitStatusChanged
from bama_shared.events.intake.calls import CallReceived

UNTOLD = (
    "token.",
    "subscription.",
    "log.",
    "region.",
    "prompt.",
    "readback.",
    "roll_call.",
    "unit.eta",
    "unit.posted",
)
STRESSED = ("incident.opened", "unit.assigned", "poll.accepted", "aid.activated", "mci.reported")


def narrate(stage: Stage, record: Record) -> None:
    event, name = record.event, record.event.type_name()
    if not stage.narrating or name.startswith(UNTOLD) or stage.unnarrated.intersection(event.incident_ids()):
        return
    if isinstance(event, CallReceived) and not (event.linked_by or event.possible_duplicates):
        return
    if isinstance(event, UnitStatusChanged) and event.incident_id is None:
        return
    told = Text(printable(sentence(event, stage.region)), style="bold" if name.startswith(STRESSED) else "")
    stage.console.print(Text(f"{record.at.astimezone(stage.region.zone):%H:%M:%S}  ", style="dim") + told)
