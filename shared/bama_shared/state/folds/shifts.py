from bama_shared.events import Record
from bama_shared.events.dispatch.units import UnitStatusChanged
from bama_shared.state.model import State
from bama_shared.state.registry import folds
from bama_shared.state.shifts import is_rostered, shifts_around
from bama_shared.state.units import LeftEarly


@folds(UnitStatusChanged)
def roster_departed_from(state: State, event: UnitStatusChanged, record: Record) -> None:
    """Judged by the shifts of the moment, since a later region may have others."""
    unit, region, at = state.units[event.unit_id], state.region, record.at
    unit.left_early = None
    if unit.reason == "off_shift" and is_rostered(region, unit.id, at):
        starts = (start for start, _ in shifts_around(region, unit.id, at) if start > at)
        unit.left_early = LeftEarly(min(starts, default=None))
    elif unit.on_duty_at == at:
        unit.on_overtime = not is_rostered(region, unit.id, at)
