"""Where the third-party streets, call logs and schemas are. They are not part of this repository."""

import os
from pathlib import Path

MISSING = "needs the reference data, at ../shared or where BAMA_REFERENCE_DATA points"


def find() -> Path | None:
    path = Path(os.environ.get("BAMA_REFERENCE_DATA", Path(__file__).resolve().parents[2] / "shared"))
    return path if (path / "data").is_dir() else None


def folder() -> Path:
    """The folder, or the end of this benchmark, with the reason."""
    if path := find():
        return path
    print(f"skipped: {MISSING}")
    raise SystemExit(0)


def boston_streets() -> Path:
    return folder() / "data/boston/street_segments.geojson"
