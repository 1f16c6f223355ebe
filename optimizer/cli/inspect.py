"""`stationopt inspect`: how a file was understood, before any computing."""

from typing import Annotated

import typer

from optimizer.cli.options import JsonOption, StationsOption
from problems import InputError

FileArgument = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        help="Stations, layers, a fault, a region, waveforms, a problem file or a bundled case.",
        show_default=False,
    ),
]
KindOption = Annotated[
    str | None,
    typer.Option("--as", metavar="KIND", help="Read it as stations, layers, fault, region, ..."),
]


def inspect(
    source: FileArgument,
    kind: KindOption = None,
    stations: StationsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show a file's kind, what was read from it and every note."""
    from optimizer.reports.documents import json_text
    from optimizer.reports.terminal import print_report
    from problems.loading.inspection import READERS, inspect_file

    if kind is not None and kind not in READERS:
        raise InputError(f"--as {kind}: the kinds are {', '.join(READERS)}")
    document = inspect_file(source, kind, stations)
    if as_json:
        typer.echo(json_text(document), nl=False)
    else:
        print_report("inspection", {"title": source, "document": document})
