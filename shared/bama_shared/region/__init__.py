"""The region: who dispatches what, where, and under which rules."""

from bama_shared.region.model import Region

__all__ = ["Region"]
