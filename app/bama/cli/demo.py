import os
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp
from typing import Annotated

from typer import Option

from bama.calllogs import ReadOptions
from bama.calllogs.flags import Columns, DateOrder, Encoding, Types
from bama.cli.simulate import Streets, calls_for
from bama.demo.running import play
from bama.demo.scenarios import SCENARIOS, traffic
from bama.demo.stage import Scenario
from bama.regions import find_region, is_shipped
from bama.server.settings import Settings
from bama.server.stopping import run_until_stopped
from bama.server.wiring import prepare
from bama_shared.errors import Invalid
from bama_shared.region.loading import load_region

LOG_FILE = Path("bama-demo.jsonl")
CALL_LOG_SPEED, CALL_LOG_SLACK_S = 20_000, 5


def demo(
    region: Annotated[str | None, Option(metavar="NAME|DIR", help="boston by default")] = None,
    calls: Annotated[Path | None, Option(help="Play this call log, in place of a story")] = None,
    speed: Annotated[float | None, Option(min=0.1, max=1e6, help="Times real speed, at most")] = None,
    scenario: Annotated[str | None, Option(help=" or ".join(SCENARIOS))] = None,
    streets: Streets = None,
    port: Annotated[int, Option(min=0, max=65535, help="Any free one by default")] = 0,
    keep_running: Annotated[
        bool | None, Option("--keep-running/--exit", help="On a terminal, it keeps running")
    ] = None,
    columns: Columns = None,
    types: Types = None,
    date_order: DateOrder = None,
    encoding: Encoding = None,
) -> None:
    """Play a shift through the real API, with simulated crews and partners. It touches no data of yours."""
    chosen = _story(scenario, region)
    region = region or chosen.region
    if calls:
        logged = calls_for(
            calls,
            load_region(find_region(region)),
            ReadOptions.from_flags(columns, types, date_order, encoding),
        )
        chosen = Scenario(
            partial(traffic.play_log, logged), region, CALL_LOG_SPEED, logged[0].received_at, CALL_LOG_SLACK_S
        )
    if keep_running is None:
        keep_running = sys.stdout.isatty() and not calls
    log_file = LOG_FILE if os.access(".", os.W_OK) else Path(mkdtemp(prefix="bama-")) / LOG_FILE
    with TemporaryDirectory(prefix="bama-demo-") as folder:
        # Not from the environment, which may name a real database.
        settings = Settings.model_construct(
            region=region,
            streets=streets,
            data_dir=Path(folder),
            port=port,
            webhook_allow_networks="127.0.0.1/32",
        )
        with prepare(settings) as prepared:
            resources = replace(prepared.resources, region=chosen.amend(prepared.resources.region))
            run_until_stopped(
                play(
                    replace(prepared, resources=resources),
                    chosen,
                    speed or chosen.speed,
                    log_file,
                    keep_running=keep_running,
                )
            )


def _story(name: str | None, region: str | None) -> Scenario:
    if name is not None and name not in SCENARIOS:
        raise Invalid(f"There is no scenario {name!r}. Use {', '.join(SCENARIOS)}.")
    stories = [SCENARIOS[name]] if name else list(SCENARIOS.values())
    fitting = [each for each in stories if region is None or is_shipped(region, each.region)]
    if name and not fitting:
        raise Invalid(
            f"The {name} scenario is written for the {stories[0].region} region. Leave out --region."
        )
    return fitting[0] if fitting else Scenario(traffic.play_random)
