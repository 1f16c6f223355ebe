"""The subcommands, in the order in which the help lists them."""

from collections.abc import Callable

import typer

from optimizer.cli.analyze import analyze
from optimizer.cli.compare import compare
from optimizer.cli.evaluate import evaluate
from optimizer.cli.init import init
from optimizer.cli.inspect import inspect
from optimizer.cli.invert import invert
from optimizer.cli.optimize import optimize, resume
from optimizer.cli.predict import predict
from optimizer.cli.rehearse import rehearse
from optimizer.cli.reproduce import reproduce
from optimizer.cli.strict import StrictCommand
from optimizer.cli.synthesize import synthesize
from optimizer.cli.verify import verify

_RESEARCH = "Research tools"

app = typer.Typer(
    help="Find where strong-motion stations should stand, for slip, warning and shaking maps.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
_PANELS: dict[str, tuple[Callable[..., None], ...]] = {
    "Plan a network, in this order": (init, evaluate, optimize, resume, compare, rehearse),
    "Check a file": (inspect,),
    _RESEARCH: (invert, verify, synthesize, predict, reproduce),
}
for panel, commands in _PANELS.items():
    for command in commands:
        app.command(cls=StrictCommand, rich_help_panel=panel)(command)
app.add_typer(analyze, name="analyze", rich_help_panel=_RESEARCH)
