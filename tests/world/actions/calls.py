"""Callers, and other agencies that ask for help."""

from tests.world.actions import action
from tests.world.town import PLACES, POLLED, TYPES, spoken
from tests.world.world import NothingToDo

MOST_OPEN = 4
PEOPLE = ("woman, 90, fell", "man, 71, vomiting", "boy, 6, fever")
PIDF = "<presence><location-info><Point><pos>{} {}</pos></Point></location-info></presence>"


def _unless_busy(world):
    """With few incidents open, most have units, and a critical prompt seldom hides a loss."""
    if len(world.board.open) >= world.random.randint(1, MOST_OPEN):
        raise NothingToDo


def _enter(world, path, body, place, told, by=("dispatcher",)):
    """For a patient of whom bama has not heard."""
    if entered := world.send("POST", path, body, by):
        world.truth.add(entered["incident_id"], place, told, body.get("patient_count") or 1)
        _remember(world, entered, body, place, told)


def _remember(world, entered, body, place, told):
    call = {"id": entered["call_id"], "body": body, "place": place, "told": told}
    world.known["calls"].append(call | {"linked": entered["linked_by"]})


def _phone(world):
    return f"617-555-{world.random.randrange(10_000):04}"


def _live_call(world):
    """An earlier call, with the open incident that it is now on."""
    holding = {call_id: incident for incident in world.board.open for call_id in incident["call_ids"]}
    call = world.pick(call for call in world.known["calls"] if call["id"] in holding)
    return call, holding[call["id"]]


@action(18, always=True)
def ring(world):
    _unless_busy(world)
    place = world.one_of(*PLACES)
    told = world.one_of(*[place] * 8, world.one_of(*PLACES), None)
    body = {"caller_phone": _phone(world)}
    if told or world.chance(0.5):
        body |= {"type": world.one_of(*TYPES), "patient": PEOPLE[0], **spoken(told)}
    if world.chance(0.15):
        body["patient_count"] = world.one_of(2, 2, 3)
    if world.chance(0.2):
        body["external_id"] = f"feed {body['caller_phone']}"
    _enter(world, "/v1/calls", body, place, told)


@action(1)
def ring_for_someone_else_at_the_same_address(world):
    call, _ = _live_call(world)
    if "patient" not in call["body"] or len(world.board.open) > MOST_OPEN:
        raise NothingToDo
    other = (
        f"{world.one_of(*(person for person in PEOPLE if not call['body']['patient'].startswith(person)))}"
    )
    body = call["body"] | {"patient": other, "external_id": None, "patient_count": None, "duplicate_of": None}
    if not any(
        known["body"].get("patient") == other and known["told"] == call["told"]
        for known in world.known["calls"]
    ):
        _enter(world, "/v1/calls", body, call["place"], call["told"])


@action(2)
def ring_again(world):
    """If nobody links the second call, bama cannot know that it is the same patient, and must serve it."""
    call, incident = _live_call(world)
    if "caller_phone" not in call["body"] or len(world.board.open) > MOST_OPEN:
        raise NothingToDo
    if call["told"] != world.board.place_of(incident["id"]):
        raise NothingToDo
    _link(world, call["body"] | {"external_id": None, "duplicate_of": None}, call["place"], call["told"])


@action(3)
def ring_and_be_linked(world):
    """The caller may bring the right address, another type, more patients, or word that nobody has come."""
    incident = world.pick(world.board.open)
    told = world.board.place_of(incident["id"])
    waiting = world.truth.at_the_scene(incident["id"], told)
    place = (waiting and waiting[0].place) or told or world.one_of(*PLACES)
    body = {"duplicate_of": incident["id"], "type": world.one_of(None, *TYPES)}
    if waiting and world.chance(0.4):
        _link(world, body | spoken(told) | {"no_one_arrived": True}, place, told)
    else:
        _link(world, body | spoken(place) | {"patient_count": world.one_of(None, None, 2)}, place, place)


def _link(world, body, place, told):
    board, truth = world.board, world.truth
    if not (entered := world.send("POST", "/v1/calls", body)):
        return
    incident_id, how_many = entered["incident_id"], body.get("patient_count") or 1
    _remember(world, entered, body, place, told)
    if not entered["linked_by"]:
        truth.add(incident_id, place, told, how_many)
        return
    if entered["linked_by"] == "person" and told and told != board.place_of(incident_id):
        truth.relocate(incident_id, board.place_of(incident_id), told)
    if body.get("no_one_arrived"):
        for sent in board.sent("on_scene", to=incident_id):
            truth.crews[sent["id"]].doubted = True
    if how_many > 1:
        world.known["calls"][-1]["added"] = more = how_many - truth.ever(incident_id)
        truth.add_beside_the_others(incident_id, told, more)


@action(1)
def deliver_a_feeds_call_again(world):
    call, _ = _live_call(world)
    if not call["body"].get("external_id"):
        raise NothingToDo
    news = world.one_of({}, {"remarks": "Getting worse"}, {"withdrawn": True}, {"type": world.one_of(*TYPES)})
    world.send("POST", "/v1/calls", call["body"] | news)


@action(1.5)
def unlink(world):
    holding = {call_id: incident for incident in world.board.open for call_id in incident["call_ids"]}
    call = world.pick(call for call in world.known["calls"] if call["linked"] and call["id"] in holding)
    former = holding[call["id"]]["id"]
    before = world.board.place_of(former)
    if opened := world.send("POST", f"/v1/calls/{call['id']}/unlink"):
        call["linked"] = None
        world.truth.add(opened["id"], call["place"], call["told"], call["body"].get("patient_count") or 1)
        for _ in range(call.get("added", 0)):
            world.truth.withdraw_one(former, call["place"])
        follow_an_undoing(world, former, before)


def follow_an_undoing(world, incident_id, before):
    """The dispatcher has said that the place which the link or the merge brought was not this incident's."""
    if incident_id in world.board.incidents and (after := world.board.place_of(incident_id)) != before:
        for patient in world.truth.at_the_scene(incident_id, before):
            patient.place, patient.told = after or patient.place, after


@action(0.4)
def check_before_entering(world):
    world.post("/v1/calls/check", type=world.one_of(*TYPES), **spoken(world.one_of(*PLACES)))


@action(0.4)
def record_instructions(world):
    call, _ = _live_call(world)
    world.post(f"/v1/calls/{call['id']}/instructions", instructions=world.one_of("taken", "declined"))


@action(2)
def ask_us_for_help(world):
    _unless_busy(world)
    place = world.one_of(*PLACES)
    resources = world.one_of(None, *([{"kind": "ambulance", "level": level}] for level in ("BLS", "ALS")))
    kind = world.one_of("help", "help", "crew_emergency")
    body = {"type": world.one_of(*TYPES), "kind": kind, "resources": resources, **spoken(place)}
    _enter(world, "/v1/requests", body, place, place, ("partner", world.one_of(*POLLED)))


@action(1)
def hand_us_an_eido(world):
    _unless_busy(world)
    place = world.one_of(*PLACES)
    location = {"locationTypeDescriptionRegistryText": "Caller", "locationByValue": PIDF.format(*place)}
    eido = {"$id": f"urn:test:{_phone(world)}", "eidoVersion": "1.0", "locationComponent": [location]}
    _enter(
        world, "/v1/requests/eido", eido, place, place, world.one_of(("dispatcher",), ("partner", "north"))
    )
