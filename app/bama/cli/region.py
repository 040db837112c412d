import shutil
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from bama.cli.logflags import DATA_DIR, DatabaseUrl, DataDir, with_log
from bama.regions import find_region
from bama.server.settings import Settings
from bama.server.wiring import load_resources
from bama_intake.places.lists import build_geocoder, read_landmarks
from bama_shared.errors import Conflict, Invalid
from bama_shared.log import Log
from bama_shared.region.loading import FILE_NAME, load_region
from bama_shared.runtime.clock import Clock
from bama_shared.runtime.running import open_node
from bama_shared.runtime.setup import ConfigureRegion

app = typer.Typer(help="Start, check and apply a region's files.", no_args_is_help=True)

NameOrFolder = Annotated[str, typer.Argument(metavar="NAME|DIR", help="A shipped region, or a folder")]


@app.command()
def check(region: NameOrFolder) -> None:
    """Name the file, key and fix for each mistake."""
    resources = load_resources(Settings.model_construct(region=region))
    loaded = resources.region
    build_geocoder(replace(resources, cache_dir=None))
    tables = {
        "call types": loaded.call_types,
        "agencies": loaded.agencies,
        "stations": loaded.stations,
        "units": loaded.units,
        "hospitals": loaded.hospitals,
    }
    lists = [each for each in loaded.places.files if not each.lower().endswith("json")]
    if bad := [f"{each}, {row}" for each in lists for row in read_landmarks(find_region(region) / each)[1]]:
        raise Invalid("\n".join(bad))
    print(f"{loaded.name} has no mistakes. " + ", ".join(f"{k}: {len(v)}" for k, v in tables.items()))


@app.command()
def copy(region: NameOrFolder, folder: Annotated[Path, typer.Argument(help="A new folder")]) -> None:
    """Copy a region, as the start of your own."""
    if folder.exists():
        raise Conflict(f"{folder} exists already. Name a new folder.")
    shutil.copytree(find_region(region), folder)
    print(f"Edit {folder / FILE_NAME}, then run: bama region check {folder}")


@app.command()
def apply(region: NameOrFolder, data_dir: DataDir = DATA_DIR, database_url: DatabaseUrl = None) -> None:
    """Put a changed region in force on every replica, with no restart."""
    loaded = load_region(find_region(region))

    async def work(log: Log) -> None:
        async with open_node(log, Clock()) as node:
            await node.submit(ConfigureRegion(loaded), "command line")

    with_log(data_dir, database_url, work)
    print(
        f"{loaded.name} is in force. Changed street and place files are read when each replica next starts."
    )
