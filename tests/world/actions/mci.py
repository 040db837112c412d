"""Mass-casualty incidents. Command's count is taken as true."""

from collections import Counter

from tests.world.actions import action
from tests.world.actions.dispatching import commander
from tests.world.town import HOSPITAL_IDS
from tests.world.truth import COLOURS
from tests.world.world import NothingToDo


def _path(incident_id, tail=""):
    return f"/v1/aid/incidents/{incident_id}/mci{tail}"


def _with_patients(world, incident_ids):
    """A crew that is truly at its incident's scene, with someone to treat."""
    board, truth = world.board, world.truth
    return world.pick(
        sent
        for sent in board.sent("on_scene")
        if sent["incident_id"] in incident_ids and not sent["queried"] and not truth.aboard(sent)
        if set(truth.before(sent))
        & set(truth.at_the_scene(sent["incident_id"], board.place_of(sent["incident_id"])))
    )


def _commanded(world):
    return world.pick(
        {"id": incident["id"]} for incident in world.board.open if incident["id"] in world.board.commands
    )["id"]


@action(1.5)
def establish_command(world):
    if world.board.commands:
        raise NothingToDo
    sent = _with_patients(world, world.board.incidents)
    post = {"name": "Main Command", "unit_id": sent["unit_id"]}
    if world.post(_path(sent["incident_id"]), world.speaker(sent), **post) and world.chance(0.8):
        _count(world, sent)


@action(2)
def count_again(world):
    _count(world, _with_patients(world, world.board.commands))


def _count(world, sent):
    truth, incident_id = world.truth, sent["incident_id"]
    told, here = world.board.place_of(incident_id), truth.crews[sent["id"]].arrived_at
    still_here = Counter({colour: world.random.randint(0, 2) for colour in COLOURS})
    elsewhere = [
        patient
        for patient in truth.waiting(incident_id)
        if patient not in truth.at_the_scene(incident_id, told)
    ]
    gone = Counter(patient.colour or "green" for patient in (*truth.left[incident_id], *elsewhere))
    report = {"hazards": [], "patients": dict(still_here + gone), "ordered_by": sent["unit_id"]}
    if world.post(_path(incident_id, "/report"), world.speaker(sent), **report):
        truth.drop(truth.at_the_scene(incident_id, told))
        for colour in COLOURS:
            truth.add(incident_id, here, told, still_here[colour], colour)


@action(10, always=True)
def record_a_transport(world):
    sent = _with_patients(world, world.board.commands)
    taken = [patient for patient in world.truth.before(sent) if patient.colour][: world.one_of(1, 2)]
    load = {
        "patients": Counter(patient.colour for patient in taken),
        "hospital_id": world.one_of(*HOSPITAL_IDS),
    }
    if taken and world.post(_path(sent["incident_id"], "/transports"), unit_id=sent["unit_id"], **load):
        world.truth.load(taken, sent)


@action(4, always=True)
def stand_down(world):
    incident_id, remarks = _commanded(world), world.one_of(None, "The rest went by car")
    told = world.board.place_of(incident_id)
    if (
        world.post(
            _path(incident_id, "/stand-down"), ordered_by=commander(world, incident_id), remarks=remarks
        )
        and remarks
    ):
        world.truth.drop(
            [patient for patient in world.truth.at_the_scene(incident_id, told) if patient.colour]
        )


@action(1.5)
def hand_over_a_role(world):
    world.post(_path(_commanded(world), "/roles"), role=world.one_of("command", "triage"), holder="C1")


@action(1.5)
def report_a_hospitals_capacity(world):
    world.post(
        _path(_commanded(world), "/capacity"), hospital_id=world.one_of(*HOSPITAL_IDS), red=1, yellow=2
    )


@action(1.5)
def stage_a_unit(world):
    sent = world.pick(world.board.sent(to=_commanded(world)))
    world.post(_path(sent["incident_id"], "/staging"), world.speaker(sent), unit_id=sent["unit_id"])
