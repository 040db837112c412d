"""The services, and how to make them."""

from collections.abc import Callable, Collection

import bama_dispatch.service
import bama_intake.service
import bama_mutualaid.service
import bama_notify.service
import bama_review.service
from bama_shared.runtime.service import Resources, Service

SERVICES: dict[str, Callable[[Resources], Service]] = {
    "intake": bama_intake.service.service,
    "dispatch": bama_dispatch.service.service,
    "mutualaid": bama_mutualaid.service.service,
    "notify": bama_notify.service.service,
    "review": bama_review.service.service,
}


def make_services(resources: Resources, only: Collection[str] = ()) -> list[Service]:
    return [make(resources) for name, make in SERVICES.items() if not only or name in only]
