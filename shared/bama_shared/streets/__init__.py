"""A region's streets, read once for the geocoder, the router and the map."""

from bama_shared.streets.cache import compiled, content_digest
from bama_shared.streets.reading import is_osm, read_streets
from bama_shared.streets.segment import Joint, LonLat, RoadClass, Segment, Side

__all__ = [
    "Joint",
    "LonLat",
    "RoadClass",
    "Segment",
    "Side",
    "compiled",
    "content_digest",
    "is_osm",
    "read_streets",
]
