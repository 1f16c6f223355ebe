"""`stationopt evaluate`: what an array, and each of its stations, is worth."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from optimizer.cli.options import (
    EnsembleOption,
    JobsOption,
    JsonOption,
    ProblemArgument,
    StationsOption,
    open_problem,
)
from optimizer.cli.progress import progress_bar
from optimizer.runs.cores import worker_count
from problems.model.problem import Criterion, Problem

ReportFolderOption = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="Write report.html, its figures and tables here."),
]
OverwriteOption = Annotated[
    bool,
    typer.Option("--overwrite", help="Replace files in --out that this command did not write."),
]
CriterionOption = Annotated[
    Criterion | None,
    typer.Option("--criterion", help="The measure to rank by. The default is the problem's own."),
]


def judged_by(problem: Problem, criterion: Criterion | None) -> Problem:
    return replace(problem, criterion=criterion or problem.criterion)


def evaluate(
    source: ProblemArgument,
    stations: StationsOption = None,
    ensemble: EnsembleOption = None,
    criterion: CriterionOption = None,
    out: ReportFolderOption = None,
    overwrite: OverwriteOption = False,
    jobs: JobsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show how well an array resolves the fault, and what each station is worth.

    With --out, also map where one more station would help most.
    """
    import fitness
    from optimizer.advice.measures import Measured
    from optimizer.reports.destination import Destination
    from optimizer.reports.documents import json_text
    from optimizer.reports.evaluation.document import evaluation_document
    from optimizer.reports.terminal import print_report

    problem = judged_by(open_problem(source, stations, ensemble), criterion)
    workers = worker_count(jobs)
    scan = destination = None
    if out is not None:
        from optimizer.advice.next_station import next_station
        from optimizer.reports.evaluation.report import FILES, evaluation_files

        destination = Destination(out, "evaluate", FILES)
        destination.check(overwrite)
    measured = Measured(fitness.evaluate(problem, jobs=workers), problem.criterion)
    if destination:
        with progress_bar("Candidate sites") as progress:
            scan = next_station(problem, problem.stations, jobs=workers, progress=progress)
        destination.write(evaluation_files(measured, scan))
    if as_json:
        typer.echo(json_text(evaluation_document(measured, scan)), nl=False)
    else:
        print_report("evaluation", {"problem": problem, "measured": measured, "scan": scan}, out)
