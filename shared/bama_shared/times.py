"""Time arithmetic. Every time inside the product is an aware datetime in UTC."""

from datetime import UTC, datetime, timedelta

BEGINNING = datetime(1970, 1, 1, tzinfo=UTC)
FOREVER = datetime(3000, 1, 1, tzinfo=UTC)


def after(moment: datetime, seconds: float) -> datetime:
    return moment + timedelta(0, seconds)


def seconds_between(start: datetime, end: datetime) -> float:
    return (end - start).total_seconds()


def spoken(seconds: float) -> str:
    """A duration as people say it: "45 s", "3 min", "3 min 20 s", "1 h 5 min"."""
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min"
    return " ".join(filter(None, (f"{minutes} min" * bool(minutes), f"{rest} s" * bool(rest or not minutes))))
