"""A dispatcher's word on an incident, which the world takes as true."""

from tests.world.actions import action
from tests.world.actions.calls import MOST_OPEN, follow_an_undoing
from tests.world.town import PLACES, TYPES, Place, spoken
from tests.world.world import NothingToDo


def _path(world, tail=""):
    return f"/v1/incidents/{world.pick(world.board.open)['id']}{tail}"


def give_the_place(world, incident, elsewhere=False):
    told = world.board.place_of(incident["id"])
    truly = [patient.place for patient in world.truth.at_the_scene(incident["id"], told) if patient.place]
    place = truly[0] if truly and not elsewhere else world.one_of(*PLACES)
    if answer := world.send("PATCH", f"/v1/incidents/{incident['id']}", spoken(place)):
        own_places = [Place.of(listed["location"]) for listed in answer["patients"] if listed["location"]]
        world.truth.correct(incident["id"], told, place, own_places)


@action(6, always=True)
def correct_a_wrong_address(world):
    wrong = {patient.incident_id for patient in world.truth.patients if patient.told != patient.place}
    give_the_place(world, world.pick(incident for incident in world.board.open if incident["id"] in wrong))


@action(1.5)
def learn_that_the_patient_is_elsewhere(world):
    give_the_place(world, world.pick(world.board.open), elsewhere=True)


@action(1.5)
def correct_something_else(world):
    change = world.one_of(
        {"type": world.one_of(*TYPES)},
        {"type": world.one_of(*TYPES)},
        {"priority": world.one_of(1, 2, 3)},
        {"hazards": ["hazmat"]},
        {"access": "Side door"},
    )
    world.send("PATCH", _path(world), change)


@action(2)
def merge(world):
    board = world.board
    merged = world.pick(board.open)["id"]
    kept = world.pick(incident for incident in board.open if incident["id"] != merged)["id"]
    if world.post(f"/v1/incidents/{merged}/merge", into=kept):
        world.known["merged"].append({"id": merged})
        _make_one(world.truth, board, merged, kept)


def _alone(truth, board, incident_id, patients):
    """Those left when each crew that is there has taken one in hand."""
    there = (sent for sent in board.sent("on_scene", to=incident_id) if not sent["queried"])
    return patients[len({sent["patient_id"] for sent in there if set(truth.before(sent)) & set(patients)}) :]


def _make_one(truth, board, merged, kept):
    """Each waiting patient is one of the other's, unless a crew has met either and they are far apart."""
    here, there = board.place_of(kept), board.place_of(merged)
    sent = [sent for sent in board.moment["assignments"] if sent["incident_id"] in (merged, kept)]
    are_apart = here and there and not here.is_at(there)
    were_met = any(
        truth.crews[crew["id"]].has_met or (crew["active"] and truth.before(crew)) for crew in sent
    )
    ours, theirs, twins = truth.at_the_scene(kept, here), truth.at_the_scene(merged, there), truth.ever(kept)
    ours_alone, theirs_alone = _alone(truth, board, kept, ours), _alone(truth, board, merged, theirs)
    with_crews = truth.ever(merged) - len(theirs_alone)
    truth.merge(merged, kept)
    if are_apart and were_met:
        return
    truth.take_as_one([*theirs_alone[:twins], *ours_alone[:with_crews]], merged)
    told = here or there
    place = next((patient.place for patient in (ours if here else theirs)), told)
    if are_apart and any("on_scene" in crew["times"] for crew in sent):
        place = told = None  # bama has heard of an arrival that met nobody, so either place will do
    for patient in (*theirs_alone[twins:], *(ours if there and not here else ())):
        patient.place, patient.told = place, told


def _staying(truth, board, merged):
    """A crew that is not given back keeps the patient whom it has in hand."""
    staying = []
    for sent in board.sent("on_scene"):
        if sent["incident_id"] != merged:
            staying += [patient for patient in truth.before(sent) if patient not in staying][:1]
    return staying


@action(2)
def unmerge(world):
    merged, board, truth = world.pick(world.known["merged"]), world.board, world.truth
    if not world.post(f"/v1/incidents/{merged['id']}/unmerge"):
        return
    world.known["merged"].remove(merged)
    truth.unmerge(
        merged["id"], {incident["id"] for incident in board.open}, _staying(truth, world.board, merged["id"])
    )
    now_on = {sent["id"]: sent["incident_id"] for sent in world.board.moment["assignments"]}
    for patient in truth.patients:
        patient.incident_id = now_on.get(patient.carried_by, patient.incident_id)
    for incident in board.open:
        follow_an_undoing(world, incident["id"], board.place_of(incident["id"]))


@action(1.5, always=True)
def close(world):
    incident = world.pick(world.board.open)
    if world.post(f"/v1/incidents/{incident['id']}/close", disposition="cancelled"):
        world.truth.close(incident["id"])


@action(1)
def reopen(world):
    if len(world.board.open) > MOST_OPEN:
        raise NothingToDo
    ended = {
        patient.incident_id for left in world.truth.left.values() for patient in left
    } | world.truth.closed
    incident_id = world.pick(
        {"id": key} for key in sorted(ended - {incident["id"] for incident in world.board.open})
    )["id"]
    if (reopened := world.post(f"/v1/incidents/{incident_id}/reopen")) and not world.truth.of(incident_id):
        # The dispatcher means the patient whom the console shows, who may have had a place of their own.
        own = next((shown["location"] for shown in reopened["patients"] if shown["status"] != "done"), None)
        told = Place.of(own or reopened["location"])
        world.truth.add(incident_id, told or world.one_of(*PLACES), told)
        world.truth.patients[-1].stranded = own is not None


@action(0.4)
def add_a_remark(world):
    world.post(_path(world, "/remarks"), remarks="A dog is loose")


@action(0.4)
def broadcast(world):
    world.post(_path(world, "/broadcast"))


@action(0.6)
def call_on_another_agency(world):
    path, agency = _path(world, "/agencies"), world.one_of("police", "fire", "gas")
    world.post(path, agency=agency)
    if world.chance(0.5):
        world.post(f"{path}/{agency}/contact")
    else:
        world.post(f"{path}/{agency}/cancel", reason="Not needed")
