"""Corrections of the files of incidents that have left memory."""

from collections.abc import Collection
from typing import TYPE_CHECKING

from bama_shared.events import Record
from bama_shared.log.files import load_file
from bama_shared.state.correcting import corrected
from bama_shared.state.incidents import Incident

if TYPE_CHECKING:
    from bama_shared.log.postgres_writing import Driver


async def corrected_files(driver: "Driver", corrections: Collection[Record]) -> list[Incident]:
    """Under the lock, or another's correction could be overwritten."""
    by_number: dict[int, list[Record]] = {}
    for record in corrections:
        by_number.setdefault(int(record.event.incident_ids()[0]), []).append(record)
    if not by_number:
        return []
    rows = await driver.fetch(
        "SELECT number, file FROM incident_files WHERE number = ANY($1)", list(by_number)
    )
    return [corrected(load_file(file), by_number[number]) for number, file in rows]
