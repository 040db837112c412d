"""A user's table: its headings, its rows with their line numbers, and the rows that could not be read."""

import gzip
import re
import zlib
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from bama_shared.errors import Invalid
from bama_shared.tables.grid import BadRow, Grid, delimited_grid, json_grid, workbook_grids
from bama_shared.tables.text import decode

WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
GZIP_MARK = b"\x1f\x8b"
HEADER_WITHIN_ROWS = 30
NO_VALUE = frozenset({"na", "n/a", "#n/a", "nan", "nat", "null", "(null)", "none", "\\n", "-", "--"})


def heading_key(heading: str) -> str:
    """A heading without its case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", heading.casefold())


@dataclass(frozen=True, slots=True)
class Row:
    line: int
    cells: list[str]
    columns: dict[str, int] = field(repr=False)

    def __getitem__(self, heading: str | None) -> str:
        """The trimmed cell. It is empty where there is no such column, or it says NA, NULL or the like."""
        cell = "" if heading is None else self.cells[self.columns[heading]]
        return "" if len(cell) < 7 and cell.lower() in NO_VALUE else cell


@dataclass(slots=True)
class Sheet:
    name: str
    headings: tuple[str, ...]
    rows: list[Row] = field(default_factory=list)
    bad_rows: list[BadRow] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    damaged: list[Row] = field(default_factory=list)  # what is left of bad rows with too few or many cells

    def column(self, *names: str) -> str | None:
        """The heading that matches the earliest of these names, whatever its case or punctuation."""
        by_key = {heading_key(heading): heading for heading in reversed(self.headings)}
        return next((by_key[key] for name in names if (key := heading_key(name)) in by_key), None)


def read_table(
    path: Path, *, expect: Iterable[str] = (), encoding: str | None = None, sheet: str | None = None
) -> Sheet:
    """Read CSV, TSV, a workbook or JSON Lines, told apart by content.

    `expect` lists headings that the table may have, which finds the header under a title more surely.
    """
    raw, name, notes = _read_bytes(path), path.name, []
    expected = {heading_key(each) for each in expect}
    if raw.startswith(WORKBOOK_MARKS):
        grids = [grid for grid in workbook_grids(raw, name, sheet) if grid.lines] or [Grid()]
        grid = max(grids, key=lambda each: (_most_expected(each, expected), len(each.lines)))
        if others := [repr(each.sheet) for each in grids if each is not grid]:
            notes.append(f"Read the sheet {grid.sheet!r}, and not {', '.join(others)}.")
    else:
        decoded = decode(raw, name, encoding)
        notes += decoded.notes
        is_json = re.match(r'(?:\s*(?:#|//).*\n)*[\s\x1e]*(\[\s*)?\{\s*["}]', decoded.text)
        grid = json_grid(decoded.text, name) if is_json else delimited_grid(decoded.text)
    table = _under_header(grid, name, expected)
    table.notes[:0] = notes
    return table


def _read_bytes(path: Path) -> bytes:
    try:
        raw = path.read_bytes()
        return gzip.decompress(raw) if raw.startswith(GZIP_MARK) else raw
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise Invalid(f"{path.name} is a damaged gzip file. Download it again.") from None
    except OSError as error:
        raise Invalid(f"Cannot read {path}: {error.strerror}.") from None


def _most_expected(grid: Grid, expected: set[str]) -> int:
    return max((_expected_in(cells, expected) for _, cells in grid.lines[:HEADER_WITHIN_ROWS]), default=0)


def _expected_in(cells: list[str], expected: set[str]) -> int:
    return len(expected.intersection(map(heading_key, cells)))


def _header_index(grid: Grid, expected: set[str]) -> int:
    top = [cells for _, cells in grid.lines[:HEADER_WITHIN_ROWS]]
    filled = [sum(map(bool, cells)) for cells in top]
    usual = sorted(filled)[len(filled) * 2 // 3]

    def likelihood(index: int) -> tuple[int, bool]:
        wide = filled[index] > usual * 2 / 3
        wordy = not any(re.match(r"[-+(]?\d[\d.,:/ -]*$", cell) for cell in top[index])
        return _expected_in(top[index], expected) if wide or wordy else 0, wide and wordy

    return max(range(len(top)), key=likelihood)


def _distinct(headings: list[str]) -> tuple[str, ...]:
    seen: Counter[str] = Counter()
    distinct = []
    for number, heading in enumerate(headings, 1):
        heading = " ".join(heading.split()) or f"column {number}"
        seen[heading] += 1
        distinct.append(heading if seen[heading] == 1 else f"{heading} ({seen[heading]})")
    return tuple(distinct)


def _under_header(grid: Grid, name: str, expected: set[str]) -> Sheet:
    if not grid.lines:
        problem = f", {grid.bad_rows[0]}" if grid.bad_rows else " is empty"
        raise Invalid(f"{name}{problem}. It needs a header and rows.")
    if grid.headings is None:
        index = _header_index(grid, expected)
        header, body = grid.lines[index][1], grid.lines[index + 1 :]
    else:
        index, header, body = 0, grid.headings, grid.lines
    table = Sheet(name, _distinct(header), bad_rows=list(grid.bad_rows))
    if index:
        table.notes.append(f"The header is on line {grid.lines[index][0]}; the lines above it are a title.")
    if repeats := [line for line, cells in body if cells == header]:
        table.notes.append(f"The header is repeated on {len(repeats)} line(s), first on line {repeats[0]}.")
    _fill(table, [each for each in body if each[1] != header], header, grid.ends_mid_line)
    return table


def _fill(table: Sheet, body: list[tuple[int, list[str]]], header: list[str], ends_mid_line: bool) -> None:
    columns = {heading: index for index, heading in enumerate(table.headings)}
    width = max(index for index, heading in enumerate(header, 1) if heading or index == 1)
    # Some writers leave off a row's empty last cells. Where the file spells them out, a short row is damaged.
    spelled_out = any(len(cells) == width and not cells[-1] for _, cells in body)
    lone_short_row = sum(len(cells) < width for _, cells in body) == 1
    for line, cells in body:
        row = Row(line, cells + [""] * (len(header) - len(cells)), columns)
        cut_off = ends_mid_line and lone_short_row and line == body[-1][0]
        if len(cells) < width and (spelled_out or cut_off or len(cells) * 2 < width):
            table.bad_rows.append(BadRow(line, f"the row is cut short: {len(cells)} of {width} cells"))
            table.damaged.append(row)
        elif any(cells[len(header) :]):
            reason = f"{len(cells)} cells under {width} headings; put quotes around text that has a separator"
            table.bad_rows.append(BadRow(line, reason))
            table.damaged.append(row)
        else:
            table.rows.append(row)
    table.bad_rows.sort(key=lambda bad: bad.line)
