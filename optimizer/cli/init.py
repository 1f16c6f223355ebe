"""`stationopt init`: a folder with a problem file that runs as it is."""

import shlex
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from optimizer.cli.options import open_problem, warn
from optimizer.reports.writing import write_atomically
from problems import InputError, Problem
from problems.formats.files.text import read_bytes
from problems.loading.load import PROBLEM_FILE
from problems.model.regional import RegionalProblem
from problems.wording import counted, listing


def _option(panel: str, name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel=panel, show_default=False)


_fault = partial(_option, "The fault")
_region = partial(_option, "A region of many faults")
_network = partial(_option, "The network")


def init(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="Where to write.", show_default=False)
    ],
    trace: Annotated[
        Path | None,
        _fault("--trace", "FILE", "A line in GeoJSON, KML, a shapefile or a GeoPackage."),
    ] = None,
    names: Annotated[
        list[str] | None,
        _fault("--name", "TEXT", "A fault in that file. Repeat it to join several."),
    ] = None,
    between: Annotated[
        tuple[str, str] | None,
        _fault("--between", "LAT,LON LAT,LON", "Only the stretch between two places."),
    ] = None,
    magnitude: Annotated[
        float | None, _fault("--magnitude", "MW", "By default, what the fault's area implies.")
    ] = None,
    dip: Annotated[float | None, _fault("--dip", "DEG", "From 1 to 90.")] = None,
    dip_direction: Annotated[
        str | None, _fault("--dip-direction", "SIDE", "A compass point such as NE, or degrees.")
    ] = None,
    rake: Annotated[
        float | None,
        _fault("--rake", "DEG", "0 left-lateral, 90 thrust, 180 right-lateral, -90 normal."),
    ] = None,
    top_km: Annotated[float | None, _fault("--top-km", "KM", "Depth of the top edge.")] = None,
    bottom_km: Annotated[float | None, _fault("--bottom-km", "KM", "Of the bottom edge.")] = None,
    fault: Annotated[
        Path | None, _fault("--fault", "FILE", "Or a finite-fault model, a Slab2 grid or a mesh.")
    ] = None,
    convergence: Annotated[
        float | None,
        _fault(
            "--convergence", "DEG", "For a surface, in place of --rake: the lower plate's course."
        ),
    ] = None,
    projection: Annotated[
        str | None, _fault("--projection", "EPSG:N", "The system of a surface that is in metres.")
    ] = None,
    case: Annotated[
        str | None, _fault("--from", "BUNDLED", "Or a bundled case, such as hayward.")
    ] = None,
    region: Annotated[
        bool, _region("--region", "", "Make each --name in --trace an earthquake of its own.")
    ] = False,
    within: Annotated[
        Path | None, _region("--within", "POLYGON", "Or take every fault that touches this area.")
    ] = None,
    min_magnitude: Annotated[
        float | None, _region("--min-magnitude", "MW", "But none smaller. The default is 6.5.")
    ] = None,
    stations: Annotated[
        Path | None, _network("--stations", "FILE", "Your list of stations.")
    ] = None,
    network: Annotated[
        list[str] | None, _network("--network", "CODES", "Keep these networks, as in CE,NP.")
    ] = None,
    channel: Annotated[
        list[str] | None,
        _network("--channel", "CODES", "Keep those with such a channel, as in HN?."),
    ] = None,
    instrument: Annotated[
        list[str] | None,
        _network("--instrument", "KIND", "By default accelerometer, if the list tells."),
    ] = None,
    where: Annotated[
        list[str] | None, _network("--where", "COLUMN=VALUE", "Keep the rows with this value.")
    ] = None,
    seafloor_cost: Annotated[
        float | None,
        _network("--seafloor-cost", "COST", "Allow new sites in the sea. One on land costs 1."),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace files that are already there.")
    ] = False,
) -> None:
    """Write a commented problem file, with copies of the files that it names."""
    from optimizer.advice.gnss import gnss_warning
    from problems.formats.stations.filters import StationFilter
    from problems.formats.toml.commented import problem_text
    from problems.loading.starter import starter
    from problems.loading.starter.from_database import RegionRequest
    from problems.loading.starter.from_surface import SurfaceRequest, is_surface
    from problems.loading.traces.trace import TraceRequest

    shape = (magnitude, dip, dip_direction, rake, top_km, bottom_km)
    cutting = bool(between) or any(value is not None for value in (*shape, convergence, projection))
    if trace is None and (names or dip is not None or dip_direction):
        raise InputError(
            "--name, --dip and --dip-direction describe a trace; give it with --trace FILE"
        )
    if trace is None and fault is None and cutting:
        raise InputError(
            "--between, --magnitude, --rake and the depths describe a fault; "
            "give it with --trace FILE or --fault FILE"
        )
    if fault is None and (convergence is not None or projection):
        raise InputError(
            "--convergence and --projection describe a surface; give it with --fault FILE"
        )
    if trace is not None and fault is not None:
        raise InputError("--trace and --fault each give the fault; use one")
    source: Path | TraceRequest | SurfaceRequest | RegionRequest | None = fault
    if fault is not None and is_surface(fault):
        given = magnitude, rake, top_km, bottom_km, between or (), convergence, projection
        source = SurfaceRequest(fault, *given)
    elif fault is not None and cutting:
        raise InputError(
            f"{fault} is a finite-fault model, with its own size and slip; --between, --magnitude, "
            "--rake and the depths describe a trace or a surface"
        )
    if trace is not None:
        source = TraceRequest(trace, names or (), *shape, between or ())
    if region or within or min_magnitude is not None:
        if not region or not isinstance(source, TraceRequest):
            raise InputError("a region needs both --region and --trace DATABASE")
        source = RegionRequest(source, within, min_magnitude)
    only = StationFilter(_codes(network), _codes(channel), instrument or [], _columns(where))
    start = starter(case, stations, source, only, seafloor_cost)
    contents = {folder / name: read_bytes(path) for name, path in start.files.items()}
    for name, each in start.earthquakes.items():
        contents[folder / name] = problem_text(each.document, each.guesses).encode(errors="replace")
    problem_file = folder / PROBLEM_FILE
    contents[problem_file] = problem_text(start.document).encode(errors="replace")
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
    for number, line in enumerate(start.taken, 1):
        typer.echo(f"  {number}. {line}")
    if start.guesses:
        typer.echo("\nAssumed, for you to check:")
    for guess in dict.fromkeys(start.guesses):
        typer.echo(f"  - {guess}")
    if warning := gnss_warning(problem, problem.stations):
        warn(warning)
    typer.echo("\nNext:")
    for command in _next_commands(problem, shlex.quote(str(problem_file))):
        typer.echo(f"  stationopt {command}")


def _codes(options: list[str] | None) -> list[str]:
    return [code for option in options or () for code in option.replace(",", " ").split()]


def _columns(options: list[str] | None) -> dict[str, list[str]]:
    columns: dict[str, list[str]] = {}
    for option in options or ():
        column, equals, value = option.partition("=")
        if not equals:
            raise InputError(f"--where {option}: write COLUMN=VALUE, as in Network=SM")
        columns.setdefault(column.strip(), []).append(value.strip())
    return columns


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
    counts = ", ".join(counted(count, noun) for noun, count in parts.items())
    if isinstance(problem, RegionalProblem):
        return f"{counted(len(problem.earthquakes), 'earthquake')}, {counts}"
    return f"Mw {problem.magnitude:.1f}, {counts}"


def _next_commands(problem: Problem, file: str) -> list[str]:
    if not problem.stations:
        return [f"optimize {file} --fresh 12"]
    return [f"evaluate {file}", f"optimize {file} --add 4"]
