"""`stationopt reproduce`: the published experiments, recomputed and set beside the papers."""

from pathlib import Path
from typing import Annotated

import typer

from optimizer.cli.evaluate import OverwriteOption
from optimizer.cli.options import JobsOption
from optimizer.cli.progress import status_line
from optimizer.experiments import NAMES
from optimizer.runs.cores import worker_count

ExperimentArgument = Annotated[
    str | None,
    typer.Argument(
        metavar="EXPERIMENT",
        help=f"One of {', '.join(NAMES)}. The default is all of them.",
        show_default=False,
    ),
]
PagesOption = Annotated[
    Path, typer.Option("--out", metavar="DIR", help="Write the pages, tables and figures here.")
]
RecordsOption = Annotated[
    Path | None,
    typer.Option(
        "--records",
        metavar="DIR",
        help="Recorded waveforms. Experiments that need them are skipped without.",
    ),
]


def reproduce(
    experiment: ExperimentArgument = None,
    out: PagesOption = Path("runs/reproduce"),
    records: RecordsOption = None,
    overwrite: OverwriteOption = False,
    jobs: JobsOption = None,
) -> None:
    """Recompute the experiments of Iida and others, and say which of their claims hold."""
    from optimizer.experiments import reproduction
    from optimizer.experiments.chapter import PAGE

    names, workers = reproduction.chosen(experiment), worker_count(jobs)
    with status_line() as show:
        chapters = reproduction.reproduce(
            names, out, jobs=workers, records=records, overwrite=overwrite, progress=show
        )
    for name, chapter in chapters.items():
        typer.echo(f"{chapter.title} ({out / name / PAGE})")
        for claim in chapter.claims:
            typer.echo(f"  {claim.verdict:<24}{claim.statement}")
        typer.echo()
    for name in names:
        if missing := reproduction.lacking(name, records):
            typer.echo(f"Skipped {name}: it needs --records DIR, with these folders in DIR.")
            for folder, origin in missing.items():
                typer.echo(f"  {folder}: {origin}")
            typer.echo()
    if chapters:
        typer.echo(f"Every claim with its numbers: {out / PAGE}")
