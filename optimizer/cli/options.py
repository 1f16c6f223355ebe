"""Arguments and options that several commands share."""

import re
from pathlib import Path
from typing import Annotated

import typer

from problems import InputError, Problem, load_problem
from problems.loading.load import PROBLEM_FILE
from problems.model.regional import require_one_fault

_FEW_NOTES = 3

ProblemArgument = Annotated[
    str,
    typer.Argument(
        metavar="PROBLEM",
        help="A problem file, or a bundled case such as parkfield, imperial-valley or tokai.",
        show_default=False,
    ),
]
StationsOption = Annotated[
    Path | None,
    typer.Option("--stations", metavar="FILE", help="Use these stations, not the problem's own."),
]
EnsembleOption = Annotated[
    str | None,
    typer.Option(
        "--ensemble",
        metavar="HxV",
        help="Replace the ruptures by H hypocentres times V rupture velocities, as in 3x2.",
    ),
]
JobsOption = Annotated[
    int | None,
    typer.Option("--jobs", metavar="N", help="Worker processes. The default is one per core."),
]
SeedOption = Annotated[
    int, typer.Option("--seed", min=0, metavar="N", help="The same seed gives the same result.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of text.")]


def warn(message: str) -> None:
    typer.echo(f"Warning: {message}", err=True)


def open_one_fault(
    work: str, source: str, stations: Path | None = None, ensemble: str | None = None
) -> Problem:
    require_one_fault(problem := open_problem(source, stations, ensemble), work)
    return problem


def open_problem(source: str, stations: Path | None = None, ensemble: str | None = None) -> Problem:
    """Load the problem, and tell the user what reading it merged, left out or assumed."""
    problem = load_problem(source, stations=stations)
    if ensemble is not None:
        from problems.model.ensemble import with_ensemble

        counts = re.fullmatch(r"\s*(\d+)\s*(?:[xX×]\s*(\d+)\s*)?", ensemble)
        if counts is None:
            raise InputError(f"--ensemble {ensemble}: write hypocentres x velocities, as in 3x2")
        problem = with_ensemble(problem, int(counts[1]), int(counts[2] or 1))
    notes = problem.notes
    if len(notes) > _FEW_NOTES and _shown_before(source, notes):
        notes = (
            f"the same {len(notes)} notes on the inputs as before; `stationopt inspect` lists them",
        )
    for note in notes:
        typer.echo(f"Note: {note}", err=True)
    return problem


def _shown_before(source: str, notes: tuple[str, ...]) -> bool:
    """Tell whether these notes were printed for this problem, and remember that they are now."""
    import numpy as np

    from fitness.machine import cache

    path = Path(source).absolute()
    name = cache.key(str(path.parent if path.name == PROBLEM_FILE else path), notes)
    mark = np.zeros(1)
    if cache.load(name, mark):
        return True
    cache.store(name, mark)
    return False
