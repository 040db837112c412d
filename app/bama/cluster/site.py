"""What every part of a local cluster shares: its folder, its secrets and its ports."""

import random
import socket
from dataclasses import dataclass, field
from pathlib import Path

from bama.embedded.folders import private_folder
from bama.embedded.processes import free_port

DEPLOY = Path(__file__).resolve().parents[3] / "deploy"
# Below the range of outgoing connections, so that none can take the port of a server while it is down.
PORTS = range(15000, 32000)


@dataclass
class Site:
    folder: Path
    passwords: dict[str, str]
    _ports: set[int] = field(default_factory=set)

    @property
    def secrets(self) -> Path:
        return self.folder / "secrets"

    @property
    def authority(self) -> Path:
        return self.secrets / "ca.crt"

    def folder_for(self, name: str) -> Path:
        return private_folder(self.folder / name)

    def port(self) -> int:
        while True:
            port = random.SystemRandom().choice(PORTS)
            if port not in self._ports and free_port(port) == port:
                self._ports.add(port)
                return port


def answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
