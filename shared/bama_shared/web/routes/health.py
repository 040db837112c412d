from fastapi import APIRouter, Request

from bama_shared.bus import Bus
from bama_shared.errors import Unavailable
from bama_shared.runtime.node import Node
from bama_shared.web.bodies import View

router = APIRouter(tags=["health"])


class Alive(View):
    alive: bool = True


class Ready(View):
    position: int
    nats: bool


@router.get("/healthz")
async def alive() -> Alive:
    return Alive()


@router.get("/readyz")
async def ready(request: Request) -> Ready:
    """200 when the database answers and this process is up to date. Dispatch does not need NATS."""
    node: Node = request.app.state.node
    if node.draining:
        raise Unavailable("This replica is stopping.")
    await node.replica.catch_up()
    return Ready(position=node.state.position, nats=node.part(Bus).client.is_connected)
