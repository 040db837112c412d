"""The services, and how to make them."""

from collections.abc import Callable, Collection
from dataclasses import replace

from fastapi import APIRouter

import bama_dispatch.service
import bama_intake.service
import bama_mutualaid.service
import bama_notify.service
import bama_review.service
from bama.board import routes as board
from bama.simulation import routes as what_if
from bama_shared.region import Region
from bama_shared.runtime.service import Resources, Service


def _review(resources: Resources) -> Service:
    """With the board and what-if, which need the whole application."""
    service = bama_review.service.service(resources)
    return replace(
        service, routers=[*service.routers, what_if.router, board.router], parts=[what_if.OneAtATime()]
    )


SERVICES: dict[str, Callable[[Resources], Service]] = {
    "intake": bama_intake.service.service,
    "dispatch": bama_dispatch.service.service,
    "mutualaid": bama_mutualaid.service.service,
    "notify": bama_notify.service.service,
    "review": _review,
}


def make_services(resources: Resources, only: Collection[str] = ()) -> list[Service]:
    return [make(resources) for name, make in SERVICES.items() if not only or name in only]


def all_routers() -> list[APIRouter]:
    return [router for each in make_services(Resources(Region(name="any"))) for router in each.routers]
