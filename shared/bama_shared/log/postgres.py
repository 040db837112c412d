from collections.abc import AsyncIterator, Collection, Iterator
from contextlib import asynccontextmanager
from datetime import datetime, timedelta

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, insert

from bama_shared.addresses.spelling import phrases
from bama_shared.events import Personal, Record
from bama_shared.log.database import Database
from bama_shared.log.entries import Entry, read_personal, unseal, unseal_lines
from bama_shared.log.files import load_file
from bama_shared.log.interface import Batch, FileQuery, Locked
from bama_shared.log.postgres_writing import ENTRIES, erase_details, holding_lock, store_files, take_lock
from bama_shared.state.incidents import Incident


def _table(name: str, columns: str) -> sa.TableClause:
    return sa.table(name, *(sa.column(column) for column in columns.split()))


_events = _table("events", "position type recorded_at incident_id other_incident_id")
_personal = _table("personal_details", "position details")
_answers = _table("answers", "incident_id stored_at")
_snapshots = _table("snapshots", "version position state")
_files = _table(
    "incident_files", "number status type priority opened_at address lat lon file closed_at external_ids"
)
_terms = _table("incident_terms", "number address spelled_address terms")

_IN_BULK = r"""
    SELECT string_agg(body, '\x0a'::bytea), count(*), max(position),
           ARRAY(SELECT (position, details) FROM personal_details WHERE position > $1 AND position <= $2)
    FROM (SELECT position, body FROM events WHERE position > $1 AND position <= $2 ORDER BY position) AS page
"""


class PostgresLog:
    def __init__(self, database: Database) -> None:
        self.database = database

    @asynccontextmanager
    async def lock(self, seen: int, keys: Collection[bytes] = ()) -> AsyncIterator[Locked]:
        async with self.database.driver() as driver:
            yield await take_lock(driver, seen, keys)
            await driver.execute("COMMIT")

    async def head(self) -> int:
        async with self.database.driver() as driver:
            return int(await driver.fetchval("SELECT coalesce(max(position), 0) FROM events"))

    async def read(
        self, after: int, limit: int, *, incident_id: str | None = None, types: Collection[str] | None = None
    ) -> list[Entry]:
        where = "position > $1"
        values: list[object] = [after, limit]
        if incident_id is not None:
            values.append(incident_id)
            where += " AND (incident_id = $3 OR other_incident_id = $3)"
        if types is not None:
            values.append(list(types))
            where += f" AND type = ANY(${len(values)})"
        # The join repeats the bound, or its merge would walk the details from the first position.
        query = ENTRIES.replace(
            "personal_details", "(SELECT * FROM personal_details WHERE position > $1) AS p"
        )
        async with self.database.driver() as driver:
            rows = await driver.fetch(f"{query} WHERE {where} ORDER BY position LIMIT $2", *values)
        return list(map(Entry._make, rows))

    async def page(self, after: int, limit: int) -> Iterator[Record]:
        async with self.database.driver() as driver:
            [(bodies, count, last, personal)] = await driver.fetch(_IN_BULK, after, after + limit)
        if last != after + count:  # the end, or a gap
            return map(unseal, await self.read(after, limit))
        return unseal_lines(after + 1, bodies, dict(personal))

    async def position_at(self, moment: datetime) -> int:
        latest = sa.select(_events.c.position).where(_events.c.recorded_at <= _time(moment))
        latest = latest.order_by(_events.c.recorded_at.desc(), _events.c.position.desc()).limit(1)
        async with self.database.transaction() as connection:
            return await connection.scalar(latest) or 0

    async def personal(self, positions: Collection[int]) -> dict[int, Personal]:
        if not positions:
            return {}
        wanted = _personal.c.position == sa.any_(sa.literal(list(positions), ARRAY(sa.BigInteger)))
        async with self.database.transaction() as connection:
            rows = await connection.execute(sa.select(_personal).where(wanted))
        return {position: read_personal(details) for position, details in rows}

    async def with_personal(self, incident_ids: Collection[str]) -> set[str]:
        theirs = _events.c.incident_id == sa.any_(sa.literal(list(incident_ids), ARRAY(sa.Text)))
        holding = sa.select(_events.c.incident_id).where(theirs, _events.c.position == _personal.c.position)
        async with self.database.transaction() as connection:
            return set(await connection.scalars(holding))

    async def erase(self, incident_ids: Collection[str], positions: Collection[int]) -> int:
        async with self.database.driver() as driver, holding_lock(driver):
            return await erase_details(driver, incident_ids, positions)

    async def forget_answers(self, older_than_s: float) -> None:
        old = _answers.c.stored_at < sa.func.now() - timedelta(seconds=older_than_s)
        async with self.database.transaction() as connection:
            await connection.execute(sa.delete(_answers).where(old))

    async def file(self, incident_id: str) -> Incident | None:
        async with self.database.transaction() as connection:
            stored = await connection.scalar(
                sa.select(_files.c.file).where(_files.c.number == _big(int(incident_id)))
            )
        return load_file(stored) if stored else None

    async def files(self, query: FileQuery) -> list[Incident]:
        order = _files.c.number.desc() if query.latest_first else _files.c.number
        found = sa.select(_files.c.file).where(*_conditions(query)).order_by(order).limit(query.limit)
        async with self.database.transaction() as connection:
            if query.terms or query.address:  # the best plan for a rare word is the worst for a common one
                await connection.execute(sa.text("SET LOCAL plan_cache_mode = force_custom_plan"))
            if len(query.terms) > 1:  # it takes testing an array to be as cheap as comparing numbers
                await connection.execute(sa.text("SET LOCAL enable_seqscan = off"))
            return [load_file(stored) for stored in await connection.scalars(found)]

    async def save_files(self, incidents: Collection[Incident]) -> None:
        if incidents:
            async with self.database.driver() as driver, holding_lock(driver):
                await store_files(driver, incidents)

    async def correct_files(self, corrections: Collection[Record]) -> None:
        if corrections:
            async with self.lock(await self.head()) as locked:
                await locked.append(Batch(corrections=list(corrections)))

    async def snapshot(self, version: str, up_to: int | None = None) -> bytes | None:
        latest = sa.select(_snapshots.c.state).where(_snapshots.c.version == version)
        if up_to is not None:
            latest = latest.where(_snapshots.c.position <= _big(up_to))
        async with self.database.transaction() as connection:
            stored: bytes | None = await connection.scalar(
                latest.order_by(_snapshots.c.position.desc()).limit(1)
            )
        return stored

    async def save_snapshot(self, version: str, position: int, snapshot: bytes) -> None:
        row = insert(_snapshots).values(version=version, position=_big(position), state=snapshot)
        async with self.database.transaction() as connection:
            await connection.execute(row.on_conflict_do_nothing())
            superseded = (_snapshots.c.version != version) & (_snapshots.c.position <= _big(position))
            await connection.execute(sa.delete(_snapshots).where(superseded))


def _time(moment: datetime) -> sa.BindParameter[datetime]:
    return sa.literal(moment, sa.DateTime(timezone=True))


def _big(number: int) -> sa.BindParameter[int]:
    return sa.literal(number, sa.BigInteger)


def _conditions(query: FileQuery) -> list[sa.ColumnElement[bool]]:
    column = _files.c
    exact = {"status": query.status, "type": query.type, "priority": query.priority}
    conditions = [
        column.number > _big(query.after),
        *(column[k] == v for k, v in exact.items() if v is not None),
    ]
    if query.opened_from:
        conditions.append(column.opened_at >= _time(query.opened_from))
    if query.opened_before:
        conditions.append(column.opened_at < _time(query.opened_before))
    if query.closed_before:
        conditions.append(column.closed_at < _time(query.closed_before))
    if query.external_id:
        conditions.append(column.external_ids.op("@>")(sa.literal([query.external_id], ARRAY(sa.Text))))
    if query.terms:
        holding = sa.select(_terms.c.number).where(
            _terms.c.terms.bool_op("@>")(sa.literal(sorted(query.terms), ARRAY(sa.Text)))
        )
        # The planner knows how common a term is, but not whether two ever meet, and would test every row in
        # the hope of an early match. The offset makes it ask the index.
        later = _terms.c.number > _big(query.after)
        conditions.append(
            column.number.in_(holding.offset(0) if len(query.terms) > 1 else holding.where(later))
        )
    if query.address:
        there = sa.select(_terms.c.number).where(_terms.c.number > _big(query.after), _is_at(query.address))
        conditions.append(column.number.in_(there))
    if query.box:
        south, west, north, east = query.box
        conditions += [column.lat.between(south, north), column.lon.between(west, east)]
    return conditions


def _is_at(address: str) -> sa.ColumnElement[bool]:
    as_written = _holds(_terms.c.address, address.casefold())
    in_any_spelling = [_holds(_terms.c.spelled_address, phrase) for phrase in phrases(address)]
    return as_written | sa.and_(*in_any_spelling) if in_any_spelling else as_written


def _holds(column: sa.ColumnClause[str], part: str) -> sa.ColumnElement[bool]:
    """By LIKE, whose matches the planner can estimate. No stored text has a NUL, and none can be sent."""
    return sa.false() if "\0" in part else column.contains(part, autoescape=True)
