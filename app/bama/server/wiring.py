"""The one place where a process is put together."""

import asyncio
import socket
from collections.abc import AsyncIterator, Iterator
from contextlib import AsyncExitStack, ExitStack, asynccontextmanager, contextmanager
from dataclasses import dataclass

import uvicorn

from bama import embedded
from bama.regions import find_region
from bama.server.first_admin import first_admin_token
from bama.server.settings import Settings
from bama.services import all_routers, make_services
from bama_shared.bus import Bus
from bama_shared.bus.follower import Follower
from bama_shared.bus.relay import relay
from bama_shared.errors import Conflict, Invalid
from bama_shared.log.database import Database
from bama_shared.log.postgres import PostgresLog
from bama_shared.region.loading import load_region
from bama_shared.runtime.clock import Clock
from bama_shared.runtime.node import Node
from bama_shared.runtime.reactor import Reactor
from bama_shared.runtime.running import open_node, working
from bama_shared.runtime.service import Resources, Service
from bama_shared.runtime.setup import ConfigureRegion
from bama_shared.web.app import build_app


@dataclass(frozen=True)
class Prepared:
    """A process that has its port, its region and its servers, and has yet to start."""

    settings: Settings
    listener: socket.socket
    resources: Resources
    services: list[Service]
    database_url: str
    nats_url: str


@dataclass(frozen=True)
class Running:
    url: str
    node: Node
    admin_token: str | None


@contextmanager
def prepare(settings: Settings) -> Iterator[Prepared]:
    """What may be refused comes first, so that a mistake is reported before any server starts."""
    resources = load_resources(settings)
    with ExitStack() as stack:
        listener = stack.enter_context(_listen(settings.host, settings.port))
        if not (settings.database_url and settings.nats_url):
            stack.enter_context(embedded.hold_data_dir(settings.data_dir))
        services = make_services(resources, settings.only.split(",") if settings.only else ())
        database_url = settings.database_url or stack.enter_context(embedded.postgres(settings.data_dir))
        nats_url = settings.nats_url or stack.enter_context(embedded.nats(settings.data_dir))
        yield Prepared(settings, listener, resources, services, database_url, nats_url)


def load_resources(settings: Settings) -> Resources:
    folder = find_region(settings.region)
    region = load_region(folder)
    streets = settings.streets or (folder / region.streets if region.streets else None)
    if streets and not streets.is_file():
        raise Invalid(f"There is no street file at {streets}.")
    return Resources(region, folder, streets, settings.data_dir / "cache", settings.webhook_networks)


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        reason = (error.strerror or str(error)).partition(" (")[0]
        raise Conflict(
            f"Cannot listen on {host} port {port}: {reason}. Choose another --port or --host."
        ) from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


@asynccontextmanager
async def run(prepared: Prepared, clock: Clock | None = None) -> AsyncIterator[Running]:
    """Serve until the block ends; then finish the requests in hand and stop."""
    settings, services = prepared.settings, prepared.services
    database, bus, follower = (
        Database(prepared.database_url),
        Bus(prepared.nats_url, settings.stream_replicas, settings.nats_ca_file),
        Follower(),
    )
    parts = [database, bus, prepared.resources, *(part for each in services for part in each.parts)]
    async with AsyncExitStack() as stack:
        stack.push_async_callback(database.close)
        stack.push_async_callback(bus.close)
        await database.migrate()
        node = await stack.enter_async_context(open_node(PostgresLog(database), clock or Clock(), parts))
        await node.submit(
            ConfigureRegion(prepared.resources.region, only_if_new=bool(settings.database_url)), "setup"
        )
        admin_token = await first_admin_token(node, settings)
        workers = [worker for each in services for worker in (Reactor(each.rules).run, *each.workers)]
        await stack.enter_async_context(
            working(node, [bus.connect, follower.listen, follower.follow, relay, *workers])
        )
        await stack.enter_async_context(_http(node, prepared))
        host = f"[{settings.host}]" if ":" in settings.host else settings.host
        yield Running(f"http://{host}:{prepared.listener.getsockname()[1]}", node, admin_token)


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Signals are for the command that runs us, which has more to stop than HTTP."""
        yield


@asynccontextmanager
async def _http(node: Node, prepared: Prepared) -> AsyncIterator[None]:
    app = build_app(
        [router for each in prepared.services for router in each.routers],
        prepared.settings.requests_per_s,
        all_routers if prepared.settings.only else None,
    )
    app.state.node = node
    config = uvicorn.Config(
        app,
        lifespan="off",
        ws="none",
        server_header=False,
        log_config=None,
        access_log=False,
        timeout_keep_alive=75,
        timeout_graceful_shutdown=6,
    )
    server = _Server(config)
    serving = asyncio.create_task(server.serve([prepared.listener]))
    try:
        yield
    finally:
        node.draining = server.should_exit = True
        await serving
