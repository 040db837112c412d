"""The state as bytes. A snapshot is a cache: it holds no personal details, and only this code reads it."""

import hashlib
from pathlib import Path
from typing import Any

import msgspec
from msgspec.structs import replace

from bama_shared.region import Region
from bama_shared.state.model import State


def _digest_of_folding_code() -> str:
    package = Path(__file__).parent.parent
    digest = hashlib.sha256()
    for path in sorted(
        [
            *package.glob("*.py"),
            *package.glob("state/**/*.py"),
            *package.glob("region/*.py"),
            *package.glob("addresses/*.py"),  # the search terms are made again with the snapshots
            *package.glob("events/**/*.py"),
        ]
    ):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


# Caches made by other code are passed over, so an upgrade needs no migration of them.
VERSION = _digest_of_folding_code()


def _region_to_plain(region: Region) -> dict[str, Any]:
    return region.model_dump(mode="json")


def _region_from_plain(_: type, plain: Any) -> Region:
    return Region.model_validate(plain)


_encoder = msgspec.json.Encoder(enc_hook=_region_to_plain)
_decoder = msgspec.json.Decoder(State, dec_hook=_region_from_plain)


def dump(state: State) -> bytes:
    return _encoder.encode(replace(state, personal={}))


def load(snapshot: bytes) -> State:
    return _decoder.decode(snapshot)


def copy(state: State) -> State:
    twin = load(dump(replace(state, region=State().region)))
    twin.region, twin.personal = state.region, dict(state.personal)
    return twin
