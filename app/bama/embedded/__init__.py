"""Real PostgreSQL and NATS servers, started from wheels, private to this user and gone when we are."""

from bama.embedded.folders import hold_data_dir
from bama.embedded.nats_server import nats
from bama.embedded.postgres_server import postgres, running_postgres

__all__ = ["hold_data_dir", "nats", "postgres", "running_postgres"]
