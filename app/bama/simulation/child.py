"""Runs one what-if for the server that started it."""

import os
import pickle
import sys

from bama.simulation.whatif import compare
from bama_shared.logs import configure_logging

if __name__ == "__main__":
    os.nice(10)
    configure_logging("warning")
    print(compare(*pickle.load(sys.stdin.buffer)).model_dump_json())
