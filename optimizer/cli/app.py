"""The `stationopt` command: its subcommands, and how failures become exit statuses."""

import sys

import typer

from optimizer.cli.compare import compare
from optimizer.cli.evaluate import evaluate
from optimizer.cli.init import init
from optimizer.cli.optimize import optimize, resume
from optimizer.cli.reproduce import reproduce
from optimizer.cli.verify import verify
from problems import InputError

BAD_INPUT = 2

app = typer.Typer(
    help="Find where strong-motion stations should stand to recover the next large rupture.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for command in (evaluate, optimize, resume, compare, verify, reproduce, init):
    app.command()(command)


def main() -> None:
    try:
        app(prog_name="stationopt")
    except InputError as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(BAD_INPUT)
