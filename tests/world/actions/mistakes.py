"""Statuses that are wrong, late or missed, and a crew's word that ALS is not needed."""

from datetime import UTC, datetime

from tests.world.actions import action
from tests.world.actions.crews import report
from tests.world.board import ON_ITS_WAY, seconds
from tests.world.world import NothingToDo

WRONG = {
    "dispatched": ("on_scene", "available"),
    "en_route": ("on_scene", "available", "out_of_service"),
    "on_scene": ("transporting", "available", "out_of_service"),
    "transporting": ("at_hospital", "available", "out_of_service"),
}


def _ours(world, *statuses):
    sent = (sent for sent in world.board.sent(*statuses) if not sent["poll_id"])
    return world.pick(sent for sent in sent if not world.truth.crews[sent["id"]].silent)


@action(5)
def press_the_wrong_button_and_undo_it(world):
    """The rules act on it in between, and nothing has truly changed."""
    sent = _ours(world, *WRONG)
    status = world.one_of(*WRONG[sent["status"]])
    if report(world, sent, status):
        world.settle()
        undone = world.post(f"/v1/units/{sent['unit_id']}/undo", world.speaker(sent), status=status)
        assert undone, f"{sent['unit_id']} could not undo {status}"


@action(1.5)
def say_en_route_late(world):
    sent = _ours(world, "dispatched")
    at = (seconds(sent["dispatched_at"]) + world.now) / 2
    report(world, sent, "en_route", at=datetime.fromtimestamp(at, UTC).isoformat())


@action(1.5)
def skip_to_the_hospital(world):
    sent = _ours(world, "on_scene")
    if sent["queried"] or sent["kind"] == "fly_car" or sent["unit_id"] in world.truth.fixes:
        raise NothingToDo
    found = world.truth.aboard(sent) or world.truth.meet(sent)
    if found and report(world, sent, "at_hospital"):
        world.truth.finish(found)


@action(2)
def cancel_als(world):
    coming = {sent["incident_id"] for sent in world.board.sent(*ON_ITS_WAY) if sent["level"] == "ALS"}
    wanted = coming | {incident["id"] for incident in world.board.open if incident["open_needs"]}
    crews = (sent for sent in world.board.sent("on_scene", "transporting") if sent["level"] == "BLS")
    sent = world.pick(sent for sent in crews if sent["incident_id"] in wanted)
    world.post(f"/v1/assignments/{sent['id']}/cancel-als", world.speaker(sent))
