import asyncio
from pathlib import Path

import msgspec
from fastapi import APIRouter, Response

from bama_shared.errors import NotFound
from bama_shared.runtime.service import Resources
from bama_shared.web.bodies import View
from bama_shared.web.desk import Staff

STATIC = Path(__file__).with_name("static")
MEDIA_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}

router = APIRouter(tags=["board"])


class Map(View):
    """Each line is a flat list: lon, lat, lon, lat."""

    main_streets: list[list[float]]
    streets: list[list[float]]


def _file(name: str) -> Response:
    path = next((each for each in STATIC.iterdir() if each.name == name), None)
    if path is None:
        raise NotFound(f"The board has no file {name!r}.")
    return Response(path.read_bytes(), headers=HEADERS, media_type=MEDIA_TYPES[path.suffix])


@router.get("/", include_in_schema=False)
async def board() -> Response:
    return _file("index.html")


@router.get("/board/{name}", include_in_schema=False)
async def board_file(name: str) -> Response:
    return _file(name)


def _drawn(resources: Resources) -> bytes:
    lines: dict[str, list[list[float]]] = {"main_streets": [], "streets": []}
    for segment in resources.segments():
        if segment.road_class != "path":
            is_main = segment.road_class in ("motorway", "ramp", "primary", "secondary")
            lines["main_streets" if is_main else "streets"].append(
                [round(each, 5) for at in segment.coordinates for each in at]
            )
    return msgspec.json.encode(lines)


@router.get("/v1/map", response_model=Map)
async def get_map(desk: Staff) -> Response:
    """The region's streets, for drawing. Territories, stations and hospitals are in /v1/region."""
    return Response(await asyncio.to_thread(_drawn, desk.part(Resources)), media_type="application/json")
