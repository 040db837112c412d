"""Tokens, and people who reach for what their role does not allow."""

from tests.world.actions import action
from tests.world.oracle import Failure
from tests.world.world import ADMIN, REVIEWER


@action(0.3)
def sign_in_and_out(world):
    ticket = world.post("/v1/tokens", ADMIN, name="console 9", role="dispatcher", ticket=True)
    session = world.post("/v1/tokens/redeem", ticket["token"])
    world.send("DELETE", f"/v1/tokens/{session['id']}", by=world.one_of(ADMIN, session["token"]))


@action(0.4)
def close_an_incident_without_the_right_to(world):
    by, incident = world.one_of(REVIEWER, ("crew", "A1"), ("partner", "north")), world.pick(world.board.open)
    if world.post(f"/v1/incidents/{incident['id']}/close", by, disposition="cancelled"):
        raise Failure("a role did what it may not", f"{by[0]} closed incident {incident['id']}")
