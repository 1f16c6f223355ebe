"""A resolved problem as plain JSON data. Run folders keep it, so format 1 must always load."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from itertools import starmap
from typing import Any

from problems.errors import InputError
from problems.model.fault import Fault, Rupture, Segment
from problems.model.instruments import ACCELEROMETER, BUILT_IN, Instrument
from problems.model.operations import Money, Outages
from problems.model.problem import Errors, Layer, Problem, Region, Station
from problems.model.purposes import Hypocenter, Place, ShakingMap, WarningSystem
from problems.model.regional import Earthquake, RegionalProblem
from problems.model.uncertainty import Uncertainty

FORMAT = 1
REGION_FORMAT = "region-1"  # format 1 plus earthquakes, which a reader of format 1 would miss
_OPTIONAL = "latency_s", "vs30_m_s", "group", "setup_cost"  # of a station
# Snapshots without `over_subfaults` hold these defaults of another model as if users had set them.
_OUTDATED = {"slip_fraction": 0.6, "rupture_velocity_fraction": 0.1, "rise_time_fraction": 0.2}


def to_dict(problem: Problem) -> dict[str, Any]:
    """Convert a problem to JSON data: dicts, lists, text, finite numbers and None.

    An infinite Q is stored as None.
    """
    if not isinstance(problem, RegionalProblem):
        return _shared_keys(problem)
    return _shared_keys(problem) | {
        "format": REGION_FORMAT,
        "earthquakes": [vars(e) | {"problem": to_dict(e.problem)} for e in problem.earthquakes],
        "over_earthquakes": problem.over_earthquakes,
        "life_years": problem.life_years,
    }


def _shared_keys(problem: Problem) -> dict[str, Any]:
    kinds = [_kind(kind) for kind in problem.instruments]
    return {
        "format": FORMAT,
        "name": problem.name,
        "segments": [_plain(asdict(segment)) for segment in problem.fault.segments],
        "ruptures": [_plain(asdict(rupture)) for rupture in problem.ruptures],
        "layers": [_plain(asdict(layer)) for layer in problem.layers],
        "interval_s": problem.interval_s,
        "errors": asdict(problem.errors),
        "stations": [_row(station) for station in problem.stations],
        "sites": [_row(site) for site in problem.sites],
        "min_separation_km": problem.min_separation_km,
        "region": _region(problem.region),
        "notes": list(problem.notes),
        "provenance": problem.provenance,
        "uncertainty": _plain(vars(problem.uncertainty)),
        "criterion": problem.criterion,
        "over_subfaults": problem.over_subfaults,
        **({} if problem.instruments == BUILT_IN else {"instruments": kinds}),
        **_purposes(problem),
    }


def _purposes(problem: Problem) -> dict[str, Any]:
    """Return the keys about purposes, money and outages that differ from their defaults."""
    keys = {
        "warning": problem.warning != WarningSystem() and vars(problem.warning),
        "shaking": problem.shaking != ShakingMap() and vars(problem.shaking),
        "weights_of_purposes": problem.weights_of_purposes,
        "at_most": problem.at_most,
        "money": problem.money != Money() and vars(problem.money),
        "outages": problem.outages and vars(problem.outages),
    }
    return _plain({key: value for key, value in keys.items() if value})


def _with_rows(settings: Mapping[str, Any], row: type) -> dict[str, Any]:
    """Turn each list of lists back into a tuple of named rows."""
    lists = {key: value for key, value in settings.items() if isinstance(value, list)}
    return {**settings, **{key: tuple(starmap(row, rows)) for key, rows in lists.items()}}


def from_dict(data: Mapping[str, Any]) -> Problem:
    """Rebuild a problem from the data that `to_dict` returns."""
    try:
        if data["format"] == REGION_FORMAT:
            listed = (e | {"problem": from_dict(e["problem"])} for e in data["earthquakes"])
            return RegionalProblem(
                **vars(from_dict({**data, "format": FORMAT})),
                earthquakes=tuple(Earthquake(**earthquake) for earthquake in listed),
                over_earthquakes=data["over_earthquakes"],
                life_years=data["life_years"],
            )
        if data["format"] != FORMAT:
            raise InputError(
                f"the stored problem has format {data['format']}, but this version of stationopt "
                f"reads format {FORMAT}; upgrade it"
            )
        kinds = tuple(Instrument(**_frozen(kind)) for kind in data.get("instruments", ()))
        outdated = _outdated_defaults(data)
        uncertainty = {k: v for k, v in data.get("uncertainty", {}).items() if k not in outdated}
        return Problem(
            name=data["name"],
            fault=Fault(tuple(Segment(**_frozen(segment)) for segment in data["segments"])),
            ruptures=tuple(Rupture(**_frozen(rupture)) for rupture in data["ruptures"]),
            layers=tuple(_layer(layer) for layer in data["layers"]),
            interval_s=data["interval_s"],
            errors=Errors(**data["errors"]),
            stations=tuple(map(_station, data["stations"])),
            sites=tuple(map(_station, data["sites"])),
            min_separation_km=data["min_separation_km"],
            region=Region(**_frozen(data["region"])),
            notes=(*data["notes"], *renewed_defaults(data)),
            provenance=data["provenance"],
            uncertainty=Uncertainty(**_frozen(uncertainty)),
            criterion=data.get("criterion", "sigma"),
            over_subfaults=data.get("over_subfaults", "worst"),
            instruments=kinds or BUILT_IN,
            warning=WarningSystem(**_with_rows(data.get("warning", {}), Hypocenter)),
            shaking=ShakingMap(**_with_rows(data.get("shaking", {}), Place)),
            weights_of_purposes=_frozen(data.get("weights_of_purposes", [])),
            money=Money(**data.get("money", {})),
            outages=Outages(**data["outages"]) if "outages" in data else None,
            at_most=_frozen(data.get("at_most", [])),
        )
    except KeyError as error:
        raise InputError(f"the stored problem is damaged: it lacks {error}") from error
    except TypeError as error:
        raise InputError(f"the stored problem is damaged: {error}") from error


def _outdated_defaults(data: Mapping[str, Any]) -> list[str]:
    stored = {} if "over_subfaults" in data else data.get("uncertainty", {})
    return [key for key, value in _OUTDATED.items() if stored.get(key) == value]


def renewed_defaults(data: Mapping[str, Any]) -> list[str]:
    """Return a note if `from_dict` replaces stored defaults by today's, and else nothing."""
    changes = [
        f"{key} = {getattr(Uncertainty, key):g} in place of {_OUTDATED[key]:g}"
        for key in _outdated_defaults(data)
    ]
    note = (
        "the run was stored with defaults that have since changed, and now uses today's: "
        f"[uncertainty] {', '.join(changes)}. To keep a stored value, set it in a new run"
    )
    return [note] if changes else []


def _kind(kind: Instrument) -> dict[str, Any]:
    return _plain({key: v for key, v in asdict(kind).items() if v or key != "running_cost"})


def _row(station: Station) -> list:
    row = [station.code, station.latitude, station.longitude, station.name, station.cost]
    given = {key: value for key in _OPTIONAL if (value := getattr(station, key)) not in (None, "")}
    if given:
        return [*row, station.instrument, given]
    return row if station.instrument == ACCELEROMETER.name else [*row, station.instrument]


def _station(row: list) -> Station:
    return Station(*row[:6], **(row[6] if row[6:] else {}))


def _region(region: Region) -> dict[str, Any]:
    """Convert the sites' area to JSON data, leaving out the optional keys that are not set."""
    optional = ("land", "seafloor", "limits")
    return _plain({key: item for key, item in vars(region).items() if item or key not in optional})


def _layer(fields: dict[str, Any]) -> Layer:
    return Layer(**fields | {key: math.inf for key in ("qp", "qs") if fields[key] is None})


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return None if value == math.inf else value


def _frozen(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _frozen(item) for key, item in value.items()}
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
