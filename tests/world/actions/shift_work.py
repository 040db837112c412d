"""The work that is not a 911 call, and what keeps a unit from calls."""

from datetime import UTC, datetime

from tests.world.actions import action
from tests.world.actions.calls import _unless_busy
from tests.world.town import PLACES, TYPES, spoken


def _pickup(world):
    at = world.now + world.one_of(-60, 300, 1200, 2400)
    return at, datetime.fromtimestamp(at, UTC).isoformat()


def _unit_path(world, units=None):
    return f"/v1/units/{world.pick(world.board.units.values() if units is None else units)['id']}"


@action(1.5)
def book(world):
    _unless_busy(world)
    place, (at, written) = world.one_of(*PLACES), _pickup(world)
    body = {"type": world.one_of(*TYPES), "destination": world.one_of(None, "near", "9 Elm St")}
    if entered := world.post("/v1/calls", pickup_at=written, **body, **spoken(place)):
        world.truth.add(entered["incident_id"], place, place)
        world.truth.pickups[entered["incident_id"]] = at


@action(1)
def move_a_booking(world):
    booked = world.pick(incident for incident in world.board.open if incident["booking"])
    at, written = _pickup(world)
    if world.send("PATCH", f"/v1/bookings/{booked['id']}", {"pickup_at": written}):
        world.truth.pickups[booked["id"]] = at


@action(1.5)
def come_upon_a_patient(world):
    _unless_busy(world)
    unit_id, place = world.pick(world.board.units.values())["id"], world.one_of(*PLACES)
    by = world.one_of(("dispatcher",), ("crew", unit_id))
    if entered := world.post("/v1/calls", by, unit_id=unit_id, type=world.one_of(*TYPES), **spoken(place)):
        world.truth.add(entered["incident_id"], place, place)
        for sent in world.board.sent("on_scene", to=entered["incident_id"]):
            world.truth.crews[sent["id"]].arrived_at = place


@action(0.7)
def stand_by_or_take_a_break(world):
    path = _unit_path(world, world.board.units_that_are("available"))
    world.post(f"{path}/{world.one_of('standby', 'break')}", duration_s=world.one_of(120, 900))


@action(1)
def resume(world):
    unit = world.pick(unit for unit in world.board.units.values() if unit["standby"] or unit["on_break"])
    world.post(f"/v1/units/{unit['id']}/{'standby' if unit['standby'] else 'break'}/end")


@action(0.3)
def name_a_crew(world):
    world.post(f"{_unit_path(world)}/crew", members=["EMT 207"])


@action(0.3)
def raise_a_level(world):
    world.post(f"{_unit_path(world)}/level", level="ALS", duration_s=world.one_of(None, 600))


@action(0.5)
def add_a_spare(world):
    station = world.one_of(*world.region.stations)
    world.post("/v1/units", id="S1", station_id=station.id, duration_s=world.one_of(600, 7200))


@action(0.5)
def withdraw_a_spare(world):
    spares = [unit for unit in world.board.units.values() if unit["spare_until"]]
    world.post(f"{_unit_path(world, spares)}/withdraw")
