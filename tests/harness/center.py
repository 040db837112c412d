"""A dispatch center on virtual time, running every service's rules."""

from datetime import UTC, datetime, timedelta

import pytest

from bama.services import make_services
from bama_dispatch.byhand import AssignUnit, Estimate
from bama_dispatch.positions import Tracker
from bama_dispatch.status import ReportStatus
from bama_dispatch.travel.etas import Travel
from bama_intake.calls import EnterCall
from bama_intake.places.placing import Placer, Whereabouts
from bama_mutualaid.answers import AnswerPoll, Offer, ReportProgress
from bama_shared.errors import Refused
from bama_shared.events import Actor, Personal
from bama_shared.events.intake.calls import CallReceived
from bama_shared.log.entries import unseal
from bama_shared.runtime.engine import Engine
from bama_shared.runtime.service import Resources
from bama_shared.state import State, evolve
from tests.harness.regions import WEST

START = datetime(2026, 3, 2, 15, tzinfo=UTC)
DISPATCHER = Actor("console 1", "dispatcher")
TO_THE_END = ("en_route", "on_scene", "transporting", "at_hospital", "available")


def partner(agency_id):
    return Actor(agency_id, "partner", agency_id=agency_id)


def refused(rule):
    return pytest.raises(Refused, check=lambda error: error.rule == rule)


class Center:
    def __init__(self, region, *, folder=None, streets=None, start=START, strict=True):
        self.resources = Resources(region, folder, streets)
        self.services = make_services(self.resources)
        self.engine = Engine(region, [each.rules for each in self.services], start, strict=strict)
        self.engine.settle()

    @property
    def state(self):
        return self.engine.state

    def part(self, kind):
        return next(part for each in self.services for part in each.parts if isinstance(part, kind))

    def do(self, command, by=DISPATCHER):
        """Submit a command, let every rule react, and return the command's own events."""
        events = self.engine.submit(command, by)
        self.engine.settle()
        return events

    def wait(self, **duration):
        self.engine.advance(self.engine.now + timedelta(**duration))

    def place(self, address=None, at=None, **more):
        return self.part(Placer).place(Whereabouts(address, **(at or {}), **more), self.state.region)

    def entry(self, type="ILL2", address="123 Main St", at=WEST, apartment=None, **more):
        personal = Personal(**{name: more.pop(name) for name in Personal.__struct_fields__ if name in more})
        return EnterCall(type, self.place(address, at, apartment=apartment), personal, **more)

    def receive(self, *args, **more):
        return next(each for each in self.do(self.entry(*args, **more)) if isinstance(each, CallReceived))

    def call(self, *args, **more):
        """Enter a call, and return its incident's id."""
        return self.receive(*args, **more).incident_id

    def calls_at_once(self, *calls):
        """Each is a type and a position. The matcher sees them together."""
        first = self.state.next_incident_number
        for number, (type, at) in enumerate(calls):
            self.engine.submit(self.entry(type, f"{number + 1} Elm St", at), DISPATCHER)
        self.engine.settle()
        return [str(each) for each in range(first, first + len(calls))]

    def crew(self, unit_id):
        return Actor(unit_id, "crew", agency_id=self.state.units[unit_id].agency_id, unit_id=unit_id)

    def report(self, unit_id, *statuses, **more):
        for status in statuses:
            self.do(ReportStatus(unit_id, status, **more), self.crew(unit_id))

    def assign(self, unit_id, incident_id, **more):
        located = self.part(Tracker).locate(self.state, self.state.units[unit_id], self.engine.now)
        estimate, scene = Estimate(located), self.incident(incident_id).location.point
        if scene:
            conditions = self.part(Travel).conditions(self.state, self.engine.now)
            eta = self.part(Travel).etas([located.point], [scene], conditions).at(0, 0)
            estimate = Estimate(located, *eta, conditions.basis(scene))
        return self.do(AssignUnit(unit_id, incident_id, estimate, **more))

    def answer(self, poll, call_sign=None, eta_s=300):
        """With no call sign, a no."""
        return self.do(
            AnswerPoll(poll.id, (Offer(call_sign, eta_s),) if call_sign else ()), partner(poll.agency_id)
        )

    def progress(self, poll, *statuses, **more):
        for status in statuses:
            self.do(ReportProgress(poll.id, status, **more), partner(poll.agency_id))

    def incident(self, incident_id):
        return self.state.held(incident_id)

    def responding(self, incident_id):
        """The ids or call signs of the units on an incident, sorted."""
        return sorted(each.unit_id for each in self.incident(incident_id).response.active)

    def patients(self, incident_id):
        """Each one's outcome, or else their status."""
        return [each.outcome or each.status for each in self.incident(incident_id).patients]

    def assignment(self, unit_id):
        sent = (each for incident in self.state.all_held() for each in incident.response.assignments.values())
        return max(
            (each for each in sent if each.unit_id == unit_id), key=lambda each: int(each.id.split("-")[1])
        )

    def polls(self, incident_id, status=None):
        return [
            each for each in self.incident(incident_id).aid.polls.values() if status in (None, each.status)
        ]

    def asking(self, incident_id):
        return [each.agency_id for each in self.polls(incident_id, "open")]

    def prompts(self, rule=None):
        return [
            each for each in self.state.prompts.values() if not each.resolved and rule in (None, each.rule)
        ]

    def events(self, kind):
        return [record.event for record in self.engine.records if isinstance(record.event, kind)]

    def replayed(self):
        state = State()
        for entry in self.engine.log.entries:
            evolve(state, unseal(entry))
        return state
