"""`stationopt analyze`: the analyses of recorded waves."""

import typer

from optimizer.cli.analyze.arrays import dispersion, fk
from optimizer.cli.analyze.polarization import polarization
from optimizer.cli.analyze.subevents import subevents
from optimizer.cli.strict import StrictCommand

analyze = typer.Typer(
    help="Find the type, direction and speed of recorded waves, and a rupture's sub-events.",
    no_args_is_help=True,
)
for command in (polarization, fk, dispersion, subevents):
    analyze.command(cls=StrictCommand)(command)
