"""The `stationopt` command: how failures become exit statuses."""

import sys

import typer

from optimizer.cli.commands import app
from problems import InputError

BAD_INPUT = 2


def main() -> None:
    try:
        app(prog_name="stationopt")
    except InputError as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(BAD_INPUT)
