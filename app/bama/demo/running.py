"""Sets the stage, plays a scenario on it, and sums up."""

import asyncio
import shlex
import shutil
import sys
from collections import Counter
from datetime import UTC, datetime
from pathlib import Path
from statistics import fmean

import httpx
from rich.console import Console

from bama.calllogs.calls import counted
from bama.demo.client import Client
from bama.demo.crews import Crews
from bama.demo.feed import Feed, messages
from bama.demo.narration import narrate
from bama.demo.pace import Pace
from bama.demo.partners import Partners
from bama.demo.scenarios.traffic import play_random
from bama.demo.stage import Scenario, Stage
from bama.demo.tallies import patients_line, prompts_line
from bama.server.wiring import Prepared, Running, run
from bama_review.exports import export
from bama_review.reports.intervals import between, first_there, received_at
from bama_review.sentences import words
from bama_shared.errors import BamaError, Corrupt
from bama_shared.events.core.prompts import PromptRaised
from bama_shared.events.intake.calls import CallReceived
from bama_shared.events.intake.incidents import IncidentOpened
from bama_shared.events.intake.paper import PaperEntered
from bama_shared.log.replay import pages
from bama_shared.state import State, evolve, snapshots
from bama_shared.times import after, spoken

WATCHING_SPEED = 10
WIND_DOWN_S = 12 * 3600


async def play(
    prepared: Prepared, scenario: Scenario, speed: float, log_file: Path, *, keep_running: bool
) -> None:
    pace, feed = Pace(speed, scenario.start or datetime.now(UTC), scenario.slack_s), Feed()
    console = Console(highlight=False, markup=False, soft_wrap=True)
    async with (
        run(prepared, pace) as running,
        httpx.AsyncClient(base_url=running.url, trust_env=False, timeout=60) as http,
        messages(prepared.nats_url, running.node.state.log_id) as arriving,
    ):
        node, admin = running.node, Client(http, pace, running.admin_token or "")
        # Or the time that a slow machine takes to store a call would use up the watch's grace.
        pace.lag_s = min(pace.slack_s, node.state.region.rules.watch_s / 10)
        pace.unheard_since = lambda: (
            pace.start if node.state.position > min([feed.position, *node.reacted_to.values()]) else None
        )

        async def listen() -> None:
            async for message in arriving:
                feed.hear(message)

        try:
            async with asyncio.TaskGroup() as tasks:
                stage = Stage(
                    node.state.region,
                    pace,
                    feed,
                    admin,
                    await admin.for_role("console 1", "dispatcher"),
                    console,
                    tasks,
                )
                partners = Partners(stage)
                feed.listeners += [Crews(stage).hear, partners.hear, lambda record: narrate(stage, record)]
                stage.start(listen())
                stage.start(pace.wake_sleepers())
                async with partners.listening():
                    await _perform(stage, running, scenario, log_file, keep_running=keep_running)
                stage.end()
        except* BamaError as failures:
            raise failures.exceptions[0] from None


async def _perform(
    stage: Stage, running: Running, scenario: Scenario, log_file: Path, *, keep_running: bool
) -> None:
    node, region = running.node, stage.region
    stage.say(
        f"{region.name}{' (illustrative)' * region.illustrative}, with simulated callers, "
        f"crews and partners, at {stage.pace.speed:g} times real speed"
    )
    await _show_link(stage, running)
    await scenario.play(stage)
    give_up_at = after(stage.now(), WIND_DOWN_S)
    while node.state.incidents and stage.now() < give_up_at:
        await stage.sleep(stage.pace.slack_s)
    await stage.feed.until(lambda: stage.feed.position >= node.state.position)
    with stage.pace.held():
        await _sum_up(stage, running, log_file)
    if keep_running:
        stage.say("Calls go on arriving, for you to watch on the board. Ctrl-C stops.")
        await _show_link(stage, running)
        stage.narrating, stage.detailed = False, True
        stage.pace.change_speed(min(stage.pace.speed, WATCHING_SPEED))
        await play_random(stage, None)


async def _show_link(stage: Stage, running: Running) -> None:
    """A ticket signs in once, within ten minutes, and after the # it is never sent in a URL."""
    ticket = await stage.admin.post("/v1/tokens", name="board", role="dispatcher", ticket=True)
    stage.console.print(f"The board: {running.url}/#ticket={ticket['token']}")


async def _sum_up(stage: Stage, running: Running, log_file: Path) -> None:
    node, replayed, incidents = running.node, State(), []
    live, position = snapshots.dump(node.state), node.state.position
    async for page in pages(node.log, 0, position):
        for record in page:
            evolve(replayed, record)
            if isinstance(record.event, IncidentOpened | PaperEntered):
                incidents.append(replayed.held(record.event.incident_id))
    if snapshots.dump(replayed) != live:
        raise Corrupt("The replayed state differs from the live one.")
    with log_file.open("wb") as out:
        async for lines in export(node.log):
            out.write(lines)
    calls, reached = (
        stage.feed.heard(CallReceived),
        [(each, first) for each in incidents if (first := first_there(each))],
    )
    outcomes = Counter(
        "served"
        if first_there(each)
        else "linked or merged"
        if each.merged_into
        else words(each.disposition or "still open")
        for each in incidents
    )
    outcomes["linked or merged"] += sum(bool(each.linked_by) for each in calls)
    stage.say("Summary")
    say = stage.console.print
    say(
        f"{counted(len(calls) + len(stage.feed.heard(PaperEntered)), 'call')}: "
        + ", ".join(f"{number:,} {outcome}" for outcome, number in outcomes.items() if number)
        + "."
    )
    if reached:
        mean_s = fmean(between(received_at(each), first.times["on_scene"]) or 0 for each, first in reached)
        say(
            f"Mean response {spoken(mean_s)}. Partners were first to "
            f"{sum(bool(first.poll_id) for _, first in reached):,}."
        )
    say(patients_line(incidents))
    say(prompts_line(stage.feed.heard(PromptRaised), len(calls)))
    say(f"Replaying all {position:,} events gives exactly the live state.")
    example = max(incidents, key=lambda each: (len(each.aid.polls), len(each.response.assignments)))
    say(f"The log is in {log_file}. To look back:")
    command, file = _own_command(), shlex.quote(str(log_file))
    say(f"  {command} replay {file} --incident {example.id}")
    say(f"  {command} review incident {example.id} --file {file} --format html -o incident.html")
    say(f"  {command} review period --file {file}")


def _own_command() -> str:
    called = Path(sys.argv[0])
    if called.name != "bama" or shutil.which("bama") == str(called):
        return "bama"
    return shlex.quote(str(called.relative_to(Path.cwd()) if called.is_relative_to(Path.cwd()) else called))
