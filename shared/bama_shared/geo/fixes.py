from datetime import datetime
from typing import NamedTuple

from bama_shared.geo.points import Point


class Fix(NamedTuple):
    point: Point
    at: datetime
