"""Who is calling, and the one way in which a route reads and writes."""

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar, get_args

from fastapi import Depends, Request, Response
from pydantic import BaseModel

from bama_shared.errors import Forbidden, NotFound, Unauthenticated
from bama_shared.events import Actor, Event
from bama_shared.runtime.node import Node
from bama_shared.runtime.rules import Command, Turn
from bama_shared.runtime.tokens import token_for
from bama_shared.runtime.writer import Idempotency
from bama_shared.state import State
from bama_shared.state.incidents import Incident
from bama_shared.state.visibility import may_see
from bama_shared.vocabulary import Role

T = TypeVar("T")
E = TypeVar("E", bound=Event)
Answering = Callable[[State, Sequence[Event]], BaseModel]


class _FirstTime(Exception):
    pass


class _Probe:
    def decide(self, state: State, turn: Turn) -> Sequence[Event]:
        raise _FirstTime


@dataclass(frozen=True, slots=True)
class Desk:
    """One authenticated request's hold on the node."""

    node: Node
    actor: Actor
    request: Request

    @property
    def state(self) -> State:
        """For a GET, it holds all that any replica had committed when the request came."""
        return self.node.state

    def part(self, kind: type[T]) -> T:
        return self.node.part(kind)

    async def incident(self, incident_id: str) -> Incident:
        """An incident of any age that the caller may see."""
        incident = self.state.find(incident_id)
        if incident is None and self.state.was_issued(incident_id):
            incident = await self.node.log.file(incident_id)
        if incident is None or not may_see(self.actor, incident):
            raise NotFound(f"There is no incident {incident_id!r}.")
        return incident

    async def submit(self, command: Command, answer: Answering) -> Response:
        """Decide and commit a command, and answer with the route's status. A retry gets the same answer."""
        body = await self.commit(command, answer)
        return Response(body, self.request.scope["route"].status_code or 200, media_type="application/json")

    async def act(self, command: Command, view: Callable[[State], BaseModel]) -> Response:
        """As `submit`, where the answer is a view of the state just after the command."""
        return await self.submit(command, lambda state, _: view(state))

    async def earlier_answer(self) -> Response | None:
        """For a route that may refuse before it submits: what this request was told, if it is a retry."""
        if await self._idempotency() is None:
            return None
        try:
            return await self.submit(_Probe(), lambda *_: BaseModel())
        except _FirstTime:
            return None

    async def commit(self, command: Command, answer: Answering) -> bytes:
        def reply(state: State, events: Sequence[Event]) -> bytes:
            return answer(state, events).model_dump_json().encode()

        return await self.node.writer.submit(command, self.actor, reply, await self._idempotency())

    async def _idempotency(self) -> Idempotency | None:
        key = self.request.headers.get("idempotency-key")
        if not key:
            return None
        asked = [self.request.method, self.request.scope["path"], self.request.url.query]
        return Idempotency(
            hashlib.sha256(f"{self.actor.token_id} {key}".encode()).digest(),
            hashlib.sha256(json.dumps(asked).encode() + _canonical(await self.request.body())).digest(),
        )


def first(kind: type[E], events: Sequence[Event]) -> E:
    return next(each for each in events if isinstance(each, kind))


def _canonical(body: bytes) -> bytes:
    """A retry may order or space its JSON differently."""
    try:
        return json.dumps(json.loads(body), sort_keys=True).encode()
    except (ValueError, RecursionError):
        return body


def bearer(request: Request) -> str:
    scheme, _, secret = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not secret.strip():
        raise Unauthenticated("Send a token in the header `Authorization: Bearer TOKEN`.")
    return secret.strip()


class Allow:
    """A route's dependency that admits the given roles, and administrators."""

    def __init__(self, *roles: Role, tickets: bool = False) -> None:
        self.roles = frozenset({"admin", *roles})
        self.tickets = tickets

    async def __call__(self, request: Request) -> Desk:
        node: Node = request.app.state.node
        secret = bearer(request)
        # A write checks the token again under the lock. Anything else needs what other replicas have done.
        if request.method == "GET" or token_for(node.state, secret) is None:
            await node.replica.catch_up()
        token = token_for(node.state, secret)
        if token is None or not token.is_live(node.now()):
            raise Unauthenticated("This token is unknown, revoked or expired.")
        if token.ticket and not self.tickets:
            raise Forbidden("This is a ticket. Trade it for a token with POST /v1/tokens/redeem.")
        if token.holder.role not in self.roles:
            raise Forbidden(
                f"This needs the role {' or '.join(sorted(self.roles))}, not {token.holder.role}."
            )
        return Desk(node, token.holder, request)


def allow(*roles: Role, tickets: bool = False) -> Any:
    return Depends(Allow(*roles, tickets=tickets))


Admin = Annotated[Desk, allow()]
Dispatcher = Annotated[Desk, allow("dispatcher")]
Staff = Annotated[Desk, allow("dispatcher", "reviewer")]
DispatcherOrCrew = Annotated[Desk, allow("dispatcher", "crew")]
Responder = Annotated[Desk, allow("dispatcher", "crew", "partner")]
DispatcherOrPartner = Annotated[Desk, allow("dispatcher", "partner")]
Anyone = Annotated[Desk, allow(*get_args(Role))]
