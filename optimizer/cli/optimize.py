"""The commands `optimize` and `resume`."""

import itertools
import logging
import re
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from optimizer import api
from optimizer.cli.options import (
    EnsembleOption,
    JobsOption,
    JsonOption,
    ProblemArgument,
    SeedOption,
    StationsOption,
    open_problem,
    warn,
)
from optimizer.cli.progress import status_line
from optimizer.goal import OverRuptures
from optimizer.result import Interrupted, Result, Unsaved
from problems.model.problem import Criterion, OverSubfaults
from problems.model.regional import OverEarthquakes


def _panel(title: str) -> Callable[[str, str | None, str], Any]:
    def option(name: str, metavar: str | None, text: str) -> Any:
        return typer.Option(name, metavar=metavar, help=text, rich_help_panel=title)

    return option


_goal, _limit, _measure = _panel("Goal (give one)"), _panel("Limits"), _panel("What to minimize")
_search, _output = _panel("Search"), _panel("Output")

Time = Annotated[str | None, _search("--time", "8h", "Search this long: 8h, 90m, 30s, 1h30m.")]
Generations = Annotated[int | None, _search("--generations", "N", "The run's total.")]
Prove = Annotated[bool, _search("--prove", None, "Go on until the layout is proven best.")]
Scheduler = Annotated[str | None, _search("--scheduler", "ADDRESS", "Work on this Dask cluster.")]
StationXml = Annotated[bool, _output("--stationxml", None, "Also write StationXML, layout.xml.")]


def optimize(
    problem: ProblemArgument,
    move: Annotated[int | None, _goal("--move", "K", "Relocate up to K stations.")] = None,
    retire: Annotated[list[str] | None, _goal("--retire", "A,B", "Relocate exactly these.")] = None,
    add: Annotated[int | None, _goal("--add", "K", "Add K stations.")] = None,
    drop: Annotated[int | None, _goal("--drop", "K", "Remove the K missed least.")] = None,
    fresh: Annotated[int | None, _goal("--fresh", "N", "Place N stations from nothing.")] = None,
    target: Annotated[
        float | None, _goal("--target", "ERROR", "The fewest stations from nothing that reach it.")
    ] = None,
    budget: Annotated[
        float | None,
        _goal("--budget", "SUM", "Choose how many, which kinds and where; or limit another goal."),
    ] = None,
    stages: Annotated[
        str | None,
        _goal("--stages", "SUM,SUM", "Spend these budgets in turn, as in so many years."),
    ] = None,
    may_close: Annotated[
        int,
        _limit("--may-close", "K", "Let a budget close up to K stations, for their running costs."),
    ] = 0,
    include: Annotated[
        list[str] | None, _limit("--include", "SITES", "The plan has these.")
    ] = None,
    exclude: Annotated[
        list[str] | None, _limit("--exclude", "SITES", "It has none of these.")
    ] = None,
    keep: Annotated[list[str] | None, _limit("--keep", "A,B", "These stations stay.")] = None,
    instrument: Annotated[
        str | None, _limit("--instrument", "KIND", "Place this kind: accelerometer, mems or gnss.")
    ] = None,
    max_move_km: Annotated[
        float | None, _limit("--max-move-km", "KM", "The farthest that a station may travel.")
    ] = None,
    at_most: Annotated[
        list[str] | None,
        _limit("--at-most", "warning=6", "A limit on a purpose: a number, or today. Repeatable."),
    ] = None,
    over_ruptures: Annotated[
        OverRuptures, _measure("--over-ruptures", None, "The worst rupture, or the weighted mean.")
    ] = "worst",
    over_subfaults: Annotated[
        OverSubfaults | None,
        _measure("--over-subfaults", None, "The default is the problem's own, or else worst."),
    ] = None,
    over_earthquakes: Annotated[
        OverEarthquakes | None,
        _measure("--over-earthquakes", None, "Of a region: the weighted mean, or the worst."),
    ] = None,
    survive: Annotated[int, _measure("--survive", "1", "Score after losing any one station.")] = 0,
    resilient: Annotated[
        bool, _measure("--resilient", None, "Minimize the mean over outages.")
    ] = False,
    criterion: Annotated[
        Criterion | None,
        _measure("--criterion", None, "The default is the problem's own, or else sigma."),
    ] = None,
    weights: Annotated[
        list[str] | None,
        _measure("--weights", "expected=1,warning=2", "Balance slip, warning and shaking."),
    ] = None,
    method: Annotated[
        Literal["auto", "genetic", "greedy"],
        _search("--method", None, "auto is genetic with an attempt at a proof on the side."),
    ] = "auto",
    quick: Annotated[
        bool, _search("--quick", None, "Few sites and a short report, in seconds.")
    ] = False,
    time: Time = None,
    generations: Generations = None,
    prove: Prove = False,
    islands: Annotated[int, _search("--islands", "N", "The most workers kept busy.")] = 8,
    scheduler: Scheduler = None,
    out: Annotated[
        Path | None, _output("--out", "DIR", "The run's folder. The default is new, under runs/.")
    ] = None,
    overwrite: Annotated[bool, _output("--overwrite", None, "Replace a run in --out.")] = False,
    stationxml: StationXml = False,
    stations: StationsOption = None,
    ensemble: EnsembleOption = None,
    seed: SeedOption = 0,
    jobs: JobsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Search for the best layout, and say how close to the best possible it is."""
    search = partial(
        api.optimize,
        open_problem(problem, stations, ensemble),
        move=move,
        retire=None if retire is None else ",".join(retire),
        add=add,
        drop=drop,
        fresh=fresh,
        target=target,
        keep=",".join(keep or ()),
        budget=budget,
        stages=stages,
        may_close=may_close,
        include=",".join(include or ()),
        exclude=",".join(exclude or ()),
        resilient=resilient,
        quick=quick,
        instrument=instrument,
        max_move_km=max_move_km,
        over_ruptures=over_ruptures,
        over_subfaults=over_subfaults,
        over_earthquakes=over_earthquakes,
        survive=survive,
        criterion=criterion,
        weights=weights,
        at_most=at_most,
        method=method,
        prove=prove,
        seed=seed,
        islands=islands,
        time=time,
        generations=generations,
        jobs=jobs,
        scheduler=scheduler,
        out=out or _new_folder(problem),
        overwrite=overwrite,
        stationxml=stationxml,
    )
    _attend(search, as_json)


def resume(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A run's folder.")],
    time: Time = None,
    generations: Generations = None,
    prove: Prove = False,
    scheduler: Scheduler = None,
    stationxml: StationXml = False,
    jobs: JobsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Continue an interrupted run, or extend a finished one."""
    search = partial(
        api.resume,
        folder,
        time=time,
        generations=generations,
        prove=prove,
        jobs=jobs,
        scheduler=scheduler,
        stationxml=stationxml,
    )
    _attend(search, as_json)


def _new_folder(problem: str) -> Path:
    name = re.sub(r"[^\w-]+", "-", Path(problem).stem) + time.strftime("-%Y%m%d-%H%M%S")
    folders = (Path("runs", name + f"-{n}" * (n > 1)) for n in itertools.count(1))
    return next(folder for folder in folders if not folder.exists())


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno < logging.WARNING:
            typer.echo(record.getMessage(), err=True)
        else:
            warn(record.getMessage())


def _attend(search: Callable[..., Result], as_json: bool) -> None:
    """Run a search with its progress shown, and print its result even if interrupted or unsaved."""
    logging.getLogger("stationopt").handlers = [_Messages()]
    logging.getLogger("stationopt").setLevel(logging.INFO)
    try:
        with status_line(quiet_s=2.0) as show:
            result = search(progress=show)
    except (Interrupted, Unsaved) as end:
        _show(end.result, as_json)
        raise
    _show(result, as_json)


def _show(result: Result, as_json: bool) -> None:
    if as_json:
        from optimizer.reports.documents import json_text
        from optimizer.reports.run.document import result_document

        typer.echo(json_text(result_document(result)), nl=False)
    else:
        from optimizer.reports.run.text import print_result

        print_result(result)
