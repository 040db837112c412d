"""Plays calls through the rules. Crews drive exactly as long as the ETA says, and every dispatch costs a turnout."""

import heapq
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import partial
from itertools import count
from random import Random

import bama_dispatch.service
import bama_intake.service
import bama_mutualaid.service
from bama.calllogs import LoggedCall
from bama_dispatch.status import ReportStatus
from bama_intake.calls import EnterCall
from bama_intake.places.placing import Placer, Whereabouts
from bama_mutualaid.answers import AnswerPoll, Offer, ReportProgress
from bama_mutualaid.timeline import AnnounceCrew
from bama_shared.errors import Conflict, Invalid, NotFound
from bama_shared.events import Actor, Event
from bama_shared.events.dispatch.assignments import UnitAssigned, UnitRecalled
from bama_shared.events.dispatch.units import ReportedStatus
from bama_shared.events.mutualaid.county import AgencyToned, CrewRole
from bama_shared.events.mutualaid.polls import PollAccepted, PollOpened
from bama_shared.runtime.engine import Engine
from bama_shared.runtime.rules import Command
from bama_shared.runtime.service import Resources
from bama_shared.state.incidents import Incident
from bama_shared.times import after

USUAL_BUSY_S = 2400
PARTNER_YES, CREW_ANNOUNCES = 0.6, 0.85
GIVE_UP_AFTER = timedelta(days=1)

SIMULATOR = Actor("simulator", "dispatcher")


@dataclass
class Run:
    engine: Engine
    incidents: list[Incident] = field(default_factory=list)
    unplaced: int = 0
    diversions: int = 0


def simulate(
    resources: Resources,
    calls: Sequence[LoggedCall],
    seed: int = 1,
    on_call: Callable[[], object] = lambda: None,
) -> Run:
    if not calls:
        raise Invalid("There are no calls to simulate.")
    return _Simulation(
        replace(resources, region=resources.region.with_dispatch(mode="auto")), calls, seed, on_call
    ).play()


class _Simulation:
    def __init__(
        self, resources: Resources, calls: Sequence[LoggedCall], seed: int, on_call: Callable[[], object]
    ) -> None:
        services = [
            each.service(resources)
            for each in (bama_intake.service, bama_dispatch.service, bama_mutualaid.service)
        ]
        self._placer = next(each for each in services[0].parts if isinstance(each, Placer))
        self._engine = Engine(resources.region, [each.rules for each in services], calls[0].received_at)
        self._run, self._seed, self._on_call = Run(self._engine), seed, on_call
        self._due: list[tuple[datetime, int, Callable[[], None]]] = []
        self._order, self._heard = count(), 0
        self._busy_s: dict[str, float] = {}
        self._last_call_at = calls[-1].received_at
        for call in calls:
            self._at(call.received_at, partial(self._enter, call))

    def play(self) -> Run:
        engine = self._engine
        engine.settle()
        while self._due or (
            engine.state.incidents and engine.wake_at and engine.now < self._last_call_at + GIVE_UP_AFTER
        ):
            if engine.wake_at and (not self._due or engine.wake_at <= self._due[0][0]):
                engine.advance(engine.wake_at)
            else:
                moment, _, act = heapq.heappop(self._due)
                engine.advance(moment)
                act()
            for record in engine.records[self._heard :]:
                self._hear(record.event)
            self._heard = len(engine.records)
        return self._run

    def _at(self, moment: datetime, act: Callable[[], None]) -> None:
        heapq.heappush(self._due, (moment, next(self._order), act))

    def _in(self, seconds: float, command: Command) -> None:
        self._at(after(self._engine.now, seconds), partial(self._try, command))

    def _try(self, command: Command) -> None:
        with suppress(Conflict, NotFound):  # the incident has moved on
            self._engine.submit(command, SIMULATOR)
            self._engine.settle()

    def _chance(self, *about: object) -> Random:
        """By subject rather than in sequence, so that two policies meet the same luck."""
        return Random(f"{self._seed} {about}")

    def _enter(self, call: LoggedCall) -> None:
        self._on_call()
        engine, placed = self._engine, None
        with suppress(Invalid):
            placed = self._placer.place(
                Whereabouts(call.address, lat=call.lat, lon=call.lon), engine.state.region
            )
        if not (placed and placed.location.point):
            self._run.unplaced += 1
            return
        number = str(engine.state.next_incident_number)
        self._busy_s[number] = (
            self._chance(number).lognormvariate(0, 0.4) * USUAL_BUSY_S if call.busy_s is None else call.busy_s
        )
        engine.submit(EnterCall(call.type, placed), SIMULATOR)
        self._run.incidents.append(engine.state.incidents[number])
        engine.settle()

    def _hear(self, event: Event) -> None:
        if isinstance(event, UnitAssigned):
            self._at(after(self._engine.now, event.turnout_s), partial(self._step, event, "en_route"))
        elif isinstance(event, UnitRecalled):
            self._run.diversions += event.cause in ("diverted", "replaced")
        elif isinstance(event, PollOpened):
            chance = self._chance(event.incident_id, event.agency_id, event.round, event.level)
            offer = Offer(event.poll_id.replace("poll-", "M"), round(chance.uniform(300, 720)))
            self._in(
                chance.uniform(5, 20) * min(1, self._engine.state.region.rules.poll_answer_s / 30),
                AnswerPoll(event.poll_id, (offer,) if chance.random() < PARTNER_YES else ()),
            )
        elif isinstance(event, PollAccepted):
            self._in(min(60, event.eta_s), ReportProgress(event.poll_id, "en_route"))
            self._in(event.eta_s, ReportProgress(event.poll_id, "on_scene"))
            self._in(
                event.eta_s + self._busy_s[event.incident_id],
                ReportProgress(event.poll_id, "cleared", reason="treated"),
            )
        elif isinstance(event, AgencyToned) and event.role == "first_due":
            chance = self._chance(event.incident_id, event.agency_id)
            roles: tuple[CrewRole, ...] = ("driver", chance.choice(("bls_chief", "als_chief")))
            for role in roles if chance.random() < CREW_ANNOUNCES else ():
                self._in(chance.uniform(30, 240), AnnounceCrew(event.incident_id, event.agency_id, role))

    def _step(self, sent: UnitAssigned, status: ReportedStatus) -> None:
        if self._engine.state.units[sent.unit_id].assignment_id != sent.assignment_id:
            return
        self._try(ReportStatus(sent.unit_id, status))
        if status == "en_route":
            self._at(after(self._engine.now, sent.eta_s or 0), partial(self._step, sent, "on_scene"))
        elif status == "on_scene":
            self._at(
                after(self._engine.now, self._busy_s[sent.incident_id]),
                partial(self._step, sent, "available"),
            )
