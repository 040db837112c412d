"""The flags that say where a log is and which part of it is meant."""

import asyncio
import os
import sys
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, BinaryIO, TypeVar
from zoneinfo import ZoneInfo

from typer import Option

from bama.server.upkeep import database_at, open_log
from bama_review.sources import FileSource, LogSource, Source
from bama_shared.errors import Invalid
from bama_shared.log.postgres import PostgresLog

T = TypeVar("T")

DataDir = Annotated[
    Path, Option(envvar="BAMA_DATA_DIR", help="The data folder, whether or not a server runs on it")
]
DatabaseUrl = Annotated[
    str | None, Option(envvar="BAMA_DATABASE_URL", help="An existing PostgreSQL", show_envvar=True)
]
LogFile = Annotated[Path | None, Option("--file", help="An exported log, in place of a database")]
Since = Annotated[
    str | None, Option(help="Such as 2026-03-02T08:00, in the region's zone unless it has an offset")
]
Until = Annotated[str | None, Option(help="The end, which is not included")]
Output = Annotated[Path | None, Option("--output", "-o", help="A file, in place of standard output")]
DATA_DIR = Path("bama-data")


def with_log(
    data_dir: Path,
    database_url: str | None,
    work: Callable[[PostgresLog], Awaitable[T]],
    *,
    create: bool = False,
) -> T:
    async def run(url: str) -> T:
        async with open_log(url) as log:
            return await work(log)

    with database_at(data_dir, database_url, create=create) as url:
        return asyncio.run(run(url))


def with_source(
    file: Path | None, data_dir: Path, database_url: str | None, work: Callable[[Source], Awaitable[T]]
) -> T:
    async def from_file(path: Path) -> T:
        return await work(FileSource(path))

    return (
        asyncio.run(from_file(file))
        if file
        else with_log(data_dir, database_url, lambda log: work(LogSource(log)))
    )


async def moments(source: Source, *written: str | None) -> list[datetime | None]:
    zone = (await source.state(2)).region.zone if any(written) else ZoneInfo("UTC")
    return [None if each is None else moment(each, zone) for each in written]


def moment(written: str, zone: ZoneInfo) -> datetime:
    try:
        given = datetime.fromisoformat(written.strip())
    except ValueError:
        raise Invalid(
            f"{written!r} is not a time. Write it as 2026-03-02, 2026-03-02T08:00 or 2026-03-02T08:00-05:00."
        ) from None
    if not 1970 < given.year < 3000:
        raise Invalid(f"{written!r} is not between 1971 and 2999.")
    if (
        given.tzinfo is None
        and given.replace(tzinfo=zone).utcoffset() != given.replace(tzinfo=zone, fold=1).utcoffset()
    ):
        raise Invalid(
            f"The clocks of {zone} change at {written}. Add its offset, such as {given.replace(tzinfo=zone):%z}."
        )
    return given.replace(tzinfo=given.tzinfo or zone).astimezone(UTC)


@contextmanager
def writing(output: Path | None) -> Iterator[BinaryIO]:
    """A file appears whole or not at all, and only its owner can read it."""
    if output is None or (output.exists() and not output.is_file()):
        with open(output or sys.stdout.fileno(), "wb", closefd=bool(output)) as stream:
            yield stream
        return
    draft = output.with_name(f".{output.name}.partial")
    try:
        with open(draft, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            yield file
        draft.replace(output)
    finally:
        draft.unlink(missing_ok=True)


def emit(content: str | bytes, output: Path | None) -> None:
    body = content.encode() if isinstance(content, str) else content
    with writing(output) as file:
        file.write(body if body.endswith(b"\n") else body + b"\n")
