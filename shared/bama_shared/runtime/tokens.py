"""Issuing and revoking bearer tokens."""

import hashlib
from dataclasses import dataclass, replace

from bama_shared.errors import Conflict, Forbidden, Invalid, NotFound
from bama_shared.events import Event
from bama_shared.events.core.access import TokenIssued, TokenRevoked
from bama_shared.runtime.rules import Turn
from bama_shared.state import State
from bama_shared.state.tokens import Token
from bama_shared.times import after
from bama_shared.vocabulary import Role

SESSION_S = 12 * 3600


def digest_of(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def token_for(state: State, secret: str) -> Token | None:
    return state.tokens.get(state.token_ids.get(digest_of(secret), ""))


def live_admins(state: State) -> list[Token]:
    """Administrators' tokens that never expire."""
    lasting = (each for each in state.tokens.values() if not each.revoked_at and not each.expires_at)
    return [each for each in lasting if each.holder.role == "admin"]


@dataclass(frozen=True)
class IssueToken:
    name: str
    role: Role
    digest: str
    agency_id: str | None = None
    unit_id: str | None = None
    expires_in_s: float | None = None
    ticket: bool = False

    def decide(self, state: State, turn: Turn) -> list[Event]:
        issued = TokenIssued(
            token_id=turn.new_id("token"),
            name=self.name,
            role=self.role,
            digest=self.digest,
            agency_id=self._agency(state),
            unit_id=self.unit_id,
            expires_at=after(turn.now, self.expires_in_s) if self.expires_in_s else None,
            ticket=self.ticket,
        )
        return [issued]

    def _agency(self, state: State) -> str | None:
        if self.role == "crew":
            unit = state.units.get(self.unit_id or "")
            if unit is None:
                raise Invalid("A crew's token needs the `unit_id` of one of the units in GET /v1/units.")
            if self.agency_id not in (None, unit.agency_id):
                raise Invalid(f"{unit.id} belongs to {unit.agency_id}, not to {self.agency_id!r}.")
            return unit.agency_id
        if self.unit_id is not None:
            raise Invalid("Only a crew's token takes a `unit_id`.")
        if (self.role == "partner" or self.agency_id) and self.agency_id not in state.region.agency_by_id:
            raise Invalid(f"`agency_id` must be one of: {', '.join(state.region.agency_by_id)}.")
        return self.agency_id


@dataclass(frozen=True)
class RevokeToken:
    token_id: str

    def decide(self, state: State, turn: Turn) -> list[Event]:
        token = state.tokens.get(self.token_id)
        if token is None or (turn.actor.role != "admin" and turn.actor.token_id != token.id):
            raise NotFound(f"There is no token {self.token_id!r}.")
        if live_admins(state) == [token]:
            raise Conflict("This is the last administrator's token. Issue another before revoking it.")
        return [] if token.revoked_at else [TokenRevoked(token.id)]


@dataclass(frozen=True)
class RedeemTicket:
    """Trade a ticket, which may have been seen in a link, for a token that lasts one shift."""

    digest: str
    lasts_s: float = SESSION_S

    def decide(self, state: State, turn: Turn) -> list[Event]:
        ticket, holder = state.tokens[turn.actor.token_id or ""], turn.actor
        if not ticket.ticket or holder.role == "system":
            raise Forbidden("Only a ticket can be redeemed. This token can be used as it is.")
        session = IssueToken(holder.name, holder.role, self.digest, holder.agency_id, holder.unit_id)
        return [*replace(session, expires_in_s=self.lasts_s).decide(state, turn), TokenRevoked(ticket.id)]


@dataclass(frozen=True)
class SetFirstAdmin:
    """Make the operator's secret an administrator's token, in place of any that was set this way before."""

    digest: str

    def decide(self, state: State, turn: Turn) -> list[Event]:
        if self.digest in state.token_ids:  # also when revoked: a restart must not bring it back
            return []
        earlier = [TokenRevoked(each.id) for each in live_admins(state) if each.issued_by.role == "system"]
        return [*IssueToken("admin", "admin", self.digest).decide(state, turn), *earlier]
