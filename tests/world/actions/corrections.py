"""Putting the record right, none of which changes who is waiting."""

from datetime import UTC, datetime

from tests.world.actions import action
from tests.world.town import PLACES, TYPES, spoken


def _time(seconds):
    return datetime.fromtimestamp(seconds, UTC).isoformat()


def _correct(world, incident_id, what, **body):
    return world.post(f"/v1/incidents/{incident_id}/corrections/{what}", reason="Misheard", **body)


def _correct_a_response(world, sent):
    what, change = world.one_of(
        ("times", {"times": {"completed": _time(world.now)}}),
        ("destination", {"destination": "Hillside Clinic"}),
        ("disposition", {"disposition": "handed_over"}),
    )
    _correct(world, sent["incident_id"], what, assignment_id=sent["id"], **change)


@action(0.6)
def catch_up_from_paper(world):
    began = world.now - world.one_of(3_000, 90_000)
    unit = {
        "unit_id": world.one_of(*world.board.units),
        "dispatched_at": _time(began + 30),
        "on_scene_at": _time(began + 400),
        "cleared_at": _time(began + 2_000),
        "outcome": "transported",
    }
    place, kind = spoken(world.one_of(*PLACES)), world.one_of(*TYPES)
    if entered := world.post(
        "/v1/incidents/paper", received_at=_time(began), type=kind, units=[unit], **place
    ):
        world.known["on paper"] += entered["assignments"]
        for _ in range(3):
            _correct_a_response(world, entered["assignments"][0])


@action(0.3)
def correct_an_old_response(world):
    _correct_a_response(world, world.pick(world.known["on paper"]))


@action(0.4)
def correct_a_destination_on_the_way(world):
    sent = world.pick(world.board.sent("transporting", "at_hospital"))
    _correct(
        world, sent["incident_id"], "destination", assignment_id=sent["id"], destination="Hillside Clinic"
    )


@action(0.4)
def correct_a_callback_number(world):
    incident = world.pick(incident for incident in world.board.open if incident["call_ids"])
    _correct(world, incident["id"], "callback", call_id=incident["call_ids"][0], caller_phone="617-555-0199")


@action(0.4)
def strike_a_remark(world):
    number = world.pick(world.board.open)["id"]
    if world.post(f"/v1/incidents/{number}/remarks", remarks="Meant for another call"):
        _correct(
            world, number, "strike", position=world.get(f"/v1/incidents/{number}")["notes"][-1]["position"]
        )


@action(0.4)
def remove_a_hazard(world):
    incident = world.pick(incident for incident in world.board.open if "hazmat" in incident["hazards"])
    others = [hazard for hazard in incident["hazards"] if hazard != "hazmat"]
    world.send("PATCH", f"/v1/incidents/{incident['id']}", {"hazards": others, "reason": "Only steam"})
