"""Arguments and options of the commands that read recorded waves."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from optimizer.reports.destination import Destination
    from problems.model.subevents import SubEvent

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
HeldMotionOption = Annotated[
    str | None,
    typer.Option(
        "--motion",
        metavar="KIND",
        help="What files hold that do not say so: displacement, velocity or acceleration in SI "
        "units, a unit such as cm/s2, or counts. Only counts take the stations' gains.",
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
SubeventsOption = Annotated[
    Path | None,
    typer.Option(
        "--subevents",
        metavar="FILE",
        help="A table of sub-events that take the place of the fault's even slip: along_km, "
        "down_km, and if wanted length_km, width_km, share, delay_s, rise_time_s.",
    ),
]


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        typer.echo(f"Note: {note}", err=True)


def open_subevents(table: Path | None) -> "list[SubEvent]":
    from problems.loading.recordings.subevents import read_subevents

    notes: list[str] = []
    subevents = [] if table is None else read_subevents(table, notes)
    print_notes(notes)
    return subevents


def records_destination(out: Path, command: str, files: Iterable[str]) -> "Destination":
    """Return the --out folder of a command that writes records.

    The records of an earlier call are removed. Any other records count as files in the way, since
    they would be mixed with the new ones.
    """
    from optimizer.reports.destination import Destination

    patterns = "*.mseed", "rupture-*/*.mseed", "rupture-*/*.xml"
    found = [path.relative_to(out).as_posix() for one in patterns for path in out.glob(one)]
    return Destination(out, command, [*files, *found])
