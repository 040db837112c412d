"""Runs one server for as long as our parent lives: `tether.py STOP_SIGNAL COMMAND...`.

Standard input is a pipe from the parent, so it closes however the parent ends, `kill -9` included. Once the
parent has written a byte to it, a server that dies is started again. This file runs without site-packages.
"""

import ctypes
import os
import select
import signal
import subprocess
import sys
from types import FrameType

GRACE_S = 20
RESTART_S = 0.5
PR_SET_PDEATHSIG = 1


def start(command: list[str], stop_signal: int) -> subprocess.Popen[bytes]:
    def die_with_tether() -> None:
        if sys.platform == "linux":
            ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, stop_signal)

    return subprocess.Popen(command, stdin=subprocess.DEVNULL, preexec_fn=die_with_tether)


def stop(server: subprocess.Popen[bytes], stop_signal: int) -> None:
    server.send_signal(stop_signal)
    server.send_signal(signal.SIGCONT)
    try:
        server.wait(GRACE_S)
    except subprocess.TimeoutExpired:
        server.kill()
        server.wait()


def wake(_number: int, _frame: FrameType | None) -> None:
    """The signal's number reaches `main` through the wake-up pipe."""


def main(stop_signal: int, command: list[str]) -> int:
    signals, wakeup = os.pipe()
    os.set_blocking(wakeup, False)
    signal.set_wakeup_fd(wakeup)
    signal.signal(signal.SIGCHLD, wake)
    signal.signal(signal.SIGTERM, wake)
    server = start(command, stop_signal)
    revive = False
    while True:
        dead = server.poll() is not None
        if dead and not revive:
            return 1
        ready = select.select([0, signals], [], [], RESTART_S if dead else None)[0]
        if signals in ready and signal.SIGTERM in os.read(signals, 256):
            break
        if 0 in ready:
            if not os.read(0, 1):
                break
            revive = True
        if not ready:
            server = start(command, stop_signal)
    stop(server, stop_signal)
    return 0


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]), sys.argv[2:]))
