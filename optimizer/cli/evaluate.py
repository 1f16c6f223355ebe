"""`stationopt evaluate`: what an array, and each of its stations, is worth."""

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

ReportFolderOption = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="Write report.html, its figures and tables here."),
]
OverwriteOption = Annotated[
    bool,
    typer.Option("--overwrite", help="Replace files in --out that this command did not write."),
]


def evaluate(
    source: ProblemArgument,
    stations: StationsOption = None,
    ensemble: EnsembleOption = None,
    out: ReportFolderOption = None,
    overwrite: OverwriteOption = False,
    jobs: JobsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show how well an array resolves the fault, and what each station is worth.

    With --out, also map where one more station would help most.
    """
    import fitness
    from optimizer.advice.next_station import next_station
    from optimizer.reports import documents
    from optimizer.reports.destination import Destination
    from optimizer.reports.evaluation import text as evaluation_text
    from optimizer.reports.terminal_items import print_report

    problem = open_problem(source, stations, ensemble)
    workers = 1 if jobs is None and out is None else worker_count(jobs)  # joblib is slow to import
    scan = None
    if out is None:
        evaluation = fitness.evaluate(problem)
    else:
        from optimizer.reports.evaluation.report import FILES, evaluation_files

        destination = Destination(out, "evaluate", FILES)
        destination.check(overwrite)
        evaluation = fitness.evaluate(problem)
        with progress_bar("Candidate sites") as progress:
            scan = next_station(problem, problem.stations, jobs=workers, progress=progress)
        destination.write(evaluation_files(evaluation, scan))
    if as_json:
        typer.echo(documents.json_text(documents.evaluation_document(evaluation, scan)), nl=False)
    else:
        print_report(problem, evaluation_text.overview(evaluation, scan), out)
