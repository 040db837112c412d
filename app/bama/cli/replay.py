from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bama.cli.logflags import DATA_DIR, DatabaseUrl, DataDir, moments, with_source
from bama_review.reports.rendering import printable
from bama_review.sentences import words
from bama_review.sources import Source, history_of
from bama_review.timeline import Line, as_text, timeline
from bama_shared.errors import Invalid
from bama_shared.events import Actor
from bama_shared.state import State
from bama_shared.views.incidents import incident_view
from bama_shared.views.moment import moment_view
from bama_shared.views.units import listed_units
from bama_shared.web.paging import Page


def replay(
    file: Annotated[Path | None, Argument(help="An exported log, in place of a database")] = None,
    data_dir: DataDir = DATA_DIR,
    database_url: DatabaseUrl = None,
    position: Annotated[int | None, Option(min=0, help="The state just after this event")] = None,
    at: Annotated[
        str | None, Option(help="The state at this time, in the region's zone unless it has an offset")
    ] = None,
    incident: Annotated[str | None, Option(help="This incident's timeline, in place of the state")] = None,
    personal: Annotated[bool, Option(help="Add the remarks to a timeline")] = False,
    json: Annotated[bool, Option("--json")] = False,
) -> None:
    """Show the state at any moment, or what happened to an incident."""
    if sum(each is not None for each in (position, at, incident)) > 1:
        raise Invalid("Give one of --position, --at and --incident.")

    async def work(source: Source) -> str:
        if incident:
            records = await history_of(source, incident)
            lines = timeline(records, (await source.state(records[0].position)).region, personal=personal)
            return Page[Line](items=lines).model_dump_json() if json else "\n".join(as_text(lines))
        [when] = await moments(source, at)
        state = await source.state(position, when)
        if position is not None and state.position < position:
            raise Invalid(f"The log ends at position {state.position}.")
        now = when or state.time
        return (
            moment_view(state, state.all_held(), Actor.system("review"), now).model_dump_json()
            if json
            else "\n".join(_picture(state, now))
        )

    print(printable(with_source(file, data_dir, database_url, work)))


def _picture(state: State, now: datetime) -> Iterator[str]:
    yield f"{state.region.name} at {now.astimezone(state.region.zone):%Y-%m-%d %H:%M:%S %Z}, position {state.position}"
    yield f"\nOpen incidents: {len(state.incidents)}"
    for incident in sorted(state.incidents.values(), key=lambda each: (each.priority, each.waiting_since)):
        sent = [f"{each.unit_id} {words(each.status)}" for each in incident.response.active]
        wanted = [
            f"needs {need.level} {words(need.kind or 'unit')}" for need in incident_view(incident).open_needs
        ]
        yield (
            f"  {incident.id}  P{incident.priority} {incident.type:<8} "
            f"{incident.location}: {', '.join(sent + wanted)}"
        )
    yield "\nUnits"
    for unit in listed_units(state):
        yield f"  {unit.id:<8} {unit.level}  {words(unit.status):<15} {unit.incident_id or ''}".rstrip()
    if prompts := [each for each in state.prompts.values() if not each.resolved]:
        yield "\nPrompts"
        yield from (f"  {each.rule:<8} {each.incident_id or '':<6} {each.message}" for each in prompts)
