"""BRM-11: a toned agency's vehicle is assigned once its crew has announced."""

from dataclasses import dataclass

from bama_dispatch.assigning import assigned
from bama_dispatch.matching.gathering import free_units
from bama_dispatch.positions import Tracker
from bama_dispatch.travel.etas import Travel
from bama_shared.events import Event
from bama_shared.events.dispatch.assignments import Choice
from bama_shared.runtime.rules import Turn
from bama_shared.state import State
from bama_shared.state.coverage import Need
from bama_shared.state.incidents import Incident
from bama_shared.state.units import Unit
from bama_shared.times import spoken
from bama_shared.vocabulary import SCENE, Level


def _mustered(incident: Incident, _: State) -> list[tuple[str, str]]:
    """The agencies, and the kinds of vehicle, for which a crew is complete and none has been sent."""
    tones, sent = incident.aid.tones, incident.response.assignments.values()
    if tones is None or incident.wants_no_unit or not incident.location.point:
        return []
    had = {
        (each.agency_id, each.kind)
        for each in sent
        if each.choice and each.choice.by == "tone" and each.dispatched_at >= tones.at
    }
    ready = [(agency_id, "ambulance") for agency_id in tones.crews if tones.has_crew(agency_id)]
    ready += [
        (agency_id, "fly_car")
        for agency_id, roles in tones.crews.items()
        if "als_chief" in roles and "driver" not in roles
    ]
    return [each for each in ready if each not in had]


def _need_for(incident: Incident, unit: Unit, level: Level) -> Need | None:
    """An open need, or else one whose unit is from elsewhere and not there yet, which this one may beat."""
    coming = [
        need
        for need, each in incident.coverage.met.items()
        if each.on_its_way and each.agency_id != unit.agency_id
    ]
    at_scene = (need for need in (*incident.coverage.open, *coming) if need.site == SCENE)
    return next((need for need in at_scene if need.is_met_by(level, unit.kind)), None)


@dataclass(frozen=True)
class SendMustered:
    """Its routing is done under the lock, since a scene's is cached once the matcher has seen it."""

    travel: Travel
    tracker: Tracker

    def __call__(self, state: State, turn: Turn) -> list[Event]:
        for incident, ready in state.answers(_mustered):
            for agency_id, kind in ready:
                units = [
                    each
                    for each in free_units(state, turn.now)
                    if (each.agency_id, each.kind, each.must_muster) == (agency_id, kind, True)
                ]
                if units and (event := self._send(state, turn, incident, units)):
                    return [event]
        return []

    def _send(self, state: State, turn: Turn, incident: Incident, units: list[Unit]) -> Event | None:
        scene, tones, conditions = (
            incident.location.point,
            incident.aid.tones,
            self.travel.conditions(state, turn.now),
        )
        assert scene and tones
        located = [self.tracker.locate(state, each, turn.now) for each in units]
        etas = self.travel.etas([each.point for each in located], [scene], conditions)
        index = int(etas.seconds[0].argmin())
        unit, here, (eta_s, source) = units[index], located[index], etas.at(0, index)
        level: Level = unit.level if "als_chief" in tones.crews[unit.agency_id] else "BLS"
        if (need := _need_for(incident, unit, level)) is None:
            return None
        choice = Choice(
            "tone",
            f"Its agency was toned and a crew has announced; {spoken(eta_s)} away.",
            here.point.lat,
            here.point.lon,
            source,
            here.fix_age_s,
        )
        return assigned(
            state, turn, incident, unit, need, eta_s, choice, conditions.basis(scene), level=level
        )
