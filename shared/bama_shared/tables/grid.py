"""The cells of a delimited file, a workbook or JSON, before any row is taken for the header."""

import csv
import io
import json
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, time
from itertools import islice

from python_calamine import CalamineError, CalamineWorkbook

from bama_shared.errors import Invalid

SEPARATORS = ",;\t|"
SAMPLE_LINES = 200


@dataclass(frozen=True, slots=True)
class BadRow:
    line: int
    reason: str

    def __str__(self) -> str:
        return f"line {self.line}: {self.reason}"


@dataclass(slots=True)
class Grid:
    lines: list[tuple[int, list[str]]] = field(default_factory=list)
    bad_rows: list[BadRow] = field(default_factory=list)
    headings: list[str] | None = None
    ends_mid_line: bool = False
    sheet: str | None = None

    def add(self, line: int, cells: list[str]) -> None:
        cells = [cell.strip().strip("\u200b") for cell in cells]
        if any(cells):
            self.lines.append((line, cells))


def delimited_grid(text: str) -> Grid:
    lines = io.StringIO(text, newline="\n").readlines()
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?[,;]*\s*', lines[0], re.IGNORECASE)):
        separator, lines[0] = declared[1], "\n"
    else:
        sample = list(islice((line for line in lines if line.strip()), SAMPLE_LINES))
        separator = max(SEPARATORS, key=lambda each: _regularity(sample, each))
    grid = Grid(ends_mid_line=not text.endswith("\n"))
    for line, cells in _records(lines, separator):
        if cells is None:
            grid.bad_rows.append(BadRow(line, "a quotation mark is opened and never closed"))
        else:
            grid.add(line, cells)
    return grid


def _regularity(sample: list[str], separator: str) -> tuple[int, int]:
    widths = Counter(len(cells) for _, cells in _records(sample, separator) if cells and len(cells) > 1)
    return max(((rows, width) for width, rows in widths.items()), default=(0, 0))


def _records(lines: list[str], separator: str) -> Iterator[tuple[int, list[str] | None]]:
    """Each record with its first line. A stray quotation mark spoils its own line and not the next ones."""
    done = 0
    while done < len(lines):
        start = done
        rest = (lines[index] for index in range(start, len(lines)))
        reader = csv.reader(rest, delimiter=separator, skipinitialspace=True, strict=True)
        try:
            for cells in reader:
                yield done + 1, cells
                done = start + reader.line_num
        except csv.Error:
            yield done + 1, _lone_line(lines[done], separator)
            done += 1


def _lone_line(line: str, separator: str) -> list[str] | None:
    if line.count('"') % 2 or len(line) > csv.field_size_limit():
        return None
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def workbook_grids(raw: bytes, name: str, sheet: str | None) -> list[Grid]:
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        if sheet is not None and sheet not in workbook.sheet_names:
            raise Invalid(f"{name} has no sheet {sheet!r}. It has: {', '.join(workbook.sheet_names)}.")
        grids = [Grid(sheet=each) for each in workbook.sheet_names if sheet in (None, each)]
        for grid in grids:
            rows = workbook.get_sheet_by_name(grid.sheet or "").to_python(skip_empty_area=False)
            for line, cells in enumerate(rows, 1):
                grid.add(line, [_cell_text(cell) for cell in cells])
    except CalamineError as error:
        raise Invalid(f"{name} is not a workbook that can be opened ({error}). Save it as CSV.") from None
    return grids


def json_grid(text: str, name: str) -> Grid:
    grid = Grid()
    records = []
    for line, value in _json_values(text, name):
        if isinstance(value, dict):
            records.append((line, dict(_flatten(value))))
        else:
            grid.bad_rows.append(BadRow(line, "this is not a whole JSON object"))
    grid.headings = list(dict.fromkeys(key for _, record in records for key in record))
    for line, record in records:
        grid.add(line, [record.get(heading, "") for heading in grid.headings])
    return grid


def _json_values(text: str, name: str) -> Iterator[tuple[int, object]]:
    """The values of JSON Lines, of objects spread over several lines, or of one array."""
    decoder, between = json.JSONDecoder(strict=False), re.compile(r"[\s,\[\]\x1e]*")
    offset, line = 0, 1
    while (gap := between.match(text, offset)) and gap.end() < len(text):
        line += text.count("\n", offset, gap.end())
        try:
            value, offset = decoder.raw_decode(text, gap.end())
        except RecursionError:
            raise Invalid(f"{name}, line {line}: the JSON is nested too deeply.") from None
        except ValueError:
            value, offset = None, text.find("\n", gap.end()) + 1 or len(text)
        yield line, value
        line += text.count("\n", gap.end(), offset)


def _flatten(record: dict[str, object], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in record.items():
        if not isinstance(value, dict):
            yield prefix + key.strip(), _cell_text(value)
        elif value.get("type") == "Point" and isinstance(pair := value.get("coordinates"), list):
            yield prefix + key.strip(), f"POINT ({' '.join(map(str, pair))})"
        else:
            yield from _flatten(value, f"{prefix}{key.strip()}.")


def _cell_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, date | time):
        return value.isoformat()
    return "" if value is None else str(value)
