import sys
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from pydantic import ValidationError
from rich.console import Console
from rich.progress import Progress
from typer import Argument, Option

from bama.calllogs import LoggedCall, ReadOptions, read_for_region
from bama.calllogs.flags import Columns, DateOrder, Encoding, Types
from bama.cli.logflags import writing
from bama.server.settings import Settings
from bama.server.wiring import load_resources
from bama.simulation import running
from bama.simulation.changes import Changes
from bama.simulation.results import as_table, results_of
from bama_review.exports import line_of
from bama_review.reports.rendering import printable
from bama_shared.errors import Invalid
from bama_shared.region import Region


class PolicyName(StrEnum):
    optimal = "optimal"
    nearest = "nearest"


Units = Annotated[int | None, Option(help="Thin or double the fleet evenly to this many units")]
AddUnits = Annotated[list[str] | None, Option(metavar="STATION[:LEVEL]")]
RemoveUnits = Annotated[list[str] | None, Option(metavar="UNIT")]
Sets = Annotated[
    list[str] | None, Option("--set", metavar="TABLE.KEY=VALUE", help="Such as dispatch.move_up=off")
]
Streets = Annotated[Path | None, Option(help="GeoJSON or .osm.pbf")]
Seed = Annotated[int, Option(help="For partners' answers, and time on scene where it is not given")]


def changes_from(
    policy: str | None,
    units: int | None,
    added: list[str] | None,
    removed: list[str] | None,
    sets: list[str] | None,
) -> Changes:
    try:
        return Changes.model_validate(
            {
                "policy": policy,
                "units": units,
                "add_units": [
                    {"station": station, "level": level.upper() or "BLS"}
                    for station, _, level in (each.partition(":") for each in added or ())
                ],
                "remove_units": removed or [],
                "settings": {name: value for name, _, value in (each.partition("=") for each in sets or ())},
            }
        )
    except ValidationError as error:
        fault = error.errors()[0]
        raise Invalid(f"{fault['loc'][0]}: {fault['msg']}.") from None


def calls_for(file: Path, region: Region, options: ReadOptions) -> list[LoggedCall]:
    """Read a call log, and say on standard error how."""
    log = read_for_region(file, region, options)
    print(printable("\n".join(log.summary())), file=sys.stderr)
    if not any(each.address or each.lat is not None for each in log.calls):
        raise Invalid(f"{file.name} has no calls with a location, so no unit can be sent to any.")
    return log.calls


def simulate(
    file: Annotated[Path, Argument(help="A call log: CSV, TSV, xlsx or JSON Lines")],
    region: Annotated[str, Option(metavar="NAME|DIR")] = "boston",
    policy: PolicyName = PolicyName.optimal,
    streets: Streets = None,
    units: Units = None,
    add_unit: AddUnits = None,
    remove_unit: RemoveUnits = None,
    settings: Sets = None,
    seed: Seed = 1,
    log: Annotated[Path | None, Option(help="Write the simulated log here, for `bama review`")] = None,
    json: Annotated[bool, Option("--json")] = False,
    columns: Columns = None,
    types: Types = None,
    date_order: DateOrder = None,
    encoding: Encoding = None,
) -> None:
    """Run a call log through the product's own rules, on virtual time."""
    resources = load_resources(Settings.model_construct(region=region, streets=streets))
    changed = changes_from(policy, units, add_unit, remove_unit, settings).applied(resources.region)
    calls = calls_for(file, changed, ReadOptions.from_flags(columns, types, date_order, encoding))
    with Progress(console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as progress:
        bar = progress.add_task("Simulating", total=len(calls))
        run = running.simulate(
            replace(resources, region=changed, cache_dir=None), calls, seed, lambda: progress.advance(bar)
        )
    if not run.incidents:
        raise Invalid(
            f"None of the calls could be placed in {changed.name}. Is it the right --region? Addresses need --streets."
        )
    if log:
        with writing(log) as out:
            out.writelines(map(line_of, run.engine.log.entries))
    results = results_of(run)
    print(results.model_dump_json() if json else "\n".join(as_table({f"{policy}, simulated": results})))
