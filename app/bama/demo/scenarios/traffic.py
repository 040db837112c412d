"""Calls that are not a story: those of a call log, or random ones around the region's stations."""

from collections.abc import Sequence
from itertools import count, islice

from rich.progress import MofNCompleteColumn, Progress

from bama.calllogs import LoggedCall
from bama.demo.stage import Stage
from bama_shared.errors import Invalid

SPREAD_DEGREES = 0.008
BUSY_SHARE, BUSY_S = 0.45, 1800


async def play_log(calls: Sequence[LoggedCall], stage: Stage) -> None:
    stage.narrating = stage.detailed = False
    with Progress(*Progress.get_default_columns(), MofNCompleteColumn(), console=stage.console) as progress:
        for call in progress.track(calls, description="Calls"):
            await stage.pace.sleep_until(call.received_at)
            body = {
                "type": call.type,
                "address": call.address or (None if call.lat else "(no location)"),
                "lat": call.lat,
                "lon": call.lon,
            }
            entered = await stage.dispatcher.post(
                "/v1/calls", received_at=call.received_at.isoformat(), **body
            )
            if call.busy_s is not None:
                stage.busy_s[entered["incident_id"]] = call.busy_s
            if entered["location"]["lat"] is None:  # there is no call-taker here to ask the caller again
                await stage.dispatcher.post(
                    f"/v1/incidents/{entered['incident_id']}/close", disposition="not_placed"
                )


async def play_random(stage: Stage, calls: int | None = 12) -> None:
    region, random = stage.region, stage.random
    if not region.stations:
        raise Invalid(f"{region.name} has no stations to place calls around. Give --calls.")
    types = [each.code for each in region.call_types if each.emergency] or [region.fallback_call_type.code]
    stage.offer = None
    for _ in islice(count(), calls):
        near = random.choice(region.stations)
        lat, lon = (round(random.gauss(each, SPREAD_DEGREES), 5) for each in (near.lat, near.lon))
        await stage.call(
            type=random.choice(types), lat=lat, lon=lon, address=f"Near {near.name or near.id}", separate=True
        )
        await stage.sleep(random.expovariate(max(1, len(region.units)) * BUSY_SHARE / BUSY_S))
