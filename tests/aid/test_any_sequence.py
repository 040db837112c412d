"""Random calls, answers, silences, status changes, merges and restarts, thrown at all services."""

from contextlib import suppress
from random import Random

import pytest

from bama.services import make_services
from bama_dispatch.byhand import RecallUnit
from bama_dispatch.readback import ReadBack
from bama_dispatch.status import NEXT, ReportStatus
from bama_intake.incidents import Close, Correct, Reopen
from bama_intake.merging import Merge, Unlink, Unmerge
from bama_mutualaid.answers import AnswerPoll, Offer, ReportProgress, StandDown
from bama_mutualaid.mci import EstablishCommand, RecordTransport, ReportFirstIn, StandDownMci
from bama_mutualaid.polling import PollByHand
from bama_mutualaid.resources import RequestResources
from bama_mutualaid.timeline import AnnounceCrew
from bama_review.sentences import sentence
from bama_shared.errors import BamaError
from bama_shared.events import Actor
from bama_shared.events.intake.incidents import Resource
from bama_shared.events.mutualaid.mci import Triage
from bama_shared.runtime.steps import steps_of
from bama_shared.state import snapshots
from bama_shared.state.aid import FirstIn
from tests.harness.center import DISPATCHER, Center
from tests.harness.regions import CHEST, HOSPITALS, PARTNERS, TWO_UNITS, URGENT, box, table, town, unit

HILL = table("agencies", id="hill", territory=box(-71.0, -70.9), reserves_core=True) + table(
    "stations", id="hill", agency="hill", lat=42.35, lon=-70.97
)
FLEET = (
    TWO_UNITS
    + unit("P1", "east", "ALS")
    + unit("F1", "west", "ALS", "fly_car")
    + unit("H1", "hill", agency="hill")
)
FLEET += unit("H2", "hill", "ALS", agency="hill", more="muster = true")
PLANS = [
    "",
    "[rules]\npoll_at_once = 2\npoll_when_extended = true",
    "[rules]\ntone_primary_first = true",
    '[dispatch]\nmode = "recommend"',
]
TYPES = ["ILL1", "ILL2", "ILL3", "CHEST", "ARREST"]
PROGRESS = ["en_route", "en_route", "delayed", "on_scene", "transporting", "at_hospital", "cleared"]


class Shift:
    def __init__(self, seed):
        self.random = Random(seed)
        self.center = Center(town(FLEET, HILL, PARTNERS, CHEST, URGENT, HOSPITALS, PLANS[seed % len(PLANS)]))

    def spot(self):
        return (
            {"lat": self.random.uniform(42.3, 42.39), "lon": self.random.uniform(-71.15, -70.93)}
            if self.random.random() < 0.95
            else None
        )

    def command(self):
        center, state, pick = self.center, self.center.state, self.random.choice
        if len(state.incidents) < self.random.randint(1, 4):
            return center.entry(pick(TYPES), at=self.spot())
        incident, other, held = (
            pick(list(state.incidents.values())),
            pick(list(state.incidents)),
            pick(list(state.all_held())),
        )
        unit, sent = pick(list(state.units.values())), pick(incident.response.active or [None])
        poll = pick(center.polls(incident.id, pick(["open", "open", "accepted", None])) or [None])
        choices = [
            *[lambda: ReportStatus(unit.id, pick([NEXT[unit.status][0], *NEXT[unit.status]]))] * 8,
            lambda: ReportStatus(unit.id, "available", reason=pick(["no_patient", "breakdown"])),
            lambda: center.entry(
                pick(TYPES), at=self.spot(), duplicate_of=incident.id, no_one_arrived=pick([False, True])
            ),
            lambda: center.entry(pick(TYPES), at=self.spot(), external_id=pick("ab")),
            lambda: Correct(incident.id, type=pick(TYPES)),
            lambda: Correct(incident.id, placed=center.place("9 Elm St", self.spot())),
            lambda: Merge(incident.id, other),
            lambda: pick([Unmerge(held), Reopen(held), Unlink(pick(list(incident.calls)))]),
            lambda: Close(incident.id, "cancelled"),
            lambda: ReadBack(unit.id, "say again"),
            lambda: pick([PollByHand(incident.id, "north"), RequestResources(incident.id, (Resource(),))]),
            *[lambda: AnnounceCrew(incident.id, "hill", pick(["driver", "bls_chief", "als_chief"]))] * 2,
        ]
        if poll:
            offers = [(), (Offer(f"M{state.position}", self.random.uniform(60, 900)),)]
            choices += [lambda: AnswerPoll(poll.id, pick(offers))] * 5 + [lambda: StandDown(poll.id)]
        if sent and sent.poll_id:
            choices += [
                lambda: ReportProgress(
                    sent.poll_id,
                    pick(PROGRESS),
                    sent.unit_id,
                    reason=pick(["treated", "no_patient", "breakdown"]),
                )
            ] * 5
        if sent:
            choices += [
                lambda: pick([RecallUnit(sent.id), EstablishCommand(incident.id, "Command", sent.unit_id)])
            ]
        if sent and incident.aid.mci:
            report = FirstIn(
                (), Triage(*(self.random.randint(0, 2) for _ in range(3))), None, 0, None, None, None, ()
            )
            load = RecordTransport(incident.id, sent.unit_id, "near", Triage(1))
            choices += [
                lambda: pick(
                    [
                        ReportFirstIn(incident.id, report),
                        load,
                        StandDownMci(incident.id, sent.unit_id, "over"),
                    ]
                )
            ] * 3
        return pick(choices)()

    def step(self):
        center, engine, chance = self.center, self.center.engine, self.random.random()
        if chance < 0.12:
            engine.settle()
            center.wait(seconds=self.random.choice([1, 29, 30, 61, 120, 300]))
        elif chance < 0.14:  # a restart: nothing is left but a snapshot
            engine.state = snapshots.copy(engine.state)
            engine._steps = [
                (Actor.system(each.name), step)
                for each in make_services(center.resources)
                for step in steps_of(each.rules)
            ]
        else:
            with suppress(BamaError):
                if chance < 0.2 and center.state.incidents:
                    center.assign(
                        self.random.choice(list(center.state.units)),
                        self.random.choice(list(center.state.incidents)),
                        reason="r",
                    )
                else:
                    engine.submit(self.command(), DISPATCHER)
        if self.random.random() < 0.3:  # the next command races the rules
            engine._run(self.random.randrange(len(engine._steps)))
        else:
            engine.settle()
            self.check()

    def check(self):
        center, state = self.center, self.center.state
        own = [
            (each.unit_id, incident.id)
            for incident in state.all_held()
            for each in incident.response.active
            if not each.poll_id
        ]
        assert sorted(own) == sorted(
            (each.id, each.incident_id) for each in state.units.values() if each.incident_id
        )
        prompted = {
            each.incident_id
            for each in center.prompts()
            if each.rule in ("DUP-1", "BAMA-2", "BRM-1", "BRM-11")
        }
        for incident in state.all_held():
            there = (
                any(each.arrived and each.covers for each in incident.response.assignments.values())
                and not incident.location.point
            )
            assert (
                not incident.coverage.open or center.asking(incident.id) or incident.id in prompted or there
            ), incident
            assert not incident.coverage.surplus
            assert not incident.failed_transports or incident.status != "open"
            assert incident.status == "open" or not (
                center.asking(incident.id) or any(each.on_its_way for each in incident.response.active)
            )

    def come_to_rest(self):
        """Every promise is kept, after which nothing is left to wait for."""
        center = self.center
        center.engine.settle()
        while standing := [
            each
            for incident in center.state.all_held()
            for each in incident.response.active
            if each.status == "dispatched"
        ]:
            sent = standing[0]
            center.do(
                ReportProgress(sent.poll_id, "en_route", sent.unit_id)
                if sent.poll_id
                else ReportStatus(sent.unit_id, "en_route")
            )


def play(seed, steps):
    shift = Shift(seed)
    for _ in range(steps):
        shift.step()
    shift.come_to_rest()
    shift.check()
    center = shift.center
    for incident in center.state.incidents.values():
        seated = {each.id for each in incident.coverage.met.values()}
        assert [
            each
            for each in incident.response.active
            if each.on_its_way and not each.manual and each.id not in seated
        ] == []
    assert snapshots.dump(center.replayed()) == snapshots.dump(center.state)
    assert all(sentence(each.event, center.state.region) for each in center.engine.records)


@pytest.mark.parametrize("seed", range(24))
def test_no_patient_is_ever_without_a_unit_a_poll_or_a_prompt(seed):
    play(seed, 250)


@pytest.mark.soak
@pytest.mark.parametrize("seed", range(24, 400))
def test_the_same_for_longer(seed):
    play(seed, 600)
