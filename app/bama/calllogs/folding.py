"""Many systems write a row for each unit sent, or for each change of type. These rows are one call."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import replace
from datetime import timedelta

from bama.calllogs.calls import LoggedCall

# Some centers start their numbers again each day or year.
ONE_CALL_WITHIN = timedelta(hours=12)


def fold_rows(rows: list[LoggedCall], *, row_per_unit: bool) -> list[LoggedCall]:
    """The calls in time order, each with an id of its own."""
    groups: list[list[LoggedCall]] = []
    latest: dict[Hashable, list[LoggedCall]] = {}
    for row in sorted(rows, key=lambda each: (each.received_at, each.id)):
        key = _identity(row, row_per_unit)
        if key not in latest or row.received_at - latest[key][0].received_at > ONE_CALL_WITHIN:
            latest[key] = []
            groups.append(latest[key])
        latest[key].append(row)
    uses: Counter[str] = Counter()
    calls = []
    for number, group in enumerate(groups, 1):
        name = group[0].id or f"call-{number}"
        uses[name] += 1
        calls.append(_one_call(name if uses[name] == 1 else f"{name}#{uses[name]}", group))
    return calls


def _identity(row: LoggedCall, row_per_unit: bool) -> Hashable:
    if row.id:
        return row.id
    if row_per_unit and (row.address or row.lat is not None):
        return row.received_at, row.address, row.lat, row.lon, row.type
    return object()


def _one_call(name: str, rows: list[LoggedCall]) -> LoggedCall:
    placed = next((row for row in rows if row.lat is not None), rows[0])
    typed = next((row for row in rows if row.type), rows[0])
    return replace(
        typed,
        id=name,
        line=rows[0].line,
        received_at=rows[0].received_at,
        priority=next((row.priority for row in rows if row.priority), None),
        address=next((row.address for row in rows if row.address), None),
        lat=placed.lat,
        lon=placed.lon,
        busy_s=max((row.busy_s for row in rows if row.busy_s is not None), default=None),
        response_s=min((row.response_s for row in rows if row.response_s is not None), default=None),
        other_types=tuple(dict.fromkeys(row.type for row in rows if row.type and row.type != typed.type)),
    )
