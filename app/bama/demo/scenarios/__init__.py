"""The stories that the demo can play."""

from bama.demo.scenarios import bus_crash, county, day, shift
from bama.demo.stage import Scenario

SCENARIOS = {
    "shift": Scenario(shift.play),
    "county": Scenario(county.play, "broome"),
    "bus-crash": Scenario(bus_crash.play),
    "day": Scenario(day.play, speed=600, start=day.START, amend=day.with_a_day_unit),
}
