from bama_shared.events import Actor, Record
from bama_shared.events.core.access import TokenIssued, TokenRevoked
from bama_shared.events.core.prompts import PromptCleared, PromptRaised, PromptResolved
from bama_shared.events.core.setup import LogStarted, PersonalErased, RegionConfigured
from bama_shared.region import Region
from bama_shared.region.model import region_digest
from bama_shared.state.model import State
from bama_shared.state.prompts import Prompt, cause_of
from bama_shared.state.registry import folds
from bama_shared.state.tokens import Token


@folds(LogStarted)
def log_started(state: State, event: LogStarted, record: Record) -> None:
    state.log_id, state.format = event.log_id, event.format


@folds(RegionConfigured)
def region_configured(state: State, event: RegionConfigured, record: Record) -> None:
    state.region = Region.model_validate(event.region)
    # With the defaults of settings added since, so that the same file is still known after an upgrade.
    state.region_digests.append(region_digest(state.region.model_dump(mode="json")))
    state.indexes.clear()


@folds(PersonalErased)
def personal_erased(state: State, event: PersonalErased, record: Record) -> None:
    if incident := state.find(event.incident_id):
        for position in incident.personal_positions:
            state.personal.pop(position, None)


@folds(TokenIssued)
def token_issued(state: State, event: TokenIssued, record: Record) -> None:
    holder = Actor(event.name, event.role, event.token_id, event.agency_id, event.unit_id)
    state.tokens[event.token_id] = Token(
        event.token_id, holder, record.actor, record.at, event.expires_at, event.ticket
    )
    state.token_ids[event.digest] = event.token_id


@folds(TokenRevoked)
def token_revoked(state: State, event: TokenRevoked, record: Record) -> None:
    state.tokens[event.token_id].revoked_at = record.at


@folds(PromptRaised)
def prompt_raised(state: State, event: PromptRaised, record: Record) -> None:
    prompt = state.prompts[event.prompt_id] = Prompt(
        id=event.prompt_id,
        service=event.service,
        cause=event.cause,
        rule=event.rule,
        message=event.message,
        raised_at=record.at,
        incident_id=event.incident_id,
        unit_id=event.unit_id,
        agency_id=event.agency_id,
        severity=event.severity,
    )
    state.prompts_by_service[prompt.service][cause_of(prompt)] = prompt


@folds(PromptResolved)
def prompt_resolved(state: State, event: PromptResolved, record: Record) -> None:
    state.prompts[event.prompt_id].resolved_at = record.at


@folds(PromptCleared)
def prompt_cleared(state: State, event: PromptCleared, record: Record) -> None:
    prompt = state.prompts.pop(event.prompt_id)
    state.prompts_by_service[prompt.service].pop(cause_of(prompt), None)
