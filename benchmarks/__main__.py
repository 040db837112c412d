"""Runs every benchmark, or those named, each in a process of its own. A miss is reported and fails the run."""

import subprocess
import sys

NAMES = (
    "geocoding",
    "duplicates",
    "lookups",
    "matching",
    "policies",
    "appends",
    "calls",
    "deliveries",
    "history",
    "search",
    "board",
)

missed = []
for name in sys.argv[1:] or NAMES:
    print(f"\n== {name}", flush=True)
    if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=False).returncode:
        missed.append(name)
sys.exit(f"\nTargets were missed in: {', '.join(missed)}" if missed else 0)
