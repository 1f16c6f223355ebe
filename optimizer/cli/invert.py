"""`stationopt invert`: the design's model, tested on an earthquake that the network recorded."""

from pathlib import Path
from typing import Annotated

import typer

from optimizer.cli.evaluate import OverwriteOption, ReportFolderOption
from optimizer.cli.options import JobsOption, JsonOption, ProblemArgument, open_one_fault
from optimizer.cli.progress import status_line
from optimizer.cli.record_options import BandOption, print_notes
from optimizer.runs.cores import worker_count
from problems.model.recordings import Motion

FilesArgument = Annotated[
    list[Path] | None,
    typer.Argument(metavar="FILES", help="Waveform files, or folders of them.", show_default=False),
]
OriginOption = Annotated[
    str | None, typer.Option("--origin", metavar="TIME", help="UTC, as in 2004-09-28T17:15:24.25.")
]
MotionOption = Annotated[
    Motion | None,
    typer.Option("--motion", help="What files hold that do not say so, in m, m/s or m/s2."),
]
StationsOption = Annotated[
    Path | None,
    typer.Option(
        "--stations",
        metavar="FILE",
        help="In place of the problem's: StationXML, or a list that may give each one's filter.",
    ),
]
GnssOption = Annotated[
    Path | None, typer.Option("--gnss", metavar="FILE", help="A table of static offsets.")
]


def invert(
    source: ProblemArgument,
    files: FilesArgument = None,
    origin: OriginOption = None,
    motion: MotionOption = None,
    stations: StationsOption = None,
    gnss: GnssOption = None,
    band: BandOption = None,
    out: ReportFolderOption = None,
    overwrite: OverwriteOption = False,
    jobs: JobsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Recover a recorded earthquake's slip, and test the problem's uncertainties on it."""
    from fitness.event.inversion import invert_records
    from optimizer.reports.destination import Destination
    from optimizer.reports.documents import json_text
    from optimizer.reports.inversion.document import FILES, inversion_document
    from optimizer.reports.terminal import print_report
    from problems.loading.recordings.event import read_event

    problem, notes = open_one_fault("invert", source), list[str]()
    destination = out and Destination(out, "invert", FILES)
    if destination:
        destination.check(overwrite)
    records = read_event(
        problem, files or [], origin, notes, motion=motion, stations=stations, gnss=gnss
    )
    with status_line() as show:
        show("inverting the records", 0, None)
        found = invert_records(problem, records, band, notes, worker_count(jobs))
        document = inversion_document(found)
        facts = {"problem": found.problem, "found": found, "document": document}
        if destination:
            from optimizer.reports.inversion.report import inversion_files

            show("writing the report", 0, None)
            destination.write(inversion_files(facts))
    print_notes(found.notes)
    if as_json:
        typer.echo(json_text(document), nl=False)
    else:
        print_report("inversion", facts, out)
