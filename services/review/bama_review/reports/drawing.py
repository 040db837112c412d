"""The geometry of the reports' charts and map. The templates only draw it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import pairwise
from math import cos, radians

from bama_review.reports.incident import IncidentReport
from bama_shared.region import Region
from bama_shared.streets import LonLat, Segment

CHART_LEFT, CHART_WIDTH, ROW_HEIGHT = 170, 760, 26
MAP_WIDTH, MAP_HEIGHT = 940, 460
NEAREST_ON_MAP = 8
PIN_ROW, LETTER_WIDTH = 13, 7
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
        bars = [
            bar(began, ended, _PHASES[status])
            for (status, began), (following, ended) in pairwise(steps)
            if status not in sent.skipped and following not in sent.skipped
        ]
        rows.append((label, bars))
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

    def touches(self, other: "Pin") -> bool:
        left, right = sorted((self, other), key=lambda each: each.x)
        rows_apart = self.y - other.y + PIN_ROW * (self.row - other.row)
        return abs(rows_apart) < PIN_ROW and right.x - left.x < 16 + LETTER_WIDTH * len(left.label)


def _with_room(pin: Pin, placed: list[Pin]) -> Pin:
    """A unit moves down until it is clear of the others. A hospital stays where it is, and gives up its name."""
    while any(map(pin.touches, placed)):
        if pin.kind == "hospital":
            return replace(pin, label="")
        pin = replace(pin, row=pin.row + 1)
    return pin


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
    lats, lons = [scene.lat, *(each.lat for each in shown)], [scene.lon, *(each.lon for each in shown)]
    middle_lat, middle_lon = (min(lats) + max(lats)) / 2, (min(lons) + max(lons)) / 2
    span = max(0.012, max(lats) - min(lats), (max(lons) - min(lons)) * squeeze * MAP_HEIGHT / MAP_WIDTH)
    scale = MAP_HEIGHT / (span * 1.25)

    def xy(lon: float, lat: float) -> tuple[float, float]:
        x, y = (lon - middle_lon) * squeeze * scale, (middle_lat - lat) * scale
        return round(MAP_WIDTH / 2 + x, 1), round(MAP_HEIGHT / 2 + y, 1)

    def is_inside(x: float, y: float) -> bool:
        return 0 <= x <= MAP_WIDTH and 0 <= y <= MAP_HEIGHT

    def path(lines: Sequence[Sequence[LonLat]]) -> str:
        return "".join(
            "M" + "L".join(f"{x:.0f} {y:.0f}" for x, y in (xy(*at) for at in line)) for line in lines
        )

    pins = [Pin(*xy(scene.lon, scene.lat), "Scene", "scene")]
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
            pins.append(_with_room(Pin(x, y, label, kind), pins))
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
        pins[1:],
        pins[0],
        round(scale / 111.195, 1),
    )
