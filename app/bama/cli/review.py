from enum import StrEnum
from typing import Annotated

import typer
from typer import Option

from bama.cli.logflags import (
    DATA_DIR,
    DatabaseUrl,
    DataDir,
    LogFile,
    Output,
    Since,
    Until,
    emit,
    moments,
    with_source,
)
from bama.cli.simulate import AddUnits, PolicyName, RemoveUnits, Seed, Sets, Streets, Units, changes_from
from bama.regions import find_region
from bama.simulation.results import as_table
from bama.simulation.whatif import Recording, compare, recording_of
from bama_review.reports import rendering
from bama_review.reports.incident import incident_report, open_case
from bama_review.reports.nemsis import nemsis_xml
from bama_review.reports.period import PeriodReport, period_report
from bama_review.sources import Source
from bama_shared.region.loading import load_region
from bama_shared.runtime.service import Resources

app = typer.Typer(help="Report on an incident or a period, or ask what if.", no_args_is_help=True)


class IncidentForm(StrEnum):
    text = "text"
    json = "json"
    html = "html"
    nemsis = "nemsis"


class PeriodForm(StrEnum):
    text = "text"
    json = "json"
    html = "html"
    csv = "csv"


@app.command()
def incident(
    number: str,
    file: LogFile = None,
    data_dir: DataDir = DATA_DIR,
    database_url: DatabaseUrl = None,
    format: IncidentForm = IncidentForm.text,
    personal: Annotated[bool, Option(help="Add the remarks")] = False,
    streets: Streets = None,
    output: Output = None,
) -> None:
    """Why it took as long as it did."""
    case = with_source(file, data_dir, database_url, lambda source: open_case(source, number))
    report = incident_report(case, personal=personal)
    if format == "html":
        emit(
            rendering.incident_html(report, case.region, Resources(case.region, streets=streets).segments()),
            output,
        )
    elif format == "nemsis":
        emit(nemsis_xml(case), output)
    else:
        emit(report.model_dump_json() if format == "json" else rendering.incident_text(report), output)


@app.command()
def period(
    file: LogFile = None,
    data_dir: DataDir = DATA_DIR,
    database_url: DatabaseUrl = None,
    since: Since = None,
    until: Until = None,
    format: PeriodForm = PeriodForm.text,
    output: Output = None,
) -> None:
    """Response times, the use of units, and aid given and received."""

    async def work(source: Source) -> PeriodReport:
        return await period_report(source, *await moments(source, since, until))

    emit(rendering.PERIOD_FORMS[format](with_source(file, data_dir, database_url, work)), output)


@app.command("what-if")
def what_if(
    file: LogFile = None,
    data_dir: DataDir = DATA_DIR,
    database_url: DatabaseUrl = None,
    since: Since = None,
    until: Until = None,
    region: Annotated[str | None, Option(metavar="NAME|DIR", help="Another region file to try")] = None,
    policy: Annotated[PolicyName | None, Option()] = None,
    units: Units = None,
    add_unit: AddUnits = None,
    remove_unit: RemoveUnits = None,
    settings: Sets = None,
    streets: Streets = None,
    seed: Seed = 1,
    json: Annotated[bool, Option("--json")] = False,
) -> None:
    """Run a recorded period's calls again with another fleet, policy or rule."""

    async def work(source: Source) -> Recording:
        return await recording_of(source, *await moments(source, since, until))

    changes = changes_from(policy, units, add_unit, remove_unit, settings)
    recording = with_source(file, data_dir, database_url, work)
    changed = changes.applied(load_region(find_region(region)) if region else recording.region)
    result = compare(recording, Resources(recording.region, streets=streets), changed, seed)
    columns = {
        "recorded": result.recorded,
        "simulated, unchanged": result.simulated_unchanged,
        "simulated, changed": result.simulated_changed,
    }
    print(result.model_dump_json() if json else "\n".join(as_table(columns)))
