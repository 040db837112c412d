"""The whole cluster: databases, brokers, two replicas of each service, and the proxy."""

import asyncio
import http.client
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

from bama.cluster.brokers import Brokers
from bama.cluster.credentials import make_secrets
from bama.cluster.databases import Databases
from bama.cluster.proxy import proxy
from bama.cluster.site import Site
from bama.embedded import hold_data_dir
from bama.embedded.processes import Server, plain_environment, unwinding_on_signals
from bama.server.upkeep import migrate
from bama.services import SERVICES

REPLICAS = 2


class Cluster:
    def __init__(self, site: Site, region: str, port: int, settings: dict[str, str]) -> None:
        self.site, self._region, self._settings = site, region, settings
        self.admin_token = site.passwords["BAMA_ADMIN_TOKEN"]
        self.databases = Databases(site)
        self.brokers = Brokers(site)
        ports = {service: [site.port() for _ in range(REPLICAS)] for service in SERVICES}
        self.ports = {f"{name}-{n}": each for name in SERVICES for n, each in enumerate(ports[name], 1)}
        self.replicas = {name: self._replica(name) for name in self.ports}
        port, tls_port = port or site.port(), site.port()
        self.proxy = proxy(site, port, tls_port, ports)
        self.url, self.tls_url = f"http://127.0.0.1:{port}", f"https://127.0.0.1:{tls_port}"

    def start(self) -> None:
        self.brokers.start()
        self.databases.start()
        asyncio.run(migrate(self.databases.url("bama_owner"), grant_to="bama"))
        for server in (self.proxy, *self.replicas.values()):
            server.start()
        for server in (self.proxy, *self.replicas.values()):
            server.wait_until_ready()

    def tiers(self) -> list[list[Server]]:
        """Every server, in the order of stopping."""
        databases = [self.databases.primary.server], [self.databases.standby.server]
        return [[self.proxy, *self.replicas.values()], self.brokers.servers, *databases]

    def stop(self) -> None:
        for tier in self.tiers():
            for server in tier:
                server.ask_to_stop()
            for server in tier:
                server.stop()

    def _replica(self, name: str) -> Server:
        environment = {
            **plain_environment(),
            "LC_ALL": "C.UTF-8",
            "BAMA_REGION": self._region,
            "BAMA_ADMIN_TOKEN": self.admin_token,
            "BAMA_DATABASE_URL": self.databases.url(),
            "BAMA_NATS_URL": self.brokers.url,
            "BAMA_NATS_CA_FILE": str(self.site.authority),
            "BAMA_STREAM_REPLICAS": str(len(self.brokers.servers)),
            **self._settings,
        }
        service, port = name.partition("-")[0], self.ports[name]
        command = [sys.executable, "-m", "bama", "serve", "--only", service, "--port", str(port)]
        return Server(
            name, command, self.site.folder_for(name), partial(is_ready, port), environment=environment
        )


def is_ready(port: int) -> bool:
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=2)
    try:
        connection.request("GET", "/readyz")
        return connection.getresponse().status == 200
    except (OSError, http.client.HTTPException):
        return False
    finally:
        connection.close()


@contextmanager
def running_cluster(folder: Path, region: str, port: int = 0, **settings: str) -> Iterator[Cluster]:
    """`settings` are further variables for the replicas."""
    with ExitStack() as stack:
        stack.enter_context(unwinding_on_signals())
        folder = stack.enter_context(hold_data_dir(folder))
        cluster = Cluster(Site(folder, make_secrets(folder / "secrets")), region, port, settings)
        stack.callback(cluster.stop)
        cluster.start()
        yield cluster
