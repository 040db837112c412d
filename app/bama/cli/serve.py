import asyncio
import gc
import sys
from pathlib import Path
from typing import Annotated

import structlog
from typer import Option

from bama.server.settings import Settings
from bama.server.stopping import run_until_stopped
from bama.server.wiring import Prepared, prepare, run
from bama_shared.logs import configure_logging


def serve(
    region: Annotated[str | None, Option(metavar="NAME|DIR", help="A shipped region, or a folder")] = None,
    streets: Annotated[Path | None, Option(help="GeoJSON or .osm.pbf, in place of the region's")] = None,
    data_dir: Annotated[Path | None, Option(help="Where data is kept (bama-data)")] = None,
    host: Annotated[str | None, Option(help="The address to listen on (127.0.0.1)")] = None,
    port: Annotated[int | None, Option(help="The port to listen on (8000)")] = None,
    database_url: Annotated[str | None, Option(help="An existing PostgreSQL to use")] = None,
    nats_url: Annotated[str | None, Option(help="Existing NATS servers, comma-separated")] = None,
    only: Annotated[str | None, Option(metavar="SERVICE", help="Run only this service")] = None,
) -> None:
    """Run the dispatch center. Each flag is also a variable, such as BAMA_PORT."""
    settings = Settings.with_flags(
        region=region,
        streets=streets,
        data_dir=data_dir,
        host=host,
        port=port,
        database_url=database_url,
        nats_url=nats_url,
        only=only,
    )
    configure_logging(settings.log_level)
    with prepare(settings) as prepared:
        run_until_stopped(_serve(prepared))


async def _serve(prepared: Prepared) -> None:
    async with run(prepared) as running:
        _quiet_the_collector()
        state = running.node.state
        structlog.get_logger().info(
            "ready", url=running.url, region=state.region.name, position=state.position
        )
        print(
            f"bama is dispatching for {state.region.name} at {running.url} (API: {running.url}/docs)",
            flush=True,
        )
        if running.admin_token and not prepared.settings.admin_token:
            shown = f": {running.admin_token}" if sys.stdout.isatty() else ""  # never into a log file
            print(
                f"The administrator's token is in {prepared.settings.data_dir / 'admin-token'}{shown}",
                flush=True,
            )
        await asyncio.Future()


def _quiet_the_collector() -> None:
    """A full collection walks every module and street, which would stall dispatch for a tenth of a second."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(20_000, 10, 20)
