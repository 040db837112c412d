"""Polls, the county's tones, and requests for more."""

from tests.world.actions import action
from tests.world.actions.dispatching import commander, taken_off_by_hand
from tests.world.board import ON_ITS_WAY
from tests.world.town import POLLED
from tests.world.world import DISPATCHER, NothingToDo


def _answer(world, poll, **answer):
    by = world.one_of(DISPATCHER, ("partner", poll["agency_id"]))
    world.post(f"/v1/aid/polls/{poll['id']}/answer", by, **answer)


def say_yes(world, poll):
    _answer(
        world,
        poll,
        available=True,
        call_sign=f"M{world.random.randrange(1000)}",
        eta_s=world.one_of(90, 300, 900),
    )


@action(12, always=True)
def answer_a_poll(world):
    poll = world.pick(world.board.open_polls())
    if world.chance(0.6):
        say_yes(world, poll)
    else:
        _answer(world, poll, available=False)


@action(0.7)
def say_yes_late_or_again(world):
    say_yes(world, world.pick(world.board.moment["polls"]))


@action(1.5)
def poll_by_hand(world):
    incident, level = world.pick(world.board.open), world.one_of(None, "ALS")
    world.post("/v1/aid/polls", incident_id=incident["id"], agency_id=world.one_of(*POLLED), level=level)


@action(1)
def stop_waiting_for_an_answer(world):
    world.post(f"/v1/aid/polls/{world.pick(world.board.open_polls())['id']}/stand-down")


@action(1.5)
def stand_a_partner_down(world):
    sent = world.pick(sent for sent in world.board.sent(*ON_ITS_WAY) if sent["poll_id"])
    order = {"call_sign": sent["unit_id"], "ordered_by": commander(world, sent["incident_id"])}
    if world.post(f"/v1/aid/polls/{sent['poll_id']}/stand-down", **order):
        taken_off_by_hand(world, sent)


@action(4)
def answer_the_tones(world):
    if world.settings.plan != "broome":
        raise NothingToDo
    incident = world.pick(
        incident for incident in world.board.open if not world.board.sent(to=incident["id"])
    )
    for role in world.one_of(["driver"], ["driver", "bls_chief"], ["als_chief", "driver"]):
        world.post(
            f"/v1/aid/incidents/{incident['id']}/crew", role=role, agency_id=incident["primary_agency_id"]
        )


@action(2.5)
def ask_for_more(world):
    """An ambulance is for a further patient. An intercept or a fly car is for one that is known."""
    incident_id, board = world.pick(world.board.open)["id"], world.board
    kind, level, aid = world.one_of(
        ("ambulance", "BLS", "response"),
        ("ambulance", "BLS", "response"),
        ("ambulance", "ALS", "intercept"),
        ("fly_car", "ALS", "response"),
    )
    crews = board.sent("on_scene", "transporting", to=incident_id)
    asking = (
        sent for sent in crews if level != "BLS" or not sent["destination"]
    )  # for the incident's own place
    by = world.one_of(DISPATCHER, *map(world.speaker, asking))
    path = f"/v1/aid/incidents/{incident_id}/resources"
    if answer := world.post(path, by, resources=[{"kind": kind, "level": level}], aid=aid):
        for_another = level == "BLS" and incident_id not in board.commands
        world.known["requests"].append(
            {"id": answer["requests"][-1]["id"], "for_another": for_another, "on": incident_id}
        )
        world.truth.asked_for_more.add(incident_id)
        if for_another:
            world.truth.add_beside_the_others(incident_id, board.place_of(incident_id))
            world.known["requests"][-1]["patient"] = world.truth.patients[-1]


@action(1)
def cancel_a_request(world):
    request = world.pick(
        request for request in world.known["requests"] if request["on"] in world.board.incidents
    )
    path = f"/v1/aid/incidents/{request['on']}/resources/{request['id']}/cancel"
    if world.post(path, ordered_by=commander(world, request["on"])):
        world.known["requests"].remove(request)
        if request["for_another"]:
            world.truth.withdraw_one(request["on"], meant=request["patient"])


@action(0.5)
def page_a_coordinator(world):
    incident_id = world.pick(world.board.open)["id"]
    path = f"/v1/aid/incidents/{incident_id}/coordinators"
    if world.post(path, trigger=world.one_of("extrication", "physician")) and world.chance(0.6):
        world.settle()
        world.post(f"{path}/cancel", ordered_by=commander(world, incident_id))
