"""When a unit's shifts fall."""

from datetime import UTC, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from bama_shared.region import Region

Span = tuple[datetime, datetime]


@lru_cache(maxsize=1024)
def _spans(shifts: tuple[str, ...], zone: ZoneInfo, ordinal: int) -> list[Span]:
    spans = []
    for day in (datetime.fromordinal(ordinal + offset).date() for offset in range(-2, 3)):
        for start, end in (map(time.fromisoformat, shift.split("-")) for shift in shifts):
            last_day = day + timedelta(days=end <= start)
            spans.append(
                (
                    datetime.combine(day, start, zone).astimezone(UTC),
                    datetime.combine(last_day, end, zone).astimezone(UTC),
                )
            )
    return spans


def shifts_around(region: Region, unit_id: str, now: datetime) -> list[Span]:
    """From two days before to two days after. A unit that is always on duty has none."""
    entry = region.unit_by_id.get(unit_id)
    return _spans(entry.shifts, region.zone, now.toordinal()) if entry and entry.shifts else []


def is_rostered(region: Region, unit_id: str, now: datetime) -> bool:
    spans = shifts_around(region, unit_id, now)
    return any(start <= now < end for start, end in spans) if spans else unit_id in region.unit_by_id
