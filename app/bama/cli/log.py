import shutil
import sys
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Annotated

import typer

from bama.cli.logflags import (
    DATA_DIR,
    DatabaseUrl,
    DataDir,
    LogFile,
    Output,
    Since,
    Until,
    moments,
    with_log,
    writing,
)
from bama_review import exports
from bama_review.erasure import erase_before, erase_incident
from bama_review.sources import LogSource, lines_of
from bama_shared.errors import Invalid
from bama_shared.events import Actor
from bama_shared.log import Log
from bama_shared.runtime.clock import Clock
from bama_shared.runtime.running import open_node

app = typer.Typer(help="Export, import, verify and erase from the log.", no_args_is_help=True)

Exported = Annotated[Path | None, typer.Argument(help="An exported log; - is standard input")]


@app.command()
def export(
    file: Annotated[Path | None, typer.Argument(help="The same as --output")] = None,
    data_dir: DataDir = DATA_DIR,
    database_url: DatabaseUrl = None,
    since: Since = None,
    until: Until = None,
    personal: Annotated[bool, typer.Option(help="Include names, numbers and remarks")] = True,
    output: Output = None,
) -> None:
    """Write the log as JSON Lines."""

    async def work(log: Log) -> None:
        start, end = await moments(LogSource(log), since, until)
        with writing(output or (None if str(file) == "-" else file)) as out:
            async for lines in exports.export(log, start, end, personal=personal):
                out.write(lines)

    with_log(data_dir, database_url, work)


@contextmanager
def _as_a_file(file: Path | None) -> Iterator[Path]:
    if file and str(file) != "-":
        yield file
        return
    if sys.stdin.isatty():
        raise Invalid("Name an exported log, or pipe one in.")
    with NamedTemporaryFile(prefix="bama-") as copy:
        shutil.copyfileobj(sys.stdin.buffer, copy)
        copy.flush()
        yield Path(copy.name)


def _checked(path: Path, head: str | None = None) -> exports.Chain:
    checked = exports.Chain(wanted_hash=head)
    deque(exports.read_export(lines_of(path), checked), maxlen=0)
    if not checked.count:
        raise Invalid("That export holds no events.")
    checked.finish()
    return checked


@app.command("import")
def import_(file: Exported = None, data_dir: DataDir = DATA_DIR, database_url: DatabaseUrl = None) -> None:
    """Load an export into a new data folder or database. All of it is verified before any is stored."""
    with _as_a_file(file) as path:
        _checked(path)
        entries = exports.read_export(lines_of(path), exports.Chain())
        count = with_log(
            data_dir, database_url, lambda log: exports.import_entries(log, entries), create=True
        )
    print(f"Imported {count:,} events.")


@app.command()
def verify(
    export: Exported = None,
    file: LogFile = None,
    data_dir: DataDir = DATA_DIR,
    database_url: DatabaseUrl = None,
    head: Annotated[
        str | None, typer.Option(help="A head hash kept elsewhere, which the log must hold")
    ] = None,
) -> None:
    """Name the first altered, missing or reordered event."""
    if export or file:
        with _as_a_file(export or file) as path:
            checked = _checked(path, head)
    else:
        checked = with_log(data_dir, database_url, lambda log: exports.verify(log, head))
    print(
        f"{checked.count:,} events are sound. The head, at position {checked.position}, is {checked.hash.hex()}"
    )
    if checked.wanted_at:
        print(f"The hash that you gave is that of position {checked.wanted_at}.")


@app.command()
def erase(
    incident: Annotated[str | None, typer.Option(help="One closed incident")] = None,
    older_than_days: Annotated[
        float | None, typer.Option(min=0, max=36_500, help="All that closed this long ago")
    ] = None,
    data_dir: DataDir = DATA_DIR,
    database_url: DatabaseUrl = None,
) -> None:
    """Erase personal details for good. The log still verifies."""
    if (incident is None) == (older_than_days is None):
        raise Invalid("Give --incident or --older-than-days.")

    async def work(log: Log) -> int:
        async with open_node(log, Clock()) as node:
            actor = Actor.system("command line")
            if incident:
                return await erase_incident(node, actor, incident)
            return await erase_before(node, actor, node.now() - timedelta(days=older_than_days or 0))

    print(f"Erased the personal details of {with_log(data_dir, database_url, work):,} events.")
