"""BAMA-7: providers asking each other directly."""

from dataclasses import dataclass

from bama_shared.errors import Conflict, Invalid, NotFound, Refused
from bama_shared.events import Event
from bama_shared.events.mutualaid.network import ControlDeclared, DirectAidAnswered, DirectAidAsked
from bama_shared.runtime.rules import Turn
from bama_shared.state import State
from bama_shared.state.visibility import require_own_agency, speaks_for_agency
from bama_shared.vocabulary import Level


def control_has_all_traffic(state: State) -> bool:
    return state.network.significant or any(each.is_regional for each in state.incidents.values())


@dataclass(frozen=True)
class AskDirectly:
    agency_id: str
    to_agency_id: str
    address: str
    level: Level = "BLS"
    call_type: str | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        require_own_agency(turn.actor, self.agency_id)
        if state.agency(self.agency_id) is state.agency(self.to_agency_id):
            raise Invalid("An agency cannot ask itself.")
        if control_has_all_traffic(state):
            raise Refused(
                "BAMA-7",
                "During a significant incident all traffic goes through control. Use POST /v1/requests.",
            )
        return [
            DirectAidAsked(
                turn.new_id("direct"),
                self.agency_id,
                self.to_agency_id,
                self.address,
                self.level,
                self.call_type,
            )
        ]


@dataclass(frozen=True)
class AnswerDirectly:
    request_id: str
    available: bool
    call_sign: str | None = None
    eta_s: float | None = None

    def decide(self, state: State, turn: Turn) -> list[Event]:
        request = state.network.direct.get(self.request_id)
        if request is None or not speaks_for_agency(turn.actor, request.to_agency_id):
            raise NotFound(f"There is no request {self.request_id!r} for you to answer.")
        if request.available is not None:
            raise Conflict("This request has been answered.")
        return [
            DirectAidAnswered(
                request.id,
                request.agency_id,
                request.to_agency_id,
                self.available,
                self.call_sign,
                self.eta_s,
            )
        ]


@dataclass(frozen=True)
class DeclareControl:
    significant: bool

    def decide(self, state: State, turn: Turn) -> list[Event]:
        return [] if state.network.significant == self.significant else [ControlDeclared(self.significant)]
