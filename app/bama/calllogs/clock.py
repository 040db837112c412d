"""From cells to moments: which of day and month comes first, and what a clock change does to local time."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, tzinfo
from itertools import pairwise

from bama.calllogs.calls import counted, on_lines
from bama.calllogs.spellings import in_order, spell_out, spell_out_clock
from bama_shared.errors import Invalid

EARLIEST_YEAR, LATEST_YEAR = 1970, 2200


def date_order(name: str, cells: Iterable[tuple[int, str]]) -> tuple[str, str | None]:
    """The order that the file's own dates prove, and a note if one is due. Refuses to guess."""
    proofs: Counter[str] = Counter()
    doubtful: tuple[int, str] | None = None
    for line, cell in cells:
        with suppress(Invalid):
            if cell and (numbers := spell_out(cell).numbers):
                days = {order: day for order in ("mdy", "dmy") if (day := in_order(numbers, order))}
                if len(days) == 1:
                    proofs.update(days.keys())
                elif len(set(days.values())) == 2:
                    doubtful = doubtful or (line, cell)
    (order, most), (_, other) = sorted(((each, proofs[each]) for each in ("mdy", "dmy")), key=lambda p: -p[1])
    if most > other * 4 or (doubtful is None and not other):
        return order, "Dates are read day first, as those past the 12th show." if order == "dmy" else None
    if doubtful is None:
        raise Invalid(f"{name} has some dates day first and some month first. Give --date-order mdy or dmy.")
    raise Invalid(
        f"{name}, line {doubtful[0]}: the date in {doubtful[1]!r} is ambiguous, and the other dates do not "
        "settle it. Give --date-order mdy (month first) or --date-order dmy (day first)."
    )


@dataclass(frozen=True, slots=True)
class Clock:
    zone: tzinfo
    order: str

    def moment(self, cell: str, time_cell: str | None = None) -> datetime:
        """A date and time in one cell or in two, in the cell's own offset or else in the zone."""
        if not cell or time_cell == "":
            raise Invalid("the time of the call is empty")
        dated = spell_out(cell)
        timed = dated if time_cell is None else spell_out_clock(time_cell)
        day = dated.day or (dated.numbers and in_order(dated.numbers, self.order))
        if not day or not EARLIEST_YEAR <= day.year <= LATEST_YEAR:
            order = f" in the order {self.order}" if dated.numbers else ""
            raise Invalid(f"{cell!r} is not the date of a call{order}")
        # Spreadsheets write midnight as a bare date.
        return datetime.combine(day, timed.clock or time(), timed.offset or self.zone)

    def next_after(self, start: datetime, cell: str) -> datetime | None:
        """A later time of the same call, in UTC. A bare time of day means the next such time."""
        if not cell:
            return None
        if (spelled := spell_out(cell)).has_date:
            readings = [self.moment(cell)]
        else:
            first = start.astimezone(self.zone).toordinal()
            days = (date.fromordinal(first), date.fromordinal(first + 1))
            readings = [datetime.combine(day, spelled.clock or time(), self.zone) for day in days]
        moments = (each.replace(fold=fold).astimezone(UTC) for each in readings for fold in (0, 1))
        return min((each for each in moments if each >= start), default=None)


def settle_clock_changes(
    local: dict[int, datetime], line_of: Callable[[int], int]
) -> tuple[dict[int, datetime], list[str]]:
    """Each row's moment in UTC, and notes on the local times that happen twice or never."""
    twice: defaultdict[date, list[int]] = defaultdict(list)
    never: list[int] = []
    for row, moment in local.items():
        if moment.utcoffset() != moment.replace(fold=1).utcoffset():
            happens = moment.timestamp() < moment.replace(fold=1).timestamp()
            (twice[moment.date()] if happens else never).append(row)
    settled = {row: moment.astimezone(UTC) for row, moment in local.items()}
    notes = []
    for day, rows in twice.items():
        later = _second_time_round(rows, local)
        settled |= {row: local[row].replace(fold=1).astimezone(UTC) for row in later}
        choice = "told apart by the order of the rows" if later else "read as the earlier of the two"
        notes.append(
            f"Ambiguous local time: the clocks went back on {day}, so {counted(len(rows), 'time')} "
            f"({on_lines(map(line_of, rows))}) happened twice; {choice}."
        )
    if never:
        notes.append(
            f"The clocks went forward, so {counted(len(never), 'local time')} "
            f"({on_lines(map(line_of, never))}) did not "
            "exist; read with the offset from before the change. Check the time zone."
        )
    return settled, notes


def _second_time_round(rows: list[int], local: dict[int, datetime]) -> list[int]:
    """In a file that is otherwise in time order, the rows after the clock is seen to step back."""
    for direction in (1, -1):
        steps_back = [b for a, b in pairwise(list(local)[::direction]) if local[b] < local[a]]
        if len(back := [row for row in steps_back if row in rows]) == 1 and (
            len(steps_back) - 1 <= len(local) // 100
        ):
            ordered = rows[::direction]
            return ordered[ordered.index(back[0]) :]
    return []
