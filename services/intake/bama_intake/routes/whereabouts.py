"""Where one of our units is. Dispatch takes the GPS fixes, and may run in another process."""

from bama_shared.geo import Point
from bama_shared.log.database import Database
from bama_shared.runtime.service import Resources
from bama_shared.state.units import Unit
from bama_shared.times import seconds_between
from bama_shared.web.desk import Desk


async def position_of(desk: Desk, unit: Unit) -> Point:
    async with desk.part(Database).driver() as driver:
        rows = await driver.fetch("SELECT lat, lon, at FROM positions WHERE unit_id = $1", unit.id)
    fixes = [(Point(lat, lon), at) for lat, lon, at in rows]
    if own := desk.part(Resources).fixes.get(unit.id):
        fixes.append(own)
    now, stale_s = desk.node.now(), desk.state.region.dispatch.stale_fix_s
    fresh = [(point, at) for point, at in fixes if seconds_between(at, now) <= stale_s]
    return max(fresh, key=lambda fix: fix[1])[0] if fresh else unit.position(now)
