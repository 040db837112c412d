import pytest

from bama_shared.runtime.setup import ConfigureRegion
from tests.harness.center import Center
from tests.harness.regions import town, unit

# The center starts at 15:00 UTC.
MORNING, DAY = "03:00-09:00", "07:00-19:00"


def roster(shift=None, zone="UTC", retired=False):
    rostered = unit("A1", more=f'shifts = ["{shift}"]' if shift else "")
    fields = town(unit("A2") + ("" if retired else rostered)).model_dump(mode="json")
    return type(town(unit("A2"))).model_validate(fields | {"timezone": zone})


def change(center, *regions):
    for region in regions:
        center.wait(minutes=10)
        center.do(ConfigureRegion(region))
    return center.state.units["A1"].status


@pytest.mark.parametrize(
    "regions",
    [
        [roster(DAY)],
        [roster("03:00-18:00")],
        [roster()],
        [roster(MORNING, "America/Los_Angeles")],
        [roster(retired=True), roster()],
        [roster(retired=True), roster(DAY)],
    ],
    ids=["moved", "lengthened", "removed", "time zone", "back with none", "back with another"],
)
def test_a_unit_is_on_duty_as_soon_as_a_new_region_rosters_it_and_off_when_that_is_undone(regions):
    center = Center(roster(MORNING))
    assert center.state.units["A1"].reason == "off_shift"
    assert change(center, *regions) == "available"
    assert change(center, roster(MORNING)) == "out_of_service"
    assert center.replayed() == center.state


@pytest.mark.parametrize(
    "regions", [[], [roster("07:00-23:00")], [roster()], [roster(retired=True), roster(DAY)]]
)
def test_a_crew_that_went_off_during_its_shift_stays_off_until_its_next(regions):
    center = Center(roster(DAY))
    center.report("A1", "out_of_service", reason="off_shift")
    change(center, *regions)
    center.wait(hours=15)
    assert center.state.units["A1"].status == "out_of_service"
    center.wait(hours=1)
    assert center.state.units["A1"].status == "available"


def test_a_crew_that_ends_its_overtime_comes_back_for_a_shift_that_it_is_then_given():
    center = Center(roster(MORNING))
    center.report("A1", "available")
    assert change(center, roster(MORNING)) == "available"
    center.report("A1", "out_of_service", reason="off_shift")
    assert change(center, roster(DAY)) == "available"


def test_a_crew_with_no_shifts_stays_off_until_it_reports():
    center = Center(roster())
    center.report("A1", "out_of_service", reason="off_shift")
    center.wait(days=3)
    assert center.state.units["A1"].status == "out_of_service"
