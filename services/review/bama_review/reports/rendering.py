"""The reports as text, as one self-contained HTML page each, and as CSV."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import cache
from zoneinfo import ZoneInfo

from jinja2 import Environment, PackageLoader, StrictUndefined, select_autoescape

from bama_review.reports import drawing
from bama_review.reports.incident import IncidentReport
from bama_review.reports.period import PeriodReport
from bama_review.sentences import words
from bama_review.timeline import as_text
from bama_shared.region import Region
from bama_shared.streets import Segment
from bama_shared.times import spoken

_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def minutes(seconds: float | None) -> str:
    if seconds is None:
        return "-"
    whole, rest = divmod(round(abs(seconds)), 60)
    return f"{'-' * (seconds <= -0.5)}{whole}:{rest:02}"


def percent(share: float | None) -> str:
    return "-" if share is None else f"{share:.1%}"


def printable(text: str) -> str:
    """A caller's words must not steer the terminal."""
    return _CONTROLS.sub("\ufffd", text)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("bama_review.reports"),
        autoescape=select_autoescape(["html"]),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"minutes": minutes, "percent": percent, "spoken": spoken, "words": words}
    return environment


def _render(template: str, report: IncidentReport | PeriodReport, **more: object) -> str:
    def local(moment: datetime, form: str = "%H:%M:%S") -> str:
        return moment.astimezone(ZoneInfo(report.timezone)).strftime(form)

    return printable(_environment().get_template(template).render(report=report, local=local, **more)) + "\n"


def incident_text(report: IncidentReport) -> str:
    return _render("incident.txt", report, timeline=as_text(report.timeline))


def incident_html(report: IncidentReport, region: Region, streets: Sequence[Segment] = ()) -> str:
    return _render(
        "incident.html",
        report,
        chart=drawing.timeline_chart(report),
        map=drawing.scene_map(report, region, streets),
    )


def period_text(report: PeriodReport) -> str:
    return _render("period.txt", report)


def period_html(report: PeriodReport) -> str:
    return _render("period.html", report)


def period_csv(report: PeriodReport) -> str:
    """One figure a row. The byte-order mark tells a spreadsheet that it is UTF-8."""
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(["table", "name", "measure", "value"])
    writer.writerow(["overall", "All", "no_unit_free_s", report.no_unit_free_s])
    tables = {"overall": [report.overall]} | {name: rows for name, rows in report if isinstance(rows, list)}
    for table, rows in tables.items():
        for row in rows:
            (_, name), *figures = row
            writer.writerows([table, _inert(name), measure, value] for measure, value in figures)
    return "\ufeff" + out.getvalue()


def _inert(text: str) -> str:
    """So that no cell, nor any part of one that another separator would split off, runs as a formula."""
    return re.sub(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@\uff1d\uff0b\uff0d\uff20])", r"\1'", printable(text))


PERIOD_FORMS: dict[str, Callable[[PeriodReport], str]] = {
    "text": period_text,
    "html": period_html,
    "csv": period_csv,
    "json": PeriodReport.model_dump_json,
}
