"""The geometry of the reports' charts and map. The templates only draw it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise
from math import cos, radians

from bama_review.reports.incident import IncidentReport
from bama_shared.region import Region
from bama_shared.streets import LonLat, Segment

CHART_LEFT, CHART_WIDTH, ROW_HEIGHT = 170, 760, 26
MAP_WIDTH, MAP_HEIGHT = 940, 460
NEAREST_ON_MAP = 8
_TICKS_S = (5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21_600, 86_400, 604_800)
_PHASES = {
    "dispatched": "turnout",
    "en_route": "travel",
    "on_scene": "scene",
    "transporting": "transport",
    "at_hospital": "hospital",
}


@dataclass(frozen=True)
class Bar:
    x: float
    width: float
    phase: str


@dataclass(frozen=True)
class Chart:
    rows: list[tuple[str, list[Bar]]]
    ticks: list[tuple[float, datetime]]
    target_x: float | None

    @property
    def height(self) -> int:
        return ROW_HEIGHT * len(self.rows) + 44


def timeline_chart(report: IncidentReport) -> Chart:
    start = min([report.incident.opened_at, *(each.received_at for each in report.calls)])
    moments = [at for each in report.responses for at in (each.dispatched_at, *each.times.values())]
    end = max([start + timedelta(seconds=60), report.incident.closed_at or report.timeline[-1].at, *moments])
    span_s = (end - start).total_seconds()

    def x_of(at: datetime) -> float:
        return round(CHART_LEFT + CHART_WIDTH * (at - start).total_seconds() / span_s, 1)

    def bar(a: datetime, b: datetime, phase: str) -> Bar:
        return Bar(x_of(a), max(2.0, round(x_of(b) - x_of(a), 1)), phase)

    rows = [
        (
            "Waiting for a unit",
            [bar(start, min((each.dispatched_at for each in report.responses), default=end), "waiting")],
        )
    ]
    for poll in report.polls[:12]:
        answered = poll.opened_at + timedelta(seconds=poll.answered_in_s or 0)
        rows.append((f"Poll: {poll.agency}", [bar(poll.opened_at, answered, "waiting")]))
    for sent in report.responses:
        steps = [
            ("dispatched", sent.dispatched_at),
            *sent.times.items(),
            *([("now", end)] if sent.active else []),
        ]
        label = sent.unit_id if sent.poll_id is None else f"{sent.agency} {sent.unit_id}"
        rows.append((label, [bar(a, b, _PHASES[status]) for (status, a), (_, b) in pairwise(steps)]))
    step_s = next((each for each in _TICKS_S if span_s / each <= 9), span_s / 9)
    first = datetime.fromtimestamp((start.timestamp() // step_s + 1) * step_s, start.tzinfo)
    ticks = [(x_of(at), at) for n in range(10) if (at := first + timedelta(seconds=n * step_s)) <= end]
    return Chart(
        rows, ticks, x_of(start + timedelta(seconds=report.target_s)) if report.target_s < span_s else None
    )


@dataclass(frozen=True)
class Pin:
    x: float
    y: float
    label: str
    kind: str
    row: int = 0  # where several stand at one spot


@dataclass(frozen=True)
class Map:
    streets: str
    outlines: str
    pins: list[Pin]
    scene: Pin
    kilometre: float


def scene_map(report: IncidentReport, region: Region, streets: Sequence[Segment]) -> Map | None:
    scene = report.incident.location.point
    if scene is None:
        return None
    sent = {each.unit_id for each in report.responses if each.poll_id is None}
    shown = [each for index, each in enumerate(report.fleet) if index < NEAREST_ON_MAP or each.id in sent]
    squeeze = cos(radians(scene.lat))
    reach = max(
        [
            0.006,
            *(
                max(abs(each.lat - scene.lat), abs(each.lon - scene.lon) * squeeze * MAP_HEIGHT / MAP_WIDTH)
                for each in shown
            ),
        ]
    )
    scale = MAP_HEIGHT / 2 / (reach * 1.2)

    def xy(lon: float, lat: float) -> tuple[float, float]:
        return round(MAP_WIDTH / 2 + (lon - scene.lon) * squeeze * scale, 1), round(
            MAP_HEIGHT / 2 - (lat - scene.lat) * scale, 1
        )

    def is_inside(x: float, y: float) -> bool:
        return 0 <= x <= MAP_WIDTH and 0 <= y <= MAP_HEIGHT

    def path(lines: Sequence[Sequence[LonLat]]) -> str:
        return "".join(
            "M" + "L".join(f"{x:.0f} {y:.0f}" for x, y in (xy(*at) for at in line)) for line in lines
        )

    pins: list[Pin] = []
    places = [
        (
            each.lon,
            each.lat,
            each.id,
            "sent" if each.id in sent else "free" if each.status == "available" else "busy",
        )
        for each in report.fleet
    ]
    for lon, lat, label, kind in (
        *places,
        *((each.lon, each.lat, each.name or each.id, "hospital") for each in region.hospitals),
    ):
        x, y = xy(lon, lat)
        if is_inside(x, y):
            pins.append(
                Pin(x, y, label, kind, sum(abs(each.x - x) < 30 and abs(each.y - y) < 12 for each in pins))
            )
    near = [each.coordinates for each in streets if each.drivable and is_inside(*xy(*each.coordinates[0]))]
    rings = [
        (*ring, ring[0])
        for agency in region.agencies
        if agency.reached == "direct"
        for polygon in agency.territory
        for ring in polygon
    ]
    return Map(
        path(near),
        path(rings),
        pins,
        Pin(MAP_WIDTH / 2, MAP_HEIGHT / 2, "Scene", "scene"),
        round(scale / 111.195, 1),
    )
