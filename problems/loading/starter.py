"""A first problem file, from a bundled case or from the user's own station and fault files."""

import math
import tomllib
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from problems.errors import InputError
from problems.formats.faults.fsp import SourceModel, read_source_model
from problems.formats.layers.layer_table import read_layers
from problems.formats.toml.commented import problem_text
from problems.limits import MAX_DISTANCE_KM
from problems.loading import bundled
from problems.loading.earthquake import build_fault, subfault_count
from problems.loading.load import PROBLEM_FILE
from problems.loading.settings import FaultSettings
from problems.loading.stations import select_stations
from problems.model.fault import Fault
from problems.model.geography import distance_km
from problems.model.problem import Station

_DEFAULT_CASE = "parkfield"
_SUBFAULTS = 24  # at most; the published arrays resolve 12 to 20 well, and 40 poorly
_SITES = 1200
_VELOCITY_KM_S = 2.8
_HALF_SPACE = {"vs_km_s": 3.5, "q": 300}
_ROUND_NUMBERS = [
    round(step * 10.0**power, 3)
    for power in range(-2, 4)
    for step in (1, 1.5, 2, 2.5, 3, 4, 5, 7.5)
]

Toml = dict[str, Any]


@dataclass(frozen=True)
class Starter:
    text: str  # of the problem file
    files: dict[str, Path]  # to be copied beside it, by their name there
    guesses: tuple[str, ...]  # what the user should check


def starter(
    case: str | None = None, stations: Path | None = None, fault: Path | None = None
) -> Starter:
    """The case, with the user's files in place of its own. Bad files raise `InputError`."""
    case_file = bundled.case_file(case or _DEFAULT_CASE)
    document = tomllib.loads(case_file.read_text(encoding="utf-8"))
    guesses: list[str] = []
    files: dict[str, Path] = {}
    if fault is not None:
        document = _from_model(fault, _enlist(fault, files), guesses)
        if case is not None and stations is None:
            stations = case_file.parent / "stations.csv"
    elif stations is not None and case is None:
        _move_to_network(document, stations, guesses)
    if fault is None:
        for table, key in (("medium", "file"), ("sites", "file"), ("sites", "within")):
            if key in document[table]:
                _enlist(case_file.parent / document[table][key], files)
    if stations is not None:
        keys = document["fault"] | ({"file": str(fault.absolute())} if fault else {})
        plane = build_fault(FaultSettings.model_validate(keys), case_file, [])[0]
        document["stations"] = {"file": _enlist(stations, files)} | _cuts(stations, plane, guesses)
        if case is not None and fault is None:
            document["provenance"] = (
                "The fault and the crust are those of the bundled case "
                f"{case}, whose position is a reconstruction."
            )
    elif fault is None:
        _enlist(case_file.parent / document["stations"]["file"], files)
    return Starter(problem_text(document), files, tuple(guesses))


def _enlist(path: Path, files: dict[str, Path]) -> str:
    """The name that the file gets beside the problem file."""
    name = path.name.replace("\\", "-")
    while name.lower() in (PROBLEM_FILE, *map(str.lower, files)):
        name = f"my-{name}"
    files[name] = path
    return name


def _from_model(path: Path, name: str, guesses: list[str]) -> Toml:
    model = read_source_model(path, [])
    extents_km = [(plane.length_km or 0, plane.width_km or 0) for plane in model.planes]
    size_km = next(
        size
        for size in _ROUND_NUMBERS
        if sum(subfault_count(a, size) * subfault_count(b, size) for a, b in extents_km)
        <= max(_SUBFAULTS, len(extents_km))
    )
    fault = {"file": name, "subfault_km": _tidy(size_km)}
    guesses.append(f"subfault_km = {size_km:g} is the detail to resolve; sigma depends most on it")
    if any(plane.rake is None for plane in model.planes):
        fault["rake"] = 90 if (model.planes[0].dip or 0) < 60 else 180
        guesses.append(f"{path.name} gives no rake; rake = {fault['rake']} is a guess")
    rupture = _rupture(model, extents_km[0], path, guesses)
    length_km = sum(length for length, _ in extents_km)
    margin_km = min(_rounded(max(20, 0.6 * length_km)), 200)
    area_km2 = (length_km + 2 * margin_km) * 2 * margin_km
    spacing_km = _rounded(math.sqrt(area_km2 / _SITES))
    guesses.append("candidate sites are a plain grid; set [sites] within to keep them on land")
    return {
        "name": model.event,
        "provenance": f"The fault's geometry and mean slip are from {path.name}.",
        "fault": fault,
        "rupture": [rupture],
        "medium": _medium(path, name, guesses),
        # Five samples to a rise time, as in the published Parkfield case.
        "recording": {"interval_s": _rounded(size_km / rupture["velocity_km_s"] / 5)},
        "search": {"criterion": "expected"},
        "sites": {
            "spacing_km": spacing_km,
            "margin_km": margin_km,
            "min_separation_km": _rounded(spacing_km / 2),
        },
    }


def _rupture(
    model: SourceModel, extent_km: tuple[float, float], path: Path, guesses: list[str]
) -> Toml:
    rupture: Toml = {"name": "as published"}
    rupture["velocity_km_s"] = model.velocity_km_s or _VELOCITY_KM_S
    if model.velocity_km_s is None:
        guesses.append(f"{path.name} gives no rupture velocity; {_VELOCITY_KM_S} km/s is a guess")
    if model.hypocenter is None:
        rupture["hypocenter_km"] = [km / 2 for km in extent_km]
        guesses.append(f"{path.name} gives no hypocentre; the middle of the fault is a guess")
    return rupture


def _medium(path: Path, name: str, guesses: list[str]) -> Toml:
    try:
        layers = read_layers(path, [])
    except InputError as error:
        guesses.append(f"the crust is a half-space with a guessed speed, because {error}")
        return _HALF_SPACE
    if len(layers) > 1:
        guesses.append(
            f"the file's {len(layers)} layers may take minutes; [medium] vs_km_s is a quicker trial"
        )
    if all(math.isfinite(layer.qs) for layer in layers):
        return {"file": name}
    guesses.append(f"{path.name} gives no Q; q = {_HALF_SPACE['q']} is a guess")
    return {"file": name, "q": _HALF_SPACE["q"]}


def _move_to_network(document: Toml, path: Path, guesses: list[str]) -> None:
    """Put the example's fault among the stations, so that the file runs until it is edited."""
    stations = select_stations(path, [])
    sample = stations[:: 1 + len(stations) // 300]
    latitude, longitude = np.array([(s.latitude, s.longitude) for s in sample]).T
    apart_km = distance_km(latitude[:, None], longitude[:, None], latitude, longitude)
    central = int(np.median(apart_km, axis=1).argmin())
    document["name"] = "Placeholder fault"
    document["provenance"] = "The fault is a placeholder among the stations, not a real fault."
    document["fault"] |= {
        "latitude": round(float(latitude[central]), 2),
        "longitude": round(float(longitude[central]), 2),
    }
    document["search"] = {"criterion": "expected"}
    guesses.append("[fault] is a placeholder among your stations; put your own fault there")


def _cuts(path: Path, fault: Fault, guesses: list[str]) -> Toml:
    """The distance and the date that reduce a national list to the network that matters."""
    length_km = sum(plane.length_km for plane in fault.segments)
    nearby = select_stations(path, [], fault=fault, within_km=MAX_DISTANCE_KM, table=None)
    reach_km = max(100, 1.5 * length_km, 2 * _away_km(nearby, fault).min())
    within_km = min(_rounded(reach_km), MAX_DISTANCE_KM)
    near = select_stations(path, [], fault=fault, within_km=within_km)
    cuts: Toml = {}
    if near != _if_readable(path, fault):
        cuts["within_km"] = within_km
        guesses.append(f"within_km = {within_km:g} leaves out the stations farther from the fault")
    today = date.today().isoformat()
    still_open = _if_readable(path, fault, date=today, within_km=within_km)
    if still_open and len(still_open) < len(near):
        cuts["date"] = today
        guesses.append(f"date = {today} leaves out the stations that are closed")
    return cuts


def _if_readable(path: Path, fault: Fault, **cuts: Any) -> tuple[Station, ...] | None:
    try:
        return select_stations(path, [], fault=fault, **cuts)
    except InputError:
        return None


def _away_km(stations: tuple[Station, ...], fault: Fault) -> np.ndarray:
    return fault.distance_km([s.latitude for s in stations], [s.longitude for s in stations])


def _rounded(value: float) -> float:
    return _tidy(min(_ROUND_NUMBERS, key=lambda number: abs(math.log(number / value))))


def _tidy(value: float) -> float:
    return int(value) if value.is_integer() else value
