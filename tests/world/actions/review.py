"""Reviews, erasures and what-ifs."""

from datetime import UTC, datetime

from tests.world.actions import action
from tests.world.world import ADMIN, REVIEWER


def _time(seconds):
    return datetime.fromtimestamp(seconds, UTC).isoformat()


@action(0.3)
def review_an_incident(world):
    incident = world.pick(world.board.open)
    if review := world.post("/v1/aid/reviews", REVIEWER, incident_id=incident["id"], reasons="It was slow"):
        world.post(f"/v1/aid/reviews/{review['id']}/report", REVIEWER, report="Nothing to change")


@action(0.3)
def erase_what_has_closed(world):
    world.post("/v1/review/erasures", ADMIN, closed_before=_time(world.now))


@action(0.1)
def ask_what_if(world):
    world.post("/v1/review/what-if", REVIEWER, policy="nearest", since=_time(world.now - 600))
