import argparse
import shutil
import sys
from pathlib import Path
from tempfile import mkdtemp

from tests.chaos.faults import FAULTS, faketime
from tests.chaos.run import chaos_run

parser = argparse.ArgumentParser(
    description="Throw faults at a local cluster, and check that nothing is lost."
)
parser.add_argument("--seeds", default="1-3", help="one seed, or a range such as 1-20")
parser.add_argument(
    "--faults", type=int, default=4, choices=range(1, len(FAULTS) + 1), help="how many each seed draws"
)
arguments = parser.parse_args()
if faketime() is None:
    sys.exit("Skewing a clock needs libfaketime, which is not installed.")
first, _, last = arguments.seeds.partition("-")


def draw(random):
    for fault in random.sample(FAULTS, arguments.faults):
        print(f"  {fault.__name__.replace('_', ' ')}", flush=True)
        yield fault


folder = Path(mkdtemp(prefix="bama-chaos-"))
with chaos_run(folder) as run:
    for seed in range(int(first), int(last or first) + 1):
        problems, slowest_s = run.play(seed, draw)
        print(
            f"seed {seed}: {len(run.traffic.acknowledged)} calls so far, "
            f"slowest dispatch under a fault {slowest_s:.2f} s",
            flush=True,
        )
        if problems:
            sys.exit("\n".join([*problems, f"The servers' logs are in {folder}."]))
shutil.rmtree(folder)
print("Every seed passed.")
