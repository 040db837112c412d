"""A short shift in which every type of event happens. `make formats` stores its log."""

from datetime import timedelta

from bama_dispatch import duties, safety
from bama_dispatch.cancelling import CancelAls
from bama_dispatch.moveup import PostUnit
from bama_dispatch.queries import ConfirmStatus
from bama_dispatch.readback import ReadBack
from bama_dispatch.status import AdviseDelay
from bama_dispatch.undo import UndoStatus
from bama_intake import ancillary, calls, corrections, incidents, merging, paper, patients, premises, scenes
from bama_intake.bookings import Book
from bama_mutualaid import channels, coordinators, crosstalk, mci, membership, resources, reviews, timeline
from bama_notify import announcements, rollcalls, subscriptions
from bama_review.erasure import NoteErasure
from bama_shared.events import Actor, Personal
from bama_shared.events.intake.incidents import HelpRequest, Resource
from bama_shared.events.mutualaid.mci import Triage
from bama_shared.events.notify.notices import Notice
from bama_shared.geo import Point
from bama_shared.runtime.prompts import ResolvePrompt
from bama_shared.runtime.setup import ConfigureRegion
from bama_shared.runtime.tokens import IssueToken, RevokeToken, digest_of
from bama_shared.state.aid import FirstIn
from tests.harness.center import TO_THE_END, Center
from tests.harness.regions import CHEST, EAST, HOSPITALS, MIDDLE, PARTNERS, TWO_UNITS, WEST, table, town, unit

ADMIN = Actor("admin", "admin")
TABLES = (PARTNERS, CHEST, HOSPITALS, table("coordinators", id="c1", **WEST), '[aid]\nchannels = ["Tac 1"]')


def play():
    center = Center(town(TWO_UNITS, *TABLES))
    for part in (
        _call_taking,
        _aid,
        _mass_casualty,
        _network,
        _patients,
        _shift_work,
        _corrections,
        _other_settings,
    ):
        part(center)
        center.wait(seconds=5)
    return center


def _call_taking(center):
    do = center.do
    first = center.call(external_id="E1", caller_name="Caller 1", caller_phone="617-555-0142", remarks="fell")
    do(center.entry(external_id="E1", remarks="awake"))
    linked = center.receive(duplicate_of=first)
    do(calls.RecordInstructions(linked.call_id, "taken"))
    do(merging.Unlink(linked.call_id))
    do(merging.Merge("1002", first))
    do(ancillary.RequestAgency(first, "transit"))
    do(ancillary.NoteContact(first, "transit"))
    do(ancillary.CancelAgency(first, "transit", "Not needed"))
    do(ResolvePrompt(center.prompts()[0].id))
    do(incidents.Correct(first, placed=center.place("125 Main St", WEST | {"lat": 42.351})))
    do(incidents.Broadcast(first))
    do(incidents.AddRemark(first, "dog in the yard"))
    do(AdviseDelay("A1", 90))
    do(ReadBack("A1", "A1 has 125 Main Street, en route"))
    _crew_safety(center, first)
    center.report("A1", *TO_THE_END)
    do(PostUnit("A1", "west"))
    do(incidents.Reopen(center.incident(first)))
    do(incidents.Close(first, "cancelled"))
    do(NoteErasure(["1002"]))


def _crew_safety(center, incident_id):
    do, sent = center.do, center.assignment("A1").id
    do(scenes.MarkUnsafe(incident_id, "weapon"))
    for word in (safety.AcknowledgeNews, safety.ReportStaged, safety.ConfirmWelfare):
        do(word(sent))
    do(safety.DeclareEmergency("A1"))
    do(safety.EndEmergency("A1"))
    do(scenes.MarkSafe(incident_id))
    [noted] = do(premises.NoteAddress(center.incident(incident_id).location, "access", "Side door"))
    do(premises.EraseNote(noted.note_id))


def _aid(center):
    for unit_id in ("A1", "A2"):
        center.report(unit_id, "out_of_service")
    incident_id = center.call(address="9 Elm St")
    center.wait(seconds=30)
    silent, second = center.polls(incident_id)
    center.answer(second)
    center.answer(silent, "S2", 2000)
    center.answer(second, "N1")
    center.wait(seconds=300)
    center.progress(center.polls(incident_id, "accepted")[0], "en_route")
    center.report("A1", "available")
    center.wait(seconds=30)
    center.report("A1", "en_route", "on_scene")


def _mass_casualty(center):
    do, scene = center.do, center.state.units["A1"].incident_id
    do(mci.EstablishCommand(scene, "Elm Street Command", "A1"))
    do(channels.RequestChannel("medical", scene))
    do(mci.HandOver(scene, "triage", "A1"))
    do(mci.ReportFirstIn(scene, FirstIn(("glass",), Triage(0, 2, 2), "lot", 0, None, None, None, ("near",))))
    do(coordinators.CancelCoordinators(scene, "A1"))
    do(mci.ReportCapacity(scene, "near", Triage(1, 2, 3)))
    [asked] = do(resources.RequestResources(scene, (Resource("bus"),)))
    do(resources.CancelResources(scene, asked.request_id, "A1"))
    do(mci.Stage(scene, "A1"))
    do(mci.RecordTransport(scene, "A1", "near", Triage(0, 2, 2)))
    do(mci.StandDownMci(scene, "A1"))
    center.report("A1", "transporting")
    center.report("A1", "available", reason="breakdown")
    do(mci.StandDownMci(scene, remarks="They went by car."))
    do(incidents.Close(scene, "served"))
    do(reviews.FileReview(*center.state.network.reviews, "It went as planned."))


def _network(center):
    def do(command):
        return center.do(command, ADMIN)[0]

    do(RevokeToken(do(IssueToken("console 2", "dispatcher", digest_of("never usable"))).token_id))
    do(membership.Withdraw("north"))
    do(membership.Join("north", ("BLS",)))
    do(membership.ReleaseStandby(do(membership.BeginStandby("north", "call_volume", "east")).standby_id))
    do(crosstalk.AnswerDirectly(do(crosstalk.AskDirectly("north", "south", "5 Hill St")).request_id, False))
    do(crosstalk.DeclareControl(True))
    posted = do(announcements.Announce(Notice("hazard", "Ice")))
    for changes in ({"headline": "Black ice"}, None):
        do(announcements.ChangeAnnouncement(posted.announcement_id, changes))
    do(announcements.Announce(Notice("hospital_diversion", "Full", hospital_id="far")))
    do(rollcalls.AnswerRollCall(do(rollcalls.CallRoll()).roll_call_id, "north"))
    center.wait(minutes=5)
    do(rollcalls.ResolveFault(*center.state.notices.faults))
    made = do(subscriptions.Subscribe("north", "webhook", "https://north.example/hook")).subscription_id
    for failure in ("HTTP 500", None):
        do(subscriptions.NoteHealth(made, failure))
    for change in ("test", "rotate", "replay", "end"):
        do(subscriptions.ChangeSubscription(made, change))


def _patients(center):
    for unit_id in ("A1", "A2"):
        center.report(unit_id, "available")
    for count in (1, 2):
        center.do(
            center.entry(
                external_id="north/1", request=HelpRequest("north", "help", (Resource(count=count),))
            )
        )
    number = center.state.units["A1"].incident_id
    center.report("A1", "on_scene", fix=Point(**EAST))
    center.do(ConfirmStatus(center.assignment("A1").id))
    center.report("A1", "transporting", hospital_id="near")
    center.do(resources.RequestResources(number, (Resource("any", "ALS"),)), center.crew("A1"))
    center.do(CancelAls(center.assignment("A1").id))
    center.report("A1", "at_hospital")
    center.do(UndoStatus("A1"))
    center.do(patients.AddPatients(number))
    center.do(patients.UpdatePatient(number, f"{number}-3", outcome="refused"))
    center.wait(minutes=8)
    center.do(incidents.Close(number, "cancelled"))
    center.report("A1", "available")
    center.report("A2", "out_of_service")


def _shift_work(center):
    center.do(duties.AddSpare("S1", "west"))
    center.do(duties.NameCrew("S1", ("EMT 207",)))
    center.do(duties.ChangeLevel("S1", "ALS"))
    center.do(duties.BeginBreak("S1"))
    center.do(duties.BeginStandby("S1", "fire", 600))
    center.do(duties.Resume("S1", "standby"))
    center.do(duties.WithdrawSpare("S1"))
    booked = center.do(Book(center.entry("ILL3", "9 Elm St"), center.engine.now))[0]
    center.do(incidents.Close(booked.incident_id, "cancelled"))


def _corrections(center):
    do, now = center.do, center.engine.now
    times = {"dispatched": now - timedelta(minutes=9), "on_scene": now - timedelta(minutes=5)}
    sent = paper.WrittenUnit("A1", times, now, hospital_id="near")
    written = paper.EnterFromPaper(
        times["dispatched"],
        "ILL2",
        center.place("9 Ash St", WEST).location,
        (sent,),
        personal=Personal(remarks="fell"),
    )
    filed = center.incident(do(written)[0].incident_id)
    [assignment_id] = filed.response.assignments
    do(corrections.CorrectTimes(filed, "misread", assignment_id, {"on_scene": now - timedelta(minutes=4)}))
    do(corrections.CorrectDestination(filed, None, assignment_id, "far"))
    do(corrections.CorrectDisposition(filed, None, "handed_over"))
    do(corrections.CorrectCallback(filed, None, "617-555-0143"))
    do(corrections.StrikeRemark(filed, None, filed.personal_positions[0]))
    number = center.call(address="11 Ash St", hazards=("hazmat",))
    do(incidents.Correct(number, removal_reason="only steam"))
    do(incidents.Close(number, "cancelled"))


def _other_settings(center):
    center.do(ConfigureRegion(town(TWO_UNITS, *TABLES, '[dispatch]\nmode = "recommend"')))
    incident_id = center.call(at=EAST)
    center.report("A2", "available")
    center.assign("A1", incident_id, instead_of="A2", reason="knows the building")
    center.do(
        ConfigureRegion(
            town(
                unit("A1"),
                unit("A2", "east", more="muster = true"),
                *TABLES,
                "[rules]\ntone_primary_first = true",
            )
        )
    )
    center.do(timeline.AnnounceCrew(center.call("CHEST", at=MIDDLE), "city", "driver"))
    center.wait(minutes=5)
