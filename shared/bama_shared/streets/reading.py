from collections.abc import Mapping
from pathlib import Path

from bama_shared.streets.cache import compiled
from bama_shared.streets.geojson import read_geojson
from bama_shared.streets.osm import read_osm
from bama_shared.streets.segment import Segment

# Raised whenever the same file would be read differently, so that stored forms are built again.
READER_VERSION = 1


def is_osm(path: Path) -> bool:
    return path.name.lower().endswith((".pbf", ".osm", ".osm.gz", ".osm.bz2"))


def read_streets(
    path: Path, columns: Mapping[str, str] | None = None, cache_dir: Path | None = None
) -> list[Segment]:
    """The segments of a GeoJSON or OpenStreetMap file. `columns` is the region's `[places.columns]`."""
    mapped = dict(columns or {})
    return compiled(
        path,
        f"segments-{READER_VERSION} {sorted(mapped.items())}",
        list[Segment],
        lambda: read_osm(path) if is_osm(path) else read_geojson(path, mapped),
        cache_dir,
    )
