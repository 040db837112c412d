"""Private folders, their locks and the secrets kept in them."""

import fcntl
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from bama_shared.errors import Conflict, Invalid


def private_folder(path: Path) -> Path:
    """The folder, created for this user alone. One that already exists keeps the mode its owner gave it."""
    try:
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
    except FileExistsError:
        raise Invalid(f"{path} is a file, not a folder. Choose another --data-dir.") from None
    except OSError as error:
        raise Invalid(f"Cannot create {path}: {error.strerror}. Choose another --data-dir.") from None
    return path.resolve()


@contextmanager
def hold_data_dir(path: Path) -> Iterator[Path]:
    """Keep other processes out of the folder. The kernel frees the lock however this process ends."""
    folder = private_folder(path)
    try:
        lock = os.open(folder / "lock", os.O_RDWR | os.O_CREAT, 0o600)
    except OSError as error:
        raise Invalid(f"Cannot write in {path}: {error.strerror}. Choose another --data-dir.") from None
    try:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            holder = os.pread(lock, 20, 0).decode(errors="replace") or "unknown"
            raise Conflict(
                f"{path} is in use by another bama (process {holder}). Stop it, or choose another --data-dir."
            ) from None
        os.ftruncate(lock, 0)
        os.write(lock, str(os.getpid()).encode())
        yield folder
    finally:
        os.close(lock)


def write_private(path: Path, text: str) -> None:
    """Replace the file whole, so that a crash leaves the old text or the new."""
    draft = path.with_name(f"{path.name}.new")
    with open(draft, "w", encoding="utf-8", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)


def kept_secret(path: Path) -> str:
    """The secret in the file, made on first use. It starts with a letter, as NATS's configuration needs."""
    if not path.exists():
        write_private(path, f"s{secrets.token_hex(24)}")
    return path.read_text().strip()
