"""Emergencies, unsafe scenes, and what crews say of their own safety."""

from tests.world.actions import action
from tests.world.oracle import Failure


@action(0.4)
def press_the_emergency_button(world):
    unit = world.pick(world.board.units.values())
    if world.send("POST", f"/v1/units/{unit['id']}/emergency", None, ("crew", unit["id"])):
        world.settle()
        critical = [prompt for prompt in world.board.prompts if prompt["severity"] == "critical"]
        if not any(prompt["unit_id"] == unit["id"] and not prompt["incident_id"] for prompt in critical):
            raise Failure("an emergency has no prompt", unit["id"])
    if world.chance(0.7):
        world.post(f"/v1/units/{unit['id']}/emergency/end")


@action(0.8)
def mark_a_scene_unsafe(world):
    incident = world.pick(world.board.open)
    world.post(f"/v1/incidents/{incident['id']}/unsafe", danger=world.one_of(None, "weapon"))
    for sent in world.board.sent("en_route", to=incident["id"]):
        if world.chance(0.7):
            world.post(f"/v1/assignments/{sent['id']}/staged", world.speaker(sent))


@action(0.6)
def say_that_a_scene_is_safe(world):
    incident = world.pick([incident for incident in world.board.incidents.values() if incident["danger"]])
    world.post(f"/v1/incidents/{incident['id']}/safe")


@action(0.5)
def say_that_the_crew_is_ok(world):
    sent = world.pick(world.board.sent("en_route", "on_scene", "at_hospital"))
    if world.post(f"/v1/assignments/{sent['id']}/ok", world.speaker(sent)):
        world.known[f"ok {sent['id']}"].append(world.now)


@action(0.4)
def acknowledge_news(world):
    sent = world.pick(world.board.sent())
    world.post(f"/v1/assignments/{sent['id']}/heard", world.speaker(sent))


@action(0.3)
def note_an_address(world):
    note = world.post("/v1/address-notes", address="12 Elm St", text="A dog bites")
    if note and world.chance(0.5):
        world.send("DELETE", f"/v1/address-notes/{note['id']}")
