"""Searching the incidents in memory and those on file as one list."""

from dataclasses import replace

from bama_shared.events import Actor
from bama_shared.log import FileQuery, Log
from bama_shared.search import terms_of
from bama_shared.state import State
from bama_shared.state.correcting import notes_of
from bama_shared.state.incidents import Incident
from bama_shared.state.visibility import is_responding, is_staff, may_see, may_see_assignment


async def find_incidents(state: State, log: Log, actor: Actor, query: FileQuery) -> list[Incident]:
    """In no order. They include the first `query.limit` by number."""
    held = {incident.id: incident for incident in state.all_held()}
    found = await _in_memory(list(held.values()), log, actor, query)
    while is_staff(actor) and query.status != "open" and query.limit:
        filed = await log.files(query)
        past = [incident for incident in filed if incident.id not in held]  # memory has the last word
        found += past
        if len(filed) < query.limit:
            break
        query = replace(query, after=int(filed[-1].id), limit=query.limit - len(past))
    return found


async def _in_memory(held: list[Incident], log: Log, actor: Actor, query: FileQuery) -> list[Incident]:
    but_for_terms = replace(query, terms=frozenset())
    seen = [incident for incident in held if but_for_terms.matches(incident) and may_see(actor, incident)]
    if not query.terms:
        return seen
    # What the actor may not read must not decide a match, or searching would reveal them.
    readable = {
        incident.id: list(incident.personal_positions) for incident in seen if is_responding(actor, incident)
    }
    # From the log, since the state lacks the details of an incident that was reopened from its file.
    details = await log.personal([at for positions in readable.values() for at in positions])

    def has_the_terms(incident: Incident) -> bool:
        told = [details[at] for at in readable.get(incident.id, ()) if at in details]
        if told and not is_staff(actor):
            told = list(notes_of(incident, details).values())
        sent = incident.response.assignments.values()
        return query.terms <= terms_of(
            incident, told, [unit for unit in sent if may_see_assignment(actor, incident, unit)]
        )

    return list(filter(has_the_terms, seen))
