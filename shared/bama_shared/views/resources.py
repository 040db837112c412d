"""BRM-8: what a request asks for."""

from typing import Annotated

from pydantic import Field

from bama_shared.events.intake.incidents import Resource
from bama_shared.vocabulary import Id, Level
from bama_shared.web.bodies import Body


class ResourceWanted(Body):
    kind: Id = Field(default="ambulance", description="A vehicle, or personnel or equipment; `any` can treat")
    level: Level = "BLS"
    count: int = Field(default=1, ge=1, le=50)


ResourceList = Annotated[list[ResourceWanted], Field(max_length=10)]


def as_resources(wanted: list[ResourceWanted]) -> tuple[Resource, ...]:
    return tuple(Resource(each.kind, each.level, each.count) for each in wanted)
