import base64
import hmac
import secrets
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Annotated, get_args

from fastapi import APIRouter, Response
from pydantic import Field

from bama_shared.events import Event
from bama_shared.runtime.rules import Command
from bama_shared.runtime.tokens import SESSION_S, IssueToken, RedeemTicket, RevokeToken, digest_of
from bama_shared.state import State
from bama_shared.state.tokens import Token
from bama_shared.vocabulary import Role, Seconds
from bama_shared.web.bodies import Body, Name, View
from bama_shared.web.desk import Admin, Anyone, Desk, allow, bearer
from bama_shared.web.paging import Page, Paging

TICKET_S = 600

router = APIRouter(prefix="/v1/tokens", tags=["access"])


class NewToken(Body):
    name: Name = Field(description="Recorded as the actor of its events", examples=["console 4"])
    role: Role = Field(examples=["dispatcher"])
    agency_id: Name | None = Field(default=None, description="Required for a partner", examples=[None])
    unit_id: Name | None = Field(default=None, description="Required for a crew", examples=[None])
    expires_in_s: Seconds | None = Field(default=None, gt=0, description="Real seconds", examples=[None])
    ticket: bool = Field(default=False, description="Good only for one sign-in, by default within 10 minutes")


class TokenView(View):
    id: str
    name: str
    role: str
    agency_id: str | None
    unit_id: str | None
    issued_at: datetime
    expires_at: datetime | None
    revoked_at: datetime | None


class IssuedToken(TokenView):
    token: str = Field(description="Shown only here")


def _view(token: Token) -> TokenView:
    return TokenView(
        id=token.id,
        name=token.holder.name,
        role=token.holder.role,
        agency_id=token.holder.agency_id,
        unit_id=token.holder.unit_id,
        issued_at=token.issued_at,
        expires_at=token.expires_at,
        revoked_at=token.revoked_at,
    )


async def _issue(desk: Desk, command_for: Callable[[str], Command]) -> IssuedToken:
    """A retry must get the same secret, yet no secret may be stored. So the stored answer holds a nonce,
    from which only the holder of the asking token can work the secret out."""

    def secret_from(nonce: str) -> str:
        key = hmac.digest(bearer(desk.request).encode(), nonce.encode(), "sha256")
        return "bama_" + base64.urlsafe_b64encode(key).decode().rstrip("=")

    nonce = secrets.token_urlsafe(32)
    digest = digest_of(secret_from(nonce))

    def answer(state: State, _: Sequence[Event]) -> IssuedToken:
        return IssuedToken(**dict(_view(state.tokens[state.token_ids[digest]])), token=nonce)

    stored = IssuedToken.model_validate_json(await desk.commit(command_for(digest), answer))
    return stored.model_copy(update={"token": secret_from(stored.token)})


@router.post("", status_code=201)
async def issue_token(desk: Admin, new: NewToken) -> IssuedToken:
    """Make a bearer token."""
    real_s = new.expires_in_s or (TICKET_S if new.ticket else None)
    lasts_s = real_s and real_s * desk.node.clock.speed
    return await _issue(
        desk,
        lambda digest: IssueToken(
            new.name, new.role, digest, new.agency_id, new.unit_id, lasts_s, new.ticket
        ),
    )


@router.post("/redeem", status_code=201)
async def redeem_ticket(desk: Annotated[Desk, allow(*get_args(Role), tickets=True)]) -> IssuedToken:
    """Trade the ticket in `Authorization` for a token that lasts 12 hours. A ticket works once."""
    return await _issue(desk, lambda digest: RedeemTicket(digest, SESSION_S * desk.node.clock.speed))


@router.get("")
async def list_tokens(desk: Admin, paging: Paging) -> Page[TokenView]:
    return paging.page(desk.state.tokens.values(), lambda token: token.id, _view)


@router.get("/me")
async def own_token(desk: Anyone) -> TokenView:
    """Whose token this is."""
    return _view(desk.state.tokens[desk.actor.token_id or ""])


@router.delete("/{token_id}", response_model=TokenView)
async def revoke_token(desk: Anyone, token_id: str) -> Response:
    """Revoke a token, on every replica at once. An administrator may revoke any; others, their own."""
    return await desk.submit(RevokeToken(token_id), lambda state, _: _view(state.tokens[token_id]))
