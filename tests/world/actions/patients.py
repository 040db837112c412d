"""More patients, and a dispatcher's word on one of them.

bama's list of patients is read here only as a console reads it: to name the one that is meant.
"""

from tests.world.actions import action
from tests.world.town import PLACES, Place, spoken
from tests.world.world import NothingToDo

MOST_PATIENTS = 4


@action(2)
def announce_more_patients(world):
    incident = world.pick(world.board.open)
    if len(world.truth.of(incident["id"])) >= MOST_PATIENTS:
        raise NothingToDo
    count, told = world.one_of(None, 1, 2), world.board.place_of(incident["id"])
    if world.post(f"/v1/incidents/{incident['id']}/patients", count=count, level=world.one_of(None, "ALS")):
        world.truth.add_beside_the_others(incident["id"], told, count or 1)


def _one_who_is_listed(world, *statuses):
    """The path of a listed patient, and whom the dispatcher means by it, if there truly is anyone."""
    incident = world.pick(world.board.open)
    listed = [patient for patient in incident["patients"] if patient["status"] in statuses]
    if not listed:
        raise NothingToDo
    named = world.one_of(*listed)
    if named["status"] == "aboard":
        carrying = [
            sent for sent in world.board.sent(to=incident["id"]) if sent["unit_id"] == named["unit_id"]
        ]
        meant = [patient for sent in carrying for patient in world.truth.aboard(sent)]
    else:
        told = Place.of(named["location"] or incident["location"])
        meant = [patient for patient in world.truth.waiting(incident["id"]) if patient.is_sought_at(told)]
    first = named["id"].partition("-")[0]
    meant.sort(
        key=lambda patient: (
            patient.place is None,
            patient.colour != named["colour"],
            patient.first_incident_id != first,
        )
    )
    return f"/v1/incidents/{incident['id']}/patients/{named['id']}", meant[:1]


@action(1)
def give_an_outcome(world):
    path, meant = _one_who_is_listed(world, "waiting", "attended", "aboard")
    if world.send("PATCH", path, {"outcome": world.one_of("refused", "no_patient", "cancelled")}):
        world.truth.finish(meant)


@action(1)
def move_one_patient(world):
    (path, meant), place = _one_who_is_listed(world, "waiting", "attended"), world.one_of(*PLACES)
    there = [sent for sent in world.board.sent("on_scene") if set(meant) & set(world.truth.before(sent))]
    if there:
        raise NothingToDo  # a crew can see that the patient has not moved
    scene = world.board.place_of(path.split("/")[3])
    if world.send("PATCH", path, spoken(place)):
        for patient in meant:
            patient.place, patient.told, patient.stranded = place, place, place != scene


@action(0.6)
def change_one_patients_level(world):
    path, _ = _one_who_is_listed(world, "waiting", "attended", "aboard")
    world.send("PATCH", path, {"level": world.one_of("BLS", "ALS")})
