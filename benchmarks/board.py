"""The board's frames while its map is zoomed: Boston's streets, 300 units, 100 open incidents."""

import shutil
import sys

import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks import reference
from benchmarks.fleets import addresses, boston_with
from benchmarks.rig import Targets, servers, serving
from tests.board.conftest import QUIET
from tests.harness.live import write_region

FRAMES = """async () => {
  const canvas = document.querySelector('canvas[role=img]'), gaps = [];
  for (let frame = 0, last = performance.now(); frame < 480; frame++) {
    const deltaY = frame % 120 < 60 ? -12 : 12;
    if (frame % 60 < 40) canvas.dispatchEvent(new WheelEvent('wheel', { deltaY, clientX: 700, clientY: 300 }));
    const now = await new Promise(requestAnimationFrame);
    gaps.push(now - last);
    last = now;
  }
  return gaps;
}"""


def main() -> int:
    if (chromium := shutil.which("chromium")) is None:
        print("skipped: needs Chromium")
        return 0
    targets, streets = Targets(), reference.boston_streets()
    with (
        servers() as rig,
        serving(rig, write_region(rig.folder / "city", boston_with(300)), "--streets", streets) as api,
        sync_playwright() as playwright,
    ):
        for number, case in enumerate(addresses()[:100]):
            api.ok("/v1/calls", {"type": f"P{number % 3 + 1}", "lat": case.truth.lat, "lon": case.truth.lon})
        page = playwright.chromium.launch(executable_path=chromium, args=QUIET).new_page(
            viewport={"width": 1440, "height": 900}
        )
        page.goto(f"{api.url}/#ticket={api.as_role('dispatcher', ticket=True).token}")
        page.get_by_text("Incidents · 100").wait_for()
        page.wait_for_timeout(1500)
        median, p95, worst = np.percentile(page.evaluate(FRAMES), (50, 95, 100))
    targets.hold(
        f"frames with no GPU: median {median:.0f} ms, 95th percentile {p95:.0f} ms (50), worst {worst:.0f} ms",
        p95 <= 50.5,
    )
    return targets.missed


if __name__ == "__main__":
    sys.exit(main())
