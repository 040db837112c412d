"""The `bama` command. A sub-command's module is imported only when it is wanted, to keep starts quick."""

import importlib
import io
import os
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from bama_shared.errors import BamaError
from bama_shared.logs import configure_logging

# Each names a module here that has a `typer.Typer` called `app`, or else a function of the same name.
COMMANDS = ("serve", "demo", "region", "calls", "simulate", "log", "replay", "review", "ops")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"bama {version('bama')}")
        raise typer.Exit


def _root(
    _: Annotated[bool, typer.Option("--version", callback=_show_version, help="Print the version.")] = False,
) -> None:
    """Ambulance dispatch: calls in, the right unit out, and a log from which any moment can be rebuilt."""


def build(wanted: str | None = None) -> typer.Typer:
    app = typer.Typer(
        callback=_root, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
    )
    for name in [wanted] if wanted in COMMANDS else () if wanted == "--version" else COMMANDS:
        module = importlib.import_module(f"{__name__}.{name}")
        if hasattr(module, "app"):
            app.add_typer(module.app, name=name)
        else:
            app.command(name)(getattr(module, str(name)))
    return app


def main() -> None:
    configure_logging("warning")
    if isinstance(sys.stdout, io.TextIOWrapper):  # a locale that lacks a letter must not stop a report
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        build(sys.argv[1] if sys.argv[1:] else None)(prog_name="bama")
    except BamaError as error:
        sys.exit(f"bama: {error}")
    except BrokenPipeError:  # as when piped to `head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        if error.filename is None:
            raise
        sys.exit(f"bama: {error.filename}: {error.strerror}.")
