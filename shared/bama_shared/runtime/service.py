from collections.abc import Sequence
from dataclasses import dataclass, field
from ipaddress import IPv4Network, IPv6Network
from pathlib import Path

from fastapi import APIRouter

from bama_shared.geo.fixes import Fix
from bama_shared.region import Region
from bama_shared.runtime.node import Worker
from bama_shared.runtime.rules import Rules
from bama_shared.streets import Segment, read_streets


@dataclass(frozen=True)
class Resources:
    """What a service is given when it starts. Rules take their settings from `state.region`."""

    region: Region
    folder: Path | None = None  # what the region's file names are relative to
    streets: Path | None = None
    cache_dir: Path | None = None
    webhook_networks: tuple[IPv4Network | IPv6Network, ...] = ()  # private ones that webhooks may reach
    # Each unit's latest, as dispatch knows it, if that runs in this process.
    fixes: dict[str, Fix] = field(default_factory=dict, init=False, compare=False, repr=False)

    def segments(self) -> list[Segment]:
        return read_streets(self.streets, self.region.places.columns, self.cache_dir) if self.streets else []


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
