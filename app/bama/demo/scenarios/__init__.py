"""The stories that the demo can play."""

from bama.demo.scenarios import bus_crash, county, shift
from bama.demo.stage import Scenario

SCENARIOS = {
    "shift": Scenario(shift.play),
    "county": Scenario(county.play, "broome"),
    "bus-crash": Scenario(bus_crash.play),
}
