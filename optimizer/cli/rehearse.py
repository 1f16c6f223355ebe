"""`stationopt rehearse`: layouts tested by blind inversions of simulated earthquakes."""

from pathlib import Path
from typing import Annotated

import typer

from optimizer.cli.evaluate import OverwriteOption, ReportFolderOption
from optimizer.cli.options import (
    EnsembleOption,
    JobsOption,
    JsonOption,
    ProblemArgument,
    SeedOption,
    open_problem,
    warn,
)
from optimizer.cli.progress import status_line
from optimizer.runs.cores import worker_count
from problems import InputError

LayoutsArgument = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="[FILE_OR_RUN]...",
        help="Layouts to try beside the existing stations, as compare takes them.",
        show_default=False,
    ),
]
RupturesOption = Annotated[
    list[Path] | None,
    typer.Option(
        "--ruptures",
        metavar="FILES",
        help="Published slip in place of random slip: .fsp or .srf files, or a folder of them.",
    ),
]
TrialsOption = Annotated[
    int, typer.Option("--trials", metavar="N", help="Earthquakes to simulate, up to 10,000.")
]


def rehearse(
    source: ProblemArgument,
    proposals: LayoutsArgument = None,
    ruptures: RupturesOption = None,
    trials: TrialsOption = 200,
    seed: SeedOption = 0,
    ensemble: EnsembleOption = None,
    jobs: JobsOption = None,
    out: ReportFolderOption = None,
    overwrite: OverwriteOption = False,
    as_json: JsonOption = False,
) -> None:
    """Simulate rough earthquakes in wrong crusts, invert them blind, and rank layouts by it."""
    from fitness.trials import rehearsal as blind_trials
    from optimizer.advice.proposals import EXISTING, read_proposals, run_folders
    from optimizer.reports.destination import Destination
    from optimizer.reports.documents import json_text
    from optimizer.reports.rehearsal.document import rehearsal_document
    from optimizer.reports.run.rehearsed import add_rehearsal, as_searched
    from optimizer.reports.terminal import print_report
    from problems.loading.published_slip import SUFFIXES

    problem, workers = open_problem(source, ensemble=ensemble), worker_count(jobs)
    notes: list[str] = []
    layouts = {EXISTING: problem.stations} if problem.stations else {}
    # A shell expands --ruptures *.fsp to one option and many arguments.
    models = [path for path in proposals or [] if ruptures and path.suffix.lower() in SUFFIXES]
    sources = [path for path in proposals or [] if path not in models]
    layouts |= read_proposals(problem, sources, notes)
    runs = run_folders(sources)
    problem = as_searched(problem, runs.values())
    for note in notes:
        typer.echo(f"Note: {note}", err=True)
    destination = None
    if out is not None:
        from optimizer.reports.rehearsal import report

        destination = Destination(out, "rehearse", report.FILES)
        destination.check(overwrite)
    with status_line() as show:
        rehearsal = blind_trials.rehearse(
            problem,
            layouts,
            trials=trials,
            seed=seed,
            jobs=workers,
            ruptures=[*(ruptures or []), *models],
            progress=lambda step, done, total: show(f"{step}: {done:,} of {total:,}", done, total),
        )
    facts, document = {"problem": problem, "rehearsal": rehearsal}, rehearsal_document(rehearsal)
    if destination:
        destination.write(report.rehearsal_files(facts, document))
    for name, run in runs.items():
        try:
            if add_rehearsal(run, rehearsal, name):
                typer.echo(f"The rehearsal is now part of {run / 'report.html'}", err=True)
        except InputError as error:  # an unwritable run report must not lose the trials' result
            warn(str(error))
    if as_json:
        typer.echo(json_text(document), nl=False)
    else:
        print_report("rehearsal", facts, out)
