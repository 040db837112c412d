"""Child servers that never outlive us, and the clearing away of any that did."""

import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from types import FrameType

import psutil

from bama_shared.errors import Unavailable

TETHER = Path(__file__).with_name("tether.py")
START_S = 300  # crash recovery of a large database takes minutes


def plain_environment() -> dict[str, str]:
    """Our environment without our secrets, or settings meant for some other PostgreSQL."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("PG", "BAMA_"))}
    return {**kept, "LC_ALL": "C"}


@dataclass
class Server:
    """A server that runs in `folder` and writes its output to `server.log` there."""

    name: str
    command: Sequence[str | Path]
    folder: Path
    is_ready: Callable[[], bool]
    stop_signal: signal.Signals = signal.SIGTERM
    run_as: Sequence[str] = ()
    environment: Mapping[str, str] = field(default_factory=plain_environment)
    _tether: subprocess.Popen[bytes] | None = None

    @property
    def log(self) -> Path:
        return self.folder / "server.log"

    @property
    def is_running(self) -> bool:
        return self._tether is not None and self._tether.poll() is None

    def start(self) -> None:
        self.stop()
        tether = [sys.executable, "-I", "-S", str(TETHER), str(self.stop_signal.value)]
        with self.log.open("ab") as log:
            # A session of its own keeps Ctrl-C from stopping the database before those who write to it.
            self._tether = subprocess.Popen(
                [*self.run_as, *tether, *self.command],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                bufsize=0,
                cwd=self.folder,
                env=self.environment,
                start_new_session=True,
            )

    def wait_until_ready(self) -> None:
        deadline = time.monotonic() + START_S
        while not self.is_ready():
            if not self.is_running or time.monotonic() > deadline:
                cause = last_words(self.log.read_text(errors="replace"))
                raise Unavailable(f"{self.name} did not start: {cause} (see {self.log})")
            time.sleep(0.02)

    def keep_alive(self) -> None:
        """From now on, start the server again whenever it dies."""
        if self._tether and self._tether.stdin:
            self._tether.stdin.write(b"1")

    def processes(self) -> list[psutil.Process]:
        """The server, then its children."""
        if self._tether is None or not self.is_running:
            return []
        return psutil.Process(self._tether.pid).children(recursive=True)

    def ask_to_stop(self) -> None:
        if self._tether and self._tether.stdin:
            self._tether.stdin.close()
            self._tether.terminate()  # a forked copy of this process may still hold the pipe open

    def stop(self) -> None:
        if self._tether:
            self.ask_to_stop()
            self._tether.wait()
            self._tether = None


@contextmanager
def running(server: Server) -> Iterator[None]:
    with suppress(FileNotFoundError):
        server.log.replace(server.log.with_suffix(".previous.log"))
    with unwinding_on_signals():
        try:
            server.start()
            server.wait_until_ready()
            server.keep_alive()
            yield
        finally:
            server.stop()


@contextmanager
def unwinding_on_signals() -> Iterator[None]:
    """Let SIGTERM and SIGHUP unwind the stack as Ctrl-C does, so the servers are gone before we are."""

    def leave(number: int, _frame: FrameType | None) -> None:
        raise SystemExit(128 + number)

    on_main_thread = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGTERM, signal.SIGHUP) if on_main_thread else ()
    unclaimed = [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]
    for number in unclaimed:
        signal.signal(number, leave)
    try:
        yield
    finally:
        for number in unclaimed:
            signal.signal(number, signal.SIG_DFL)


def end_leftovers(program: str, folder: Path, stop_signal: signal.Signals) -> None:
    """End any `program` still at work in a folder that we have locked: it is the orphan of a crash."""

    def leftovers() -> list[psutil.Process]:
        named = (each for each in psutil.process_iter(["name"]) if each.info["name"] == program)
        return [each for each in named if _works_in(each, folder)]

    for number, patience_s in ((stop_signal, 10), (signal.SIGKILL, 10)):
        for process in leftovers():
            with suppress(psutil.NoSuchProcess):
                process.send_signal(number)
                process.resume()
        deadline = time.monotonic() + patience_s
        while time.monotonic() < deadline:
            if not leftovers():
                return
            time.sleep(0.05)
    raise Unavailable(f"An earlier {program} is still running in {folder} and will not end.")


def _works_in(process: psutil.Process, folder: Path) -> bool:
    try:
        return Path(process.cwd()).is_relative_to(folder)
    except psutil.Error:
        return False


def free_port(preferred: int = 0) -> int:
    """A loopback port that is free now: `preferred` if it can be."""
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind(("127.0.0.1", preferred))
        except OSError:
            probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def last_words(output: str) -> str:
    """The line of a server's output that best says why it gave up."""
    lines = [line.strip() for line in output.splitlines() if line.strip()]
    grave = [line for line in lines if any(word in line for word in ("FATAL", "FTL", "error:", "emerg"))]
    return (grave or lines or ["it said nothing"])[-1]
