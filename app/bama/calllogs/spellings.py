"""The ways that a date and a time of day are written."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache

from dateutil import parser

from bama_shared.errors import Invalid

NAMED_OFFSET_HOURS = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "cet": 1,
    "cest": 2,
    "hst": -10,
    "akst": -9,
    "akdt": -8,
    "est": -5,
    "edt": -4,
    "cst": -6,
    "cdt": -5,
    "mst": -7,
    "mdt": -6,
    "pst": -8,
    "pdt": -7,
}
CLOCK = re.compile(
    r"(?<![\d:])(?P<hour>\d{1,2})(?::(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,:](?P<part>\d+))?)?"
    r"|(?=\s*[ap]\.?m\b))\s*(?:(?P<half>[ap])\.?\s?m\b\.?)?"
    rf"\s*(?P<zone>{'|'.join(NAMED_OFFSET_HOURS)})?\b\.?(?:\s*(?P<offset>[-+]\d\d(?::?\d\d)?)$)?"
)
NUMERIC_DATE = re.compile(r"(\d{1,4}) ?([-/. ]) ?(\d{1,2}) ?\2 ?(\d{1,4})\.?")
COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:[t _]?(\d\d)(\d\d)(\d\d)?(z|[-+]\d{4})?)?")
SPREADSHEET_EPOCH = datetime(1899, 12, 30, tzinfo=UTC)


@dataclass(frozen=True, slots=True)
class Spelled:
    """A cell taken apart. `numbers` is a date whose order the cell alone cannot settle, such as 01/02/24."""

    day: date | None = None
    numbers: tuple[int, int, int] | None = None
    clock: time | None = None
    offset: tzinfo | None = None

    @property
    def has_date(self) -> bool:
        return self.day is not None or self.numbers is not None


@lru_cache(maxsize=4096)
def spell_out(cell: str) -> Spelled:
    text = " ".join(cell.lower().lstrip("'").split())
    try:
        if compact := COMPACT.fullmatch(text):
            year, month, day, hour, minute, second, zone = compact.groups()
            text = f"{year}-{month}-{day}" + (f" {hour}:{minute}:{second or '00'}{zone or ''}" * bool(hour))
        elif re.fullmatch(r"\d+([.,]\d+)?", text):
            return _counted(text.replace(",", "."))
        return _written(re.sub(r"(?<=[ t])(\d\d)\.(\d\d)\.(\d\d)\b", r"\1:\2:\3", text))
    except (ValueError, OverflowError):
        raise Invalid(f"{cell!r} is not a date or time") from None


def spell_out_clock(cell: str) -> Spelled:
    """As `spell_out`, for a column of times of day, where 830 is half past eight and 0.5 is noon."""
    if re.fullmatch(r"\d{1,6}", cell):
        digits = cell.zfill(4).ljust(6, "0") if len(cell) <= 4 else cell.zfill(6)
        return spell_out(f"{digits[:2]}:{digits[2:4]}:{digits[4:]}")
    if re.fullmatch(r"0[.,]\d{3,}", cell):
        moment = SPREADSHEET_EPOCH + timedelta(seconds=round(float(cell.replace(",", ".")) * 86_400))
        return Spelled(clock=moment.time())
    return spell_out(cell.replace(".", ":") if re.fullmatch(r"\d\d?(\.\d\d){1,2}", cell) else cell)


def _counted(text: str) -> Spelled:
    """A spreadsheet's count of days, or Unix seconds or milliseconds."""
    number = float(text)
    if 25_569 <= number < 73_051:
        moment = SPREADSHEET_EPOCH + timedelta(seconds=round(number * 86_400))
        return Spelled(moment.date(), clock=moment.time() if "." in text else None)
    if 3e8 <= number < 4.1e9 or 3e11 <= number < 4.1e12:
        moment = datetime.fromtimestamp(number / (1000 if number > 1e11 else 1), UTC)
        return Spelled(moment.date(), clock=moment.time(), offset=UTC)
    raise ValueError(text)


def _written(text: str) -> Spelled:
    clock = offset = None
    if found := CLOCK.search(text):
        clock, offset = _clock(found), _offset(found)
        before = re.sub(r"(?<=\d)t$|\bat $", "", text[: found.start()])
        text = f"{before} {text[found.end() :]}".strip(" ,@-:")
        if not text:
            return Spelled(clock=clock, offset=offset)
    numeric = NUMERIC_DATE.fullmatch(re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+", "", text))
    if numeric is None:
        return Spelled(_named_month(text), clock=clock, offset=offset)
    numbers = int(numeric[1]), int(numeric[3]), int(numeric[4])
    if len(numeric[1]) == 4:
        return Spelled(date(*numbers), clock=clock, offset=offset)
    return Spelled(numbers=numbers, clock=clock, offset=offset)


def _clock(found: re.Match[str]) -> time:
    hour = int(found["hour"])
    if found["half"] and hour <= 12:
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    microsecond = int((found["part"] or "").ljust(6, "0")[:6])
    return time(hour, int(found["minute"] or 0), int(found["second"] or 0), microsecond)


def _offset(found: re.Match[str]) -> tzinfo | None:
    if offset := found["offset"]:
        digits = offset[1:].replace(":", "")
        size = timedelta(hours=int(digits[:2]), minutes=int(digits[2:] or 0))
        return timezone(-size if offset[0] == "-" else size)
    return timezone(timedelta(hours=NAMED_OFFSET_HOURS[found["zone"]])) if found["zone"] else None


@lru_cache(maxsize=4096)
def _named_month(text: str) -> date:
    # dateutil fills what is missing from a default, so a whole date is one that two defaults agree on.
    readings = {
        parser.parse(text, default=datetime(2000 + n, n, n, tzinfo=UTC), ignoretz=True) for n in (1, 3)
    }
    if len(readings) > 1 or not re.search("[a-z]{3}", text) or (reading := readings.pop()).time() != time():
        raise ValueError(text)
    return reading.date()


def in_order(numbers: tuple[int, int, int], order: str) -> date | None:
    """The date that these numbers make in an order such as "mdy", if they make one."""
    year, month, day = (numbers[order.index(part)] for part in "ymd")
    if year < 100:
        year += 2000 if year < 70 else 1900
    try:
        return date(year, month, day)
    except ValueError:
        return None
