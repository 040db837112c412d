"""The embedded PostgreSQL. It opens no port: only a socket in a private folder, and asks a password there."""

import re
import shutil
import socket
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from bama.embedded.folders import hold_data_dir, kept_secret, private_folder
from bama.embedded.postgres_programs import Database, status_of
from bama.embedded.processes import running

USER = DATABASE = "bama"
SOCKET = ".s.PGSQL.5432"
SOCKET_FOLDER_LINE = 4
# A socket's path may have 103 bytes on macOS, and this one must also pass unquoted through URLs.
FIT_FOR_A_SOCKET = re.compile(r"[\w/.-]{1,80}", re.ASCII)

SETTINGS = {
    "listen_addresses": "",
    "port": 5432,
    "max_connections": 200,
    "jit": "off",
    "timezone": "UTC",
    "log_error_verbosity": "terse",  # the detail of an error quotes the row, which may be personal
    "log_checkpoints": "off",
}
NOT_DURABLE = {"fsync": "off", "full_page_writes": "off", "shared_buffers": "32MB"}


@contextmanager
def postgres(data_dir: Path, *, durable: bool = True) -> Iterator[str]:
    """Run PostgreSQL on `data_dir`/postgres and yield its URL. Tests turn fsync off with `durable=False`."""
    with hold_data_dir(private_folder(data_dir) / "postgres") as folder:
        database = Database(folder)
        password = kept_secret(folder / "password")
        if not database.exists:
            database.create(USER, folder / "password", f"CREATE DATABASE {DATABASE}", durable=durable)
        database.clear_after_crash()
        with _socket_folder(folder) as sockets:
            settings = {**SETTINGS, **({} if durable else NOT_DURABLE), "unix_socket_directories": sockets}
            with running(database.server(settings)):
                yield _url(password, sockets)


def running_postgres(data_dir: Path) -> str | None:
    """The URL of the PostgreSQL that another process runs on `data_dir`, if one does."""
    folder = data_dir / "postgres"
    status = status_of(folder / "data")
    if status[-1:] != ["ready"]:
        return None
    sockets = Path(status[SOCKET_FOLDER_LINE])
    with socket.socket(socket.AF_UNIX) as probe:
        if probe.connect_ex(str(sockets / SOCKET)):
            return None
    # A copy of a live data folder names the original's socket.
    if Path(status[1]) != (folder / "data").resolve():
        return None
    return _url(kept_secret(folder / "password"), sockets)


def _url(password: str, sockets: Path) -> str:
    return f"postgresql://{USER}:{password}@/{DATABASE}?host={sockets}&port=5432"


@contextmanager
def _socket_folder(folder: Path) -> Iterator[Path]:
    if FIT_FOR_A_SOCKET.fullmatch(str(folder)):
        (folder / f"{SOCKET}.lock").unlink(missing_ok=True)
        yield folder
        return
    temporary_fits = FIT_FOR_A_SOCKET.fullmatch(f"{tempfile.gettempdir()}/bama-12345678")
    elsewhere = Path(tempfile.mkdtemp(prefix="bama-", dir=None if temporary_fits else "/tmp"))
    try:
        yield elsewhere
    finally:
        shutil.rmtree(elsewhere, ignore_errors=True)
