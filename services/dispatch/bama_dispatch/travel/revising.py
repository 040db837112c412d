"""A unit on its way gets a new ETA when its scene moves, or a road closes or opens."""

from dataclasses import dataclass

from bama_dispatch.assigning import held_up_s
from bama_dispatch.positions import Tracker
from bama_dispatch.travel.etas import Travel
from bama_shared.events import Event
from bama_shared.events.dispatch.assignments import EtaRevised
from bama_shared.events.dispatch.units import Trip
from bama_shared.geo import Point
from bama_shared.runtime.rules import SlowWork, Turn
from bama_shared.state import State
from bama_shared.state.assignments import Assignment
from bama_shared.state.incidents import Incident


def own_on_the_way(incident: Incident, _: State) -> list[Assignment]:
    sent = incident.response.assignments.values()
    return (
        [each for each in sent if each.on_its_way and each.poll_id is None]
        if incident.status == "open"
        else []
    )


@dataclass(frozen=True)
class ReviseEtas:
    revised: list[EtaRevised]

    def decide(self, state: State, turn: Turn) -> list[Event]:
        stale = {
            (each.id, incident.id): each.basis
            for incident, sent in state.answers(own_on_the_way)
            for each in sent
        }
        return [
            each
            for each in self.revised
            if stale.get((each.assignment_id, each.incident_id), each.basis) != each.basis
        ]


@dataclass(frozen=True)
class Reviser:
    travel: Travel
    tracker: Tracker

    def __call__(self, state: State, turn: Turn) -> SlowWork | None:
        conditions = self.travel.conditions(state, turn.now)
        stale: list[tuple[tuple[str, str, str, str], bool, Point, Point, float]] = []
        for incident, sent in state.answers(own_on_the_way):
            for each in sent:
                scene = incident.place(each.site).point
                if scene and each.basis != conditions.basis(scene):
                    here = self.tracker.locate(state, state.units[each.unit_id], turn.now).point
                    stale.append(
                        (
                            (each.id, incident.id, each.unit_id, each.agency_id),
                            each.status == "en_route",
                            here,
                            scene,
                            held_up_s(state.units[each.unit_id], turn.now) * (each.status == "en_route"),
                        )
                    )

        def revise() -> ReviseEtas:
            revised = []
            for ids, rolling, here, scene, late_s in stale:
                eta_s, source = self.travel.etas([here], [scene], conditions).at(0, 0)
                eta_s += late_s
                trip = Trip.between(here, scene if rolling else None, eta_s)
                revised.append(EtaRevised(*ids, eta_s, source, conditions.basis(scene), trip))
            return ReviseEtas(revised)

        return SlowWork(revise) if stale else None
