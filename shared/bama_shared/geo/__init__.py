"""Positions, distances and areas on WGS 84."""

from bama_shared.geo.areas import Area
from bama_shared.geo.points import Point, distance_m

__all__ = ["Area", "Point", "distance_m"]
