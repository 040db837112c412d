import asyncio
from typing import Any, Literal

from fastapi import APIRouter, Response

from bama_review.reports import rendering
from bama_review.reports.incident import IncidentReport, incident_report, open_case
from bama_review.reports.nemsis import nemsis_xml
from bama_review.reports.period import PeriodReport, period_report
from bama_review.sources import LogSource
from bama_shared.runtime.service import Resources
from bama_shared.web.bodies import Time
from bama_shared.web.desk import Staff

router = APIRouter(prefix="/v1/review", tags=["review"])

_MEDIA = {
    "json": "application/json",
    "text": "text/plain",
    "html": "text/html",
    "csv": "text/csv",
    "nemsis": "application/xml",
}


def _also(*formats: str) -> dict[int | str, dict[str, Any]]:
    return {200: {"content": {_MEDIA[each]: {} for each in formats}}}


@router.get(
    "/incidents/{incident_id}", response_model=IncidentReport, responses=_also("text", "html", "nemsis")
)
async def report_on_incident(
    desk: Staff,
    incident_id: str,
    format: Literal["json", "text", "html", "nemsis"] = "json",
    personal: bool = False,
) -> Response:
    """Calls, intervals, every unit's place, the reasons, polls and findings. `personal` adds the remarks."""
    case = await open_case(LogSource(desk.node.log), incident_id)
    report = incident_report(case, personal=personal)
    body: str | bytes
    if format == "html":
        body = await asyncio.to_thread(
            lambda: rendering.incident_html(report, case.region, desk.part(Resources).segments())
        )
    else:
        body = (
            nemsis_xml(case)
            if format == "nemsis"
            else rendering.incident_text(report)
            if format == "text"
            else report.model_dump_json()
        )
    return Response(body, media_type=_MEDIA[format])


@router.get("/period", response_model=PeriodReport, responses=_also("text", "html", "csv"))
async def report_on_period(
    desk: Staff,
    since: Time | None = None,
    until: Time | None = None,
    format: Literal["json", "text", "html", "csv"] = "json",
) -> Response:
    """The incidents received from `since` and before `until`; the whole log by default."""
    report = await period_report(LogSource(desk.node.log), since, until)
    return Response(rendering.PERIOD_FORMS[format](report), media_type=_MEDIA[format])
