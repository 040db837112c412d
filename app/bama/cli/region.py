import shutil
from pathlib import Path
from typing import Annotated

import typer

from bama.regions import find_region
from bama_shared.errors import Conflict
from bama_shared.region.loading import FILE_NAME, load_region

app = typer.Typer(help="Start and check a region's files.", no_args_is_help=True)

NameOrFolder = Annotated[str, typer.Argument(metavar="NAME|DIR", help="A shipped region, or a folder")]


@app.command()
def check(region: NameOrFolder) -> None:
    """Name the file, key and fix for each mistake."""
    loaded = load_region(find_region(region))
    tables = {
        "call types": loaded.call_types,
        "agencies": loaded.agencies,
        "stations": loaded.stations,
        "units": loaded.units,
        "hospitals": loaded.hospitals,
    }
    print(f"{loaded.name} has no mistakes. " + ", ".join(f"{k}: {len(v)}" for k, v in tables.items()))


@app.command()
def copy(region: NameOrFolder, folder: Annotated[Path, typer.Argument(help="A new folder")]) -> None:
    """Copy a region, as the start of your own."""
    if folder.exists():
        raise Conflict(f"{folder} exists already. Name a new folder.")
    shutil.copytree(find_region(region), folder)
    print(f"Edit {folder / FILE_NAME}, then run: bama region check {folder}")
