import asyncio
from pathlib import Path
from typing import Annotated

import typer

from bama.cli.logflags import DATA_DIR, DatabaseUrl, DataDir
from bama.cluster.credentials import make_secrets
from bama.server import upkeep
from bama_shared.nats_logins import issuer_public_key

app = typer.Typer(help="Look after a deployment.", no_args_is_help=True)


@app.command()
def migrate(
    data_dir: DataDir = DATA_DIR,
    database_url: DatabaseUrl = None,
    grant_to: Annotated[str | None, typer.Option(help="The role that the services connect as")] = None,
) -> None:
    """Bring the schema up to date, as its owner."""
    with upkeep.database_at(data_dir, database_url) as url:
        asyncio.run(upkeep.migrate(url, grant_to))
    print("The schema is up to date.")


@app.command()
def backup(folder: Path, data_dir: DataDir = DATA_DIR, database_url: DatabaseUrl = None) -> None:
    """Write a verified backup into a new folder within FOLDER, and print its path. Dispatch goes on."""
    with upkeep.database_at(data_dir, database_url) as url:
        print(asyncio.run(upkeep.backup(url, folder)))


@app.command()
def restore(backup: Path, data_dir: DataDir = DATA_DIR, database_url: DatabaseUrl = None) -> None:
    """Load a backup into a new data folder or an empty database."""
    with upkeep.database_at(data_dir, database_url, create=True) as url:
        print(f"Restored {asyncio.run(upkeep.restore(url, backup)):,} events.")


@app.command("nats-issuer")
def nats_issuer(
    password: Annotated[str, typer.Option(envvar="BAMA_NATS_PASSWORD", help="bama's own NATS password")],
) -> None:
    """Print the key with which NATS checks our word on partners' logins."""
    print(issuer_public_key(password))


@app.command()
def secrets(
    folder: Path,
    host: Annotated[
        list[str] | None, typer.Option(help="A further name or address for the certificates")
    ] = None,
) -> None:
    """Make a deployment's passwords and certificates. What the folder has already is kept."""
    make_secrets(folder, host or ())
    print(f"The passwords are in {folder / 'secrets.env'}.")
