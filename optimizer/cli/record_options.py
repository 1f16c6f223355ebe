"""Arguments and options of the commands that read recorded waves."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

FilesArgument = Annotated[
    list[Path],
    typer.Argument(
        metavar="FILES",
        help="Waveform files, folders of them, or a table that describes bare columns.",
        show_default=False,
    ),
]
SensorsOption = Annotated[
    Path | None,
    typer.Option(
        "--stations",
        metavar="FILE",
        help="Positions, directions and gains: StationXML, a channels.csv or any station list. "
        "A folder of records may hold its own.",
    ),
]
BandOption = Annotated[
    tuple[float, float] | None,
    typer.Option("--band", metavar="LOW HIGH", help="The frequencies to use, in Hz."),
]
WindowOption = Annotated[
    tuple[str, str] | None,
    typer.Option(
        "--window",
        metavar="START END",
        help="In seconds from the first sample, or as UTC times such as 2004-09-28T17:15:24.",
    ),
]


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        typer.echo(f"Note: {note}", err=True)
