"""Forms compiled from a file, kept in this process and in a folder, and keyed by the file's content."""

import hashlib
import os
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import TypeVar, cast

import msgspec

from bama_shared.errors import Invalid

Form = TypeVar("Form")

MOST_KEPT = 8
_kept: dict[str, object] = {}
_lock = threading.RLock()


def compiled(
    path: Path, form: str, shape: type[Form], build: Callable[[], Form], cache_dir: Path | None = None
) -> Form:
    """What `build` makes of the file, built once. Callers share the result and must not change it.

    `form` names the result with its version and settings, such as "roads-1". `shape` is its type, which
    msgspec must be able to store: structs, lists, bytes. The folder is disposable.
    """
    key = hashlib.sha256(f"{content_digest(path)} {form}".encode()).hexdigest()[:32]
    with _lock:
        if key not in _kept:
            _kept[key] = _stored(cache_dir / f"{key}.msgpack", shape, build) if cache_dir else build()
            if len(_kept) > MOST_KEPT:
                del _kept[next(iter(_kept))]
        return cast(Form, _kept[key])


def content_digest(path: Path) -> str:
    try:
        status = path.stat()
        return _digest(path.resolve(), status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    except OSError as error:
        raise Invalid(f"Cannot read {path}: {error.strerror}.") from None


@lru_cache(maxsize=64)
def _digest(path: Path, *_version: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _stored(file: Path, shape: type[Form], build: Callable[[], Form]) -> Form:
    # A cache that is missing, damaged or read-only costs time and nothing else.
    with suppress(OSError, msgspec.DecodeError):
        stored = file.read_bytes()
        if hashlib.sha256(stored[32:]).digest() == stored[:32]:
            return msgspec.msgpack.decode(stored[32:], type=shape)
    form = build()
    body = msgspec.msgpack.encode(form)
    with suppress(OSError):
        file.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        handle, draft = tempfile.mkstemp(dir=file.parent, suffix=".draft")
        with os.fdopen(handle, "wb") as out:
            out.write(hashlib.sha256(body).digest() + body)
        Path(draft).replace(file)
    return form
