"""A recorded period's calls, run again as things were and as they might have been."""

from dataclasses import dataclass, replace
from datetime import datetime

from pydantic import Field

from bama.calllogs import LoggedCall
from bama.simulation.results import Responses, Results, results_of
from bama.simulation.running import simulate
from bama_review.reports.intervals import between, first_there, received_at
from bama_review.reports.walking import Walk
from bama_review.sources import Source
from bama_shared.errors import Invalid
from bama_shared.region import Region
from bama_shared.runtime.service import Resources
from bama_shared.web.bodies import View


class Comparison(View):
    recorded: Results = Field(description="What happened")
    simulated_unchanged: Results = Field(description="Simulated with no change: the fair baseline")
    simulated_changed: Results


@dataclass(frozen=True)
class Recording:
    region: Region
    calls: list[LoggedCall]
    results: Results


async def recording_of(source: Source, since: datetime | None, until: datetime | None) -> Recording:
    """Duplicates, and calls that ended with no unit ever arriving, are left out of all three columns."""
    walk, responses, calls, diversions = Walk(source, since, until), Responses(), [], 0
    async for incident in walk.incidents():
        first, location = first_there(incident), incident.location
        if incident.merged_into or (first is None and incident.status == "closed") or location.point is None:
            continue
        responses.add(incident)
        diversions += incident.response.units_lost
        busy_s = between(first.known_times.get("on_scene"), first.times.get("completed")) if first else None
        calls.append(
            LoggedCall(
                incident.id,
                received_at(incident),
                incident.type,
                lat=location.lat,
                lon=location.lon,
                busy_s=busy_s,
            )
        )
    if not calls:
        raise Invalid("That period has no calls with a place to run again.")
    return Recording(
        walk.region, sorted(calls, key=lambda each: each.received_at), responses.results(diversions)
    )


def compare(recording: Recording, resources: Resources, changed: Region, seed: int = 1) -> Comparison:
    unchanged, other = (
        results_of(simulate(replace(resources, region=each), recording.calls, seed))
        for each in (recording.region, changed)
    )
    return Comparison(recorded=recording.results, simulated_unchanged=unchanged, simulated_changed=other)
