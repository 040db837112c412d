"""Dispatchers sending and recalling units, and working through their prompts."""

from tests.world.actions import action
from tests.world.board import ON_ITS_WAY


def commander(world, incident_id):
    """Whom a dispatcher names as giving an order, where someone is on scene."""
    return next((sent["unit_id"] for sent in world.board.sent("on_scene", to=incident_id)), None)


def _send(world, unit_id, incident_id):
    if world.chance(0.5):
        return world.post(
            "/v1/assignments/command", command=f"{world.one_of('D', 'DE')} {unit_id} {incident_id}"
        )
    return world.post("/v1/assignments", unit_id=unit_id, incident_id=incident_id, en_route=world.chance(0.5))


def taken_off_by_hand(world, sent):
    """That withdraws the patient whom sending it presumed."""
    if sent["patient_id"] and (key := (sent["incident_id"], sent["patient_id"])) in world.truth.presumed:
        world.truth.withdraw_one(sent["incident_id"], meant=world.truth.presumed.pop(key))


@action(25, always=True)
def accept_a_recommendation(world):
    recommendation = world.pick(world.board.moment["recommendations"])
    world.post(f"/v1/recommendations/{recommendation['id']}/accept", en_route=world.chance(0.3))


@action(2)
def send_a_unit_by_hand(world):
    _send(
        world, world.pick(world.board.units_that_are("available"))["id"], world.pick(world.board.open)["id"]
    )


def _has_all_it_needs(world, incident):
    """One ambulance is all that it calls for, and each patient has one at their side."""
    board, waiting = world.board, world.truth.waiting(incident["id"])
    there = [sent for sent in board.sent("on_scene", to=incident["id"]) if world.truth.before(sent)]
    served = {sent["patient_id"] for sent in there if sent["kind"] == "ambulance" and not sent["queried"]}
    plain = incident["needs"] == ["BLS"] and incident["id"] not in {
        *board.commands,
        *world.truth.asked_for_more,
    }
    is_settled = not (incident["open_needs"] or board.sent(*ON_ITS_WAY, to=incident["id"]))
    return plain and is_settled and 0 < len(waiting) <= len(served)


@action(12)
def send_an_ambulance_for_a_second_patient(world):
    incident = world.pick(incident for incident in world.board.open if _has_all_it_needs(world, incident))
    unit = world.pick(unit for unit in world.board.units_that_are("available") if unit["kind"] == "ambulance")
    told = world.board.place_of(incident["id"])
    if sent := _send(world, unit["id"], incident["id"]):
        world.note("that is for a second patient")
        world.truth.add_beside_the_others(incident["id"], told)
        world.truth.presumed[incident["id"], sent["patient_id"]] = world.truth.patients[-1]


def _ours_on_its_way(world):
    return world.pick(sent for sent in world.board.sent(*ON_ITS_WAY) if not sent["poll_id"])


@action(1.5)
def divert(world):
    sent = _ours_on_its_way(world)
    other = world.pick(incident for incident in world.board.open if incident["id"] != sent["incident_id"])
    order = {"reason": "It is nearer", "ordered_by": commander(world, sent["incident_id"])}
    world.post("/v1/assignments", unit_id=sent["unit_id"], incident_id=other["id"], **order)


@action(1)
def override(world):
    sent, unit = _ours_on_its_way(world), world.pick(world.board.units_that_are("available"))
    order = {"instead_of": sent["unit_id"], "reason": "Local knowledge"}
    world.post("/v1/assignments", unit_id=unit["id"], incident_id=sent["incident_id"], **order)


@action(2)
def recall(world):
    sent = _ours_on_its_way(world)
    if world.post(f"/v1/assignments/{sent['id']}/recall", ordered_by=commander(world, sent["incident_id"])):
        taken_off_by_hand(world, sent)


@action(5)
def resolve_a_prompt(world):
    prompt = world.pick(world.board.prompts)
    if world.post(f"/v1/prompts/{prompt['id']}/resolve") and prompt["severity"] == "critical":
        world.truth.snoozed_at[prompt["incident_id"]] = world.now
