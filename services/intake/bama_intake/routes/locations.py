from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field

from bama_intake.places.candidate import Candidate
from bama_intake.places.placing import Placer
from bama_shared.location import Precision
from bama_shared.web.bodies import View
from bama_shared.web.desk import Anyone
from bama_shared.web.paging import Page, Paging

router = APIRouter(prefix="/v1/locations", tags=["calls"])


class LocationView(View):
    address: str
    label: str = Field(description="With its neighbourhood and ZIP code; as an `address`, it finds this one")
    lat: float
    lon: float
    precision: Precision
    uncertainty_m: float
    score: float
    neighborhood: str
    zip: str
    doubts: tuple[str, ...]


def location_view(candidate: Candidate) -> LocationView:
    return LocationView.model_validate(candidate)


@router.get("")
async def find_locations(
    desk: Anyone, paging: Paging, q: Annotated[str, Query(max_length=300, examples=["40 Wallingf"])]
) -> Page[LocationView]:
    """The places that a whole or half-typed address may mean, best first."""
    geocoder = desk.part(Placer).geocoder
    found = geocoder.look_up(q)
    candidates = found.candidates if found.match and not found.doubts else geocoder.suggest(q).candidates
    return paging.slice([location_view(each) for each in candidates])
