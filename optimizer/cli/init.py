"""`stationopt init`: a folder with a problem file that runs as it is."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from optimizer.cli.options import open_problem
from optimizer.runs.files import write_atomically
from problems import InputError, Problem
from problems.formats.files.text import read_bytes
from problems.loading.load import PROBLEM_FILE
from problems.wording import counted, listing


def init(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="Where to write.", show_default=False)
    ],
    case: Annotated[
        str | None,
        typer.Option("--from", metavar="BUNDLED", help="Start from this case, such as tokai."),
    ] = None,
    stations: Annotated[
        Path | None, typer.Option("--stations", metavar="FILE", help="Your list of stations.")
    ] = None,
    fault: Annotated[
        Path | None, typer.Option("--fault", metavar="FILE", help="A SRCMOD or USGS .fsp file.")
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace files that are already there.")
    ] = False,
) -> None:
    """Write a commented problem file, with copies of the files that it names."""
    from problems.loading.starter import starter

    start = starter(case, stations, fault)
    contents = {folder / name: read_bytes(path) for name, path in start.files.items()}
    problem_file = folder / PROBLEM_FILE
    contents[problem_file] = start.text.encode()
    changed = {path: data for path, data in contents.items() if not _holds(path, data)}
    in_the_way = [str(path) for path in changed if _exists(path)]
    if in_the_way and not overwrite:
        raise InputError(
            f"would overwrite {listing(in_the_way)}; add --overwrite, or pick a new folder"
        )
    for path, data in changed.items():
        write_atomically(path, data)
    problem = open_problem(str(problem_file))
    typer.echo(f"Wrote {problem_file}: {_summary(problem)}.")
    if start.guesses:
        typer.echo("\nCheck in it:\n" + "\n".join(f"  - {guess}" for guess in start.guesses))
    typer.echo("\nNext:")
    for command in _next_commands(problem, shlex.quote(str(problem_file))):
        typer.echo(f"  stationopt {command}")


def _exists(path: Path) -> bool:
    try:
        path.lstat()
    except OSError:
        return False  # writing will name the cause
    return True


def _holds(path: Path, data: bytes) -> bool:
    try:
        return path.stat().st_size == len(data) and path.read_bytes() == data
    except OSError:
        return False


def _summary(problem: Problem) -> str:
    parts = {
        "subfault": len(problem.fault.subfaults),
        "station": len(problem.stations),
        "candidate site": len(problem.sites),
    }
    return ", ".join(counted(count, noun) for noun, count in parts.items())


def _next_commands(problem: Problem, file: str) -> list[str]:
    if not problem.stations:
        return [f"optimize {file} --fresh 12"]
    return [f"evaluate {file}", f"optimize {file} --add 4"]
