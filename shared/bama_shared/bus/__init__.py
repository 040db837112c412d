"""NATS JetStream: transport for committed events, never the record of them."""

from bama_shared.bus.connection import Bus

__all__ = ["Bus"]
