from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from fastapi import APIRouter

from bama_shared.region import Region
from bama_shared.runtime.node import Worker
from bama_shared.runtime.rules import Rules


@dataclass(frozen=True)
class Resources:
    """The files that a service loads when it starts. Rules take their settings from `state.region`."""

    region: Region
    folder: Path | None = None  # what the region's file names are relative to
    streets: Path | None = None
    cache_dir: Path | None = None


@dataclass(frozen=True)
class Service:
    """What each service's `service(resources)` hands to the wiring."""

    rules: Rules
    routers: Sequence[APIRouter] = ()
    workers: Sequence[Worker] = ()
    parts: Sequence[object] = ()  # found again by type, with `node.part`

    @property
    def name(self) -> str:
        return self.rules.service
