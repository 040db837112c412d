from fastapi import APIRouter, Request
from pydantic import Field

from bama_shared.bus import Bus
from bama_shared.errors import Unavailable
from bama_shared.runtime.handover import failures
from bama_shared.runtime.node import Node
from bama_shared.web.bodies import View

router = APIRouter(tags=["health"])


class Alive(View):
    alive: bool = True


class FailingRule(View):
    rule: str
    incidents: int = Field(description="How many it has handed to the dispatchers")


class Ready(View):
    position: int
    nats: bool
    failing_rules: list[FailingRule] = []


@router.get("/healthz")
async def alive() -> Alive:
    return Alive()


@router.get("/readyz")
async def ready(request: Request) -> Ready:
    """200 when the database answers, this process is up to date, and no rule fails for all incidents.

    Dispatch does not need NATS.
    """
    node: Node = request.app.state.node
    if node.draining:
        raise Unavailable("This replica is stopping.")
    await node.replica.catch_up()
    failing = list(failures(node.state, node.isolations))
    if stopped := sorted({failure.rule for failure in failing if failure.stops_rule}):
        raise Unavailable(f"Failing for all incidents: {', '.join(stopped)}. The log has the traceback.")
    incidents = {
        failure.rule: {each.incident_id for each in failing if each.rule == failure.rule}
        for failure in failing
    }
    return Ready(
        position=node.state.position,
        nats=node.part(Bus).client.is_connected,
        failing_rules=[
            FailingRule(rule=rule, incidents=len(ids - {None})) for rule, ids in incidents.items()
        ],
    )
