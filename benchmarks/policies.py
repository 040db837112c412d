"""San Francisco's real week under each policy, with what matching and move-up each contribute."""

import sys
import time

from bama.calllogs import read_for_region
from bama.simulation.changes import Changes
from bama.simulation.results import results_of
from bama.simulation.running import simulate
from bama_shared.region.loading import load_region
from bama_shared.runtime.service import Resources
from benchmarks import reference
from benchmarks.rig import Targets

POLICIES = {
    "nearest": {"policy": "nearest"},
    "matching alone": {"policy": "optimal", "settings": {"dispatch.move_up": "off"}},
    "move-up alone": {"policy": "nearest", "settings": {"dispatch.move_up": "auto"}},
    "optimal": {"policy": "optimal"},
}


def main() -> int:
    folder, targets, found = reference.folder() / "data/san_francisco", Targets(), {}
    region = load_region(folder)
    calls = read_for_region(folder / "calls.csv", region).calls
    print(
        f"{'units':<7}{'policy':<16}{'urgent mean':>12}{'late':>8}{'routine mean':>14}{'diversions':>12}{'took':>7}"
    )
    for units in (28, 22, 34):
        for name, changes in POLICIES.items():
            started = time.perf_counter()
            result = results_of(simulate(Resources(Changes(units=units, **changes).applied(region)), calls))
            (urgent, routine), took_s, turned = (
                result.by_priority.values(),
                time.perf_counter() - started,
                result.diversions / result.calls,
            )
            found[units, name] = urgent, routine, turned, took_s
            print(
                f"{units:<7}{name:<16}{urgent.mean_s:>10.0f} "
                f"s{urgent.late_fraction:>8.1%}{routine.mean_s:>12.0f} s{turned:>12.3f}{took_s:>5.0f} s",
                flush=True,
            )
    (urgent_before, routine_before, *_), (urgent, routine, turned, took_s) = (
        found[28, "nearest"],
        found[28, "optimal"],
    )
    sooner, fewer = (
        1 - urgent.mean_s / urgent_before.mean_s,
        1 - urgent.late_fraction / urgent_before.late_fraction,
    )
    targets.hold(
        f"urgent mean {sooner:.0%} lower (20%), late fraction {fewer:.0%} lower (40%)",
        sooner >= 0.2 and fewer >= 0.4,
    )
    targets.hold(
        "routine no worse, at most 0.15 diversions a call, under 30 s",
        routine.mean_s <= routine_before.mean_s and turned <= 0.15 and took_s < 30,
    )
    return targets.missed


if __name__ == "__main__":
    sys.exit(main())
