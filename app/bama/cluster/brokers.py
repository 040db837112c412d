"""Three NATS nodes."""

import json
import shutil
from functools import partial

from bama.cluster.site import DEPLOY, Site, answers
from bama.embedded.nats_server import nats_program
from bama.embedded.processes import Server, plain_environment

NODES = 3


class Brokers:
    def __init__(self, site: Site) -> None:
        self.site = site
        self.ports = [site.port() for _ in range(NODES)]
        self._route_ports = [site.port() for _ in range(NODES)]
        self.servers = [self._server(index) for index in range(NODES)]

    @property
    def url(self) -> str:
        password = self.site.passwords["BAMA_NATS_PASSWORD"]
        return ",".join(f"tls://bama:{password}@127.0.0.1:{port}" for port in self.ports)

    def start(self) -> None:
        for server in self.servers:
            server.start()
        for server in self.servers:
            server.wait_until_ready()

    def wipe(self) -> None:
        """Stop every node and delete its streams."""
        for server in self.servers:
            server.stop()
            shutil.rmtree(server.folder / "store", ignore_errors=True)

    def _server(self, index: int) -> Server:
        name = f"nats-{index + 1}"
        variables = {
            "NATS_NAME": name,
            "NATS_LISTEN": f"127.0.0.1:{self.ports[index]}",
            "NATS_CLUSTER_LISTEN": f"127.0.0.1:{self._route_ports[index]}",
            "NATS_ROUTES": [f"nats://127.0.0.1:{port}" for port in self._route_ports],
            "NATS_CERTIFICATE": "../secrets/nats.crt",
            "NATS_KEY": "../secrets/nats.key",
            "NATS_CA": "../secrets/ca.crt",
            **{key: self.site.passwords[key] for key in ("BAMA_NATS_PASSWORD", "BAMA_NATS_ISSUER")},
        }
        # NATS parses a variable's value as configuration, so each is quoted.
        environment = {**plain_environment(), **{key: json.dumps(value) for key, value in variables.items()}}
        command = [str(nats_program()), "--config", str(DEPLOY / "nats/nats.conf")]
        is_ready = partial(answers, self.ports[index])
        return Server(name, command, self.site.folder_for(name), is_ready, environment=environment)
