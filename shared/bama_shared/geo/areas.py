from collections.abc import Sequence

import shapely

from bama_shared.geo.points import Point

# As GeoJSON's MultiPolygon: polygons, each an outer ring and then its holes, of (lon, lat) corners.
Polygons = Sequence[Sequence[Sequence[tuple[float, float]]]]


class Area:
    """A territory or filter area. Outlines that cross themselves, as published ones do, are repaired."""

    def __init__(self, polygons: Polygons) -> None:
        parts = [shapely.make_valid(shapely.Polygon(rings[0], rings[1:])) for rings in polygons]
        self.shape = shapely.union_all(parts)
        shapely.prepare(self.shape)
        self._bounds = self.shape.bounds  # all NaN for no area, which then holds nothing

    def holds(self, point: Point) -> bool:
        """Whether the point is inside or on the border."""
        west, south, east, north = self._bounds
        is_near = south <= point.lat <= north and west <= point.lon <= east
        return is_near and bool(shapely.intersects_xy(self.shape, point.lon, point.lat))
