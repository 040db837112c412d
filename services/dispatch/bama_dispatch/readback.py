"""ACK-1 to ACK-5: a crew acknowledges its assignment."""

from dataclasses import dataclass

from bama_dispatch.assigning import non_response
from bama_dispatch.hearing import hear
from bama_dispatch.status import ReportStatus, on_its_way
from bama_shared.events import Event, Personal
from bama_shared.events.dispatch.assignments import DelayAdvised, ReadbackHeard
from bama_shared.geo import Point
from bama_shared.runtime.rules import Turn
from bama_shared.runtime.service import Resources
from bama_shared.state import State


class Neighborhoods(frozenset[str]):
    """Those that the street file names."""

    @classmethod
    def of(cls, resources: Resources) -> "Neighborhoods":
        sides = [side for each in resources.segments() for side in (each.left, each.right)]
        return cls({each.neighborhood for each in sides} - {"", resources.region.name})


@dataclass(frozen=True)
class ReadBack:
    unit_id: str
    text: str
    fix: Point | None = None
    neighborhoods: frozenset[str] = frozenset()

    def decide(self, state: State, turn: Turn) -> list[Event]:
        unit, assignment = on_its_way(state, turn, self.unit_id)
        entry, rules = state.region.unit_by_id.get(unit.id), state.region.rules
        names = [unit.id, *([entry.radio] if entry and entry.radio else [])]
        heard = hear(
            self.text, names, state.held(assignment.incident_id).place(assignment.site), self.neighborhoods
        )
        extended = heard.extended or (heard.eta_s or 0) >= rules.extended_eta_s
        ids = (assignment.id, assignment.incident_id, unit.id, unit.agency_id)
        events: list[Event] = [
            ReadbackHeard(*ids, heard.problems, extended, personal=Personal(remarks=self.text))
        ]
        if heard.problems:
            gave_up = assignment.faulty_readbacks + 1 >= rules.readback_tries
            return events + (
                non_response(state, unit, self.fix or unit.position(turn.now)) if gave_up else []
            )
        if heard.en_route:
            events += ReportStatus(unit.id, "en_route", fix=self.fix).decide(state, turn)
        if extended and heard.eta_s:
            events.append(DelayAdvised(*ids, heard.eta_s, extended))
        return events
