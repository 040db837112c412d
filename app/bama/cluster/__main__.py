"""`make cluster`: run the topology of deploy/ on loopback until Ctrl-C."""

import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

from bama.cluster.site import DEPLOY
from bama.cluster.topology import Cluster, running_cluster
from bama.embedded.processes import free_port
from bama.regions import find_region
from bama_shared.errors import BamaError, Conflict, Invalid


def cluster(
    region: Annotated[str, typer.Option(envvar="BAMA_REGION", metavar="NAME|DIR")] = "boston",
    data_dir: Path = Path("bama-cluster"),
    port: Annotated[int, typer.Option(envvar="BAMA_PORT", min=1, max=65535)] = 8000,
) -> None:
    """Run two replicas of each service behind nginx, three NATS nodes, and PostgreSQL with a standby."""
    if not DEPLOY.is_dir():
        raise Invalid("The cluster runs from a checkout of bama, since it reads the files in deploy/.")
    if free_port(port) != port:
        raise Conflict(f"Port {port} is in use. Choose another with BAMA_PORT.")
    with running_cluster(data_dir, str(find_region(region).resolve()), port) as running:
        for tier in running.tiers():
            for server in tier:
                server.keep_alive()
        _describe(running)
        signal.pause()


def _describe(running: Cluster) -> None:
    databases = running.databases
    version = databases.primary.sql("SHOW server_version").split()[0]
    lines = [
        f"API         {running.url} and {running.tls_url} (trust {running.site.authority})",
        f"PostgreSQL  {version}, {'with' if databases.primary.has_tls else 'built without'} TLS: "
        f"primary on port {databases.primary.port}, standby on {databases.standby.port}",
        f"NATS        ports {', '.join(map(str, running.brokers.ports))}",
        *(
            f"{name:<12}port {running.ports[name]}, process {server.processes()[0].pid}"
            for name, server in running.replicas.items()
        ),
        f"The administrator's token is BAMA_ADMIN_TOKEN in {running.site.secrets / 'secrets.env'}.",
        "A process that you kill is started again. Ctrl-C stops them all.",
    ]
    print("\n".join(lines), flush=True)


if __name__ == "__main__":
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
    app.command()(cluster)
    try:
        app()
    except BamaError as error:
        sys.exit(f"bama: {error}")
