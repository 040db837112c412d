"""Once inputs stop and units come free, every patient is reached with no unit sent by hand."""

from tests.world.actions import crews
from tests.world.actions.aid import say_yes
from tests.world.actions.incidents import give_the_place
from tests.world.board import ON_ITS_WAY
from tests.world.oracle import Failure
from tests.world.town import PLACES, spoken

PATIENCE_S = 3 * 3600  # with no patient reached
MOST_ROUNDS = 150  # the same, where units go round in circles and no time passes
PAUSE_S = 20  # grows while nothing happens
PARTNERS_ALONE = 0.3


def reach_everyone(world, judge):
    world.is_ending = True
    world.note("inputs stop")
    for unit in [unit for unit in world.board.units.values() if unit["standby"]]:
        world.post(f"/v1/units/{unit['id']}/standby/end")
    if world.chance(PARTNERS_ALONE):
        world.note("our own units go out of service as they come free")
        _serve(world, judge, "available", "out_of_service", lambda: _for_partners(world))
    _serve(world, judge, "out_of_service", "available", lambda: world.truth.patients)


def _for_partners(world):
    """Another agency's request for help is not passed on."""
    incidents = world.board.incidents
    return [
        patient
        for patient in world.truth.patients
        if not incidents.get(patient.incident_id, {}).get("requested_by")
    ]


def _serve(world, judge, idle, reported, remaining):
    fewest, since, rounds = None, world.now, 0
    while left := remaining():
        if fewest is None or len(left) < fewest:
            fewest, since, rounds = len(left), world.now, 0
        if world.now - since > PATIENCE_S or (rounds := rounds + 1) > MOST_ROUNDS:
            raise Failure("never reached", left[0])
        before = world.progress
        for unit in world.board.units_that_are(idle):
            world.post(f"/v1/units/{unit['id']}/status", status=reported)
        _answer_what_is_asked(world)
        _work(world)
        if world.progress == before:
            world.wait(PAUSE_S + (world.now - since) // 4)
        world.settle()
        judge(world)


def _answer_what_is_asked(world):
    board = world.board
    for unit in board.units.values():
        if unit["emergency"]:
            world.post(f"/v1/units/{unit['id']}/emergency/end")
    for incident in board.open:
        if incident["danger"]:
            world.post(f"/v1/incidents/{incident['id']}/safe")
        if board.place_of(incident["id"]) is None:
            give_the_place(world, incident)
        for listed in incident["patients"]:
            if listed["status"] == "waiting" and listed["location"] and listed["location"]["lat"] is None:
                _say_where_one_is(world, incident["id"], listed["id"])
    for recommendation in board.moment["recommendations"]:
        world.post(f"/v1/recommendations/{recommendation['id']}/accept")
    for poll in board.open_polls():
        say_yes(world, poll)


def _say_where_one_is(world, incident_id, patient_id):
    waiting = world.truth.waiting(incident_id)
    lost = sorted((patient for patient in waiting if patient.place), key=lambda patient: not patient.stranded)
    place = lost[0].place if lost else world.one_of(*PLACES)
    world.send("PATCH", f"/v1/incidents/{incident_id}/patients/{patient_id}", spoken(place))


def _work(world):
    """A crew that fell silent on its way stays so: bama must give up on it."""
    for key in list(world.board.active):
        sent = world.board.active.get(key)
        if sent and not (world.truth.crews[key].silent and sent["status"] in ON_ITS_WAY):
            crews.carry_on(world, sent, briskly=True)
