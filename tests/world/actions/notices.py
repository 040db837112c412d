"""Subscriptions, announcements and roll calls."""

from tests.world.actions import action
from tests.world.town import HOSPITAL_IDS, PLACES, POLLED


@action(0.3)
def subscribe(world):
    by = ("partner", world.one_of(*POLLED))
    if subscription := world.post("/v1/subscriptions", by, transport="nats"):
        path = f"/v1/subscriptions/{subscription['id']}"
        for tail in ("secret", "test", "replay"):
            world.post(f"{path}/{tail}", by)
        if world.chance(0.5):
            world.send("DELETE", path, by=by)


@action(0.5)
def announce(world):
    about = world.one_of(
        {"kind": "hospital_diversion", "hospital_id": world.one_of(*HOSPITAL_IDS)},
        {"kind": "road_closure", "radius_m": 300, **world.one_of(*PLACES)._asdict()},
    )
    world.post("/v1/announcements", headline="Until further notice", **about)
    if world.chance(0.6):
        change_or_cancel_an_announcement(world)


@action(0.8)
def change_or_cancel_an_announcement(world):
    path = f"/v1/announcements/{world.pick(world.board.moment['announcements'])['id']}"
    if world.chance(0.5):
        world.send("PATCH", path, {"headline": "For another hour"})
    else:
        world.post(f"{path}/cancel")


@action(0.3)
def call_the_roll(world):
    if roll_call := world.post("/v1/roll-calls"):
        by, fault = ("partner", world.one_of(*POLLED)), world.one_of(None, "Weak signal", "Weak signal")
        world.post(f"/v1/roll-calls/{roll_call['id']}/answer", by, fault=fault)
        for record in world.get("/v1/roll-calls/agencies")["items"]:
            for standing in record["faults"][: world.one_of(0, 1, 1)]:
                world.post(f"/v1/roll-calls/faults/{standing['id']}/resolve")
