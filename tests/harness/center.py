"""A dispatch center on virtual time, running every service's rules. Subclass it for a service's own verbs."""

from datetime import UTC, datetime, timedelta

from bama.services import make_services
from bama_dispatch.status import ReportStatus
from bama_intake.calls import EnterCall
from bama_shared.events import Actor, Personal
from bama_shared.events.intake.incidents import CallReceived
from bama_shared.location import Location
from bama_shared.log.entries import unseal
from bama_shared.runtime.engine import Engine
from bama_shared.runtime.service import Resources
from bama_shared.state import State, evolve
from tests.harness.regions import WEST

START = datetime(2026, 3, 2, 15, tzinfo=UTC)
DISPATCHER = Actor("console 1", "dispatcher")


def partner(agency_id):
    return Actor(agency_id, "partner", agency_id=agency_id)


class Center:
    def __init__(self, region, *, folder=None, streets=None, start=START):
        self.services = make_services(Resources(region, folder, streets))
        self.engine = Engine(region, [each.rules for each in self.services], start)
        self.engine.settle()

    @property
    def state(self):
        return self.engine.state

    def do(self, command, by=DISPATCHER):
        """Submit a command, let every rule react, and return the command's own events."""
        events = self.engine.submit(command, by)
        self.engine.settle()
        return events

    def wait(self, **duration):
        self.engine.advance(self.engine.now + timedelta(**duration))

    def call(self, type="ILL2", address="123 Main St", at=WEST, duplicate_of=None, **personal):
        """Enter a call at a known position, and return its incident's id."""
        location = Location(address=address, **(at or {}))
        events = self.do(EnterCall(type, location, personal=Personal(**personal), duplicate_of=duplicate_of))
        return next(each.incident_id for each in events if isinstance(each, CallReceived))

    def report(self, unit_id, *statuses):
        crew = Actor(unit_id, "crew", agency_id=self.state.units[unit_id].agency_id, unit_id=unit_id)
        for status in statuses:
            self.do(ReportStatus(unit_id, status), crew)

    def incident(self, incident_id):
        return self.state.held(incident_id)

    def responding(self, incident_id):
        """The ids or call signs of the units on an incident, sorted."""
        sent = self.incident(incident_id).response.assignments.values()
        return sorted(each.unit_id for each in sent if each.active)

    def polls(self, incident_id):
        return list(self.incident(incident_id).aid.polls.values())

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
