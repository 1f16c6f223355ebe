"""Descriptions, in plain values, of how an input file of any kind is read."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyproj import Geod, Transformer

from problems.errors import InputError
from problems.formats.faults.reader import FAULT_FORMATS, document_model
from problems.formats.faults.source_model import magnitude_of
from problems.formats.files.kinds import TABLES, InputFile, read_document
from problems.formats.files.signatures import FileFormat
from problems.formats.layers.layer_table import is_layer_header
from problems.formats.layers.reader import PROGRAMS, document_layers
from problems.formats.shapes.features import keep_shapes
from problems.formats.shapes.reader import MAP_FORMATS, document_features, read_features
from problems.formats.stations.header import is_station_header
from problems.formats.stations.offsets import document_offsets
from problems.formats.stations.station_table import read_entries
from problems.formats.surfaces.reader import SUFFIXES, read_surface
from problems.loading.load import load_problem
from problems.loading.picks import read_picks
from problems.loading.proposals import is_change_header
from problems.loading.recordings.library import EVENTS_FILE, read_library
from problems.loading.recordings.subevents import read_subevents
from problems.loading.recordings.summary import describe_waveforms
from problems.loading.regions import read_area
from problems.loading.stations import select_stations
from problems.loading.traces.picking import fault_name
from problems.model.problem import Station
from problems.model.regional import RegionalProblem

_OPTIONAL = "latency_s", "vs30_m_s", "group", "setup_cost", "upgrades"  # of a station

Contents = dict[str, Any]
Reader = Callable[[InputFile, list[str]], Contents]


def inspect_file(source: str, kind: str | None = None, stations: Path | None = None) -> Contents:
    """Return a file's kind, format and notes, and what was read from it.

    `kind`, a key of `READERS`, replaces the guess at the kind. `stations` replace those of a
    problem.
    """
    path, notes = Path(source), list[str]()
    if stations or os.path.isdir(source) or not (path.suffix or os.path.exists(source)):  # noqa: PTH110, PTH112
        contents = _problem(source, notes, stations)
        return _found(source, "problem", FileFormat.PROBLEM.value, contents, notes)
    if kind in (None, "surface") and path.suffix.lower() in SUFFIXES:
        return _found(source, "surface", "a fault surface", _surface(path, notes), notes)
    if kind is None and (waveforms := describe_waveforms(path, notes)):
        return _found(source, "waveforms", waveforms[0], {"traces": waveforms[1]}, notes)
    document = read_document(path, notes)
    failures = []
    for guess in [kind] if kind else _likely_kinds(document):
        own = notes.copy()
        try:
            return _found(source, guess, document.format.value, READERS[guess](document, own), own)
        except InputError as error:
            failures.append(error)
    if len(failures) > 2:
        failures[0].add_note("Nor is it a velocity model or another known table; --as tells why.")
    raise failures[0]


def _found(source: str, kind: str, form: str, contents: Contents, notes: list[str]) -> Contents:
    return {
        "file": source,
        "kind": kind,
        "format": form,
        **contents,
        "notes": [*dict.fromkeys(notes)],
    }


def _likely_kinds(document: InputFile) -> list[str]:
    if document.format is FileFormat.PROBLEM or document.path.suffix.lower() == ".toml":
        return ["problem"]
    if document.format in FAULT_FORMATS:
        return ["fault"]
    if document.format in PROGRAMS:
        return ["layers"]
    if document.format in MAP_FORMATS:
        features = document_features(document, [])
        if any(feature.polygons for feature in features):
            return ["region"]
        return ["lines" if any(feature.lines for feature in features) else "stations"]
    if document.format not in TABLES:
        return ["stations"]
    if document.path.name == EVENTS_FILE:
        return ["events", "stations"]
    headers = {
        "changes": is_change_header,
        "stations": is_station_header,
        "layers": is_layer_header,
    }
    for kind, is_header in headers.items():
        with suppress(InputError):
            if document.table(is_header, []).header is not None:
                return (
                    ["offsets", kind] if kind == "stations" and _has_offsets(document) else [kind]
                )
    return ["stations", "layers", "picks", "subevents"]


def _has_offsets(document: InputFile) -> bool:
    with suppress(InputError):
        return bool(document_offsets(document, []))
    return False


def _offsets(document: InputFile, notes: list[str]) -> Contents:
    keys = [f"{axis}{what}_m" for what in ("", "_sd") for axis in ("north", "east", "up")]
    rows = []
    for station, offset in document_offsets(document, notes).items():
        values = (None if np.isnan(m) else m for m in (*offset.displacement_m, *offset.deviation_m))
        place = {"latitude": station.latitude, "longitude": station.longitude}
        rows.append({"station": station.code, **place, **dict(zip(keys, values, strict=True))})
    return {"offsets": rows}


def _surface(path: Path, notes: list[str]) -> Contents:
    triangles = read_surface(path, notes)
    depths = {"top_km": triangles[..., 2].min(), "bottom_km": triangles[..., 2].max()}
    bounds = _bounds(triangles[..., :2].reshape(-1, 2))
    return {"surfaces": [{"triangles": len(triangles), **bounds, **depths}]}


def _station_rows(stations: tuple[Station, ...]) -> list[Contents]:
    rows = [asdict(station) for station in stations]
    unset = [key for key in _OPTIONAL if not any(row[key] not in (None, "") for row in rows)]
    rows = [{key: value for key, value in row.items() if key not in unset} for row in rows]
    return [{"station": row.pop("code"), **row} for row in rows]


def _stations(document: InputFile, notes: list[str]) -> Contents:
    return {"stations": _station_rows(select_stations(document, notes))}


def _layers(document: InputFile, notes: list[str]) -> Contents:
    return {"layers": [asdict(layer) for layer in document_layers(document, notes)]}


def _fault(document: InputFile, notes: list[str]) -> Contents:
    model = document_model(document, notes)
    segment, hypocenter_km = model.hypocenter or (None, None)
    contents = {
        "event": model.event,
        "magnitude": model.moment_nm and round(magnitude_of(model.moment_nm), 2),
        "segments": [asdict(plane) for plane in model.planes],
        "ruptures": [_rupture(segment, hypocenter_km, model.velocity_km_s)],
    }
    if document.format is FileFormat.FSP:
        with suppress(InputError):  # many have no crust
            contents |= _layers(document, notes)
    return contents


def _rupture(
    segment: int | None, hypocenter_km: tuple[float, float] | None, velocity_km_s: float | None
) -> Contents:
    return {
        "segment": None if segment is None else segment + 1,
        **dict(zip(("along_km", "down_km"), hypocenter_km or (None, None), strict=True)),
        "velocity_km_s": velocity_km_s,
    }


def _problem(source: str | Path, notes: list[str], stations: Path | None = None) -> Contents:
    problem = load_problem(source, stations=stations)
    notes[:] = problem.notes
    segments = (vars(segment).items() for segment in problem.fault.segments)
    listed = {}
    if isinstance(problem, RegionalProblem):
        listed["earthquakes"] = [
            {"name": each.name, "magnitude": round(each.magnitude, 2), "weight": float(weight)}
            for each, weight in zip(problem.problems, problem.weights, strict=True)
        ]
    return {
        "event": problem.name,
        "magnitude": round(problem.magnitude, 2),
        **listed,
        "segments": [{k.removesuffix("_deg"): value for k, value in keys} for keys in segments],
        "ruptures": [
            {"name": r.name, **_rupture(r.segment, r.hypocenter_km, r.velocity_km_s)}
            | {"rise_time_s": r.rise_time_s}
            for r in problem.ruptures
        ],
        "layers": [asdict(layer) for layer in problem.layers],
        "stations": _station_rows(problem.stations),
        "site_count": len(problem.sites),
    }


def _bounds(points: Any) -> Contents:
    (west, south), (east, north) = np.min(points, axis=0), np.max(points, axis=0)
    return {"south": south, "north": north, "west": west, "east": east}


def _region(document: InputFile, notes: list[str]) -> Contents:
    """Describe each polygon of the area, after the outlines are repaired and joined."""
    equal_area = Transformer.from_crs("EPSG:4326", "EPSG:6933", always_xy=True).transform
    rows = []
    for part in shapely.get_parts(read_area([document.path], notes)):
        flat = shapely.transform(part, lambda points: np.column_stack(equal_area(*points.T)))
        size = {"holes": len(part.interiors), "area_km2": flat.area / 1e6}
        rows.append(_bounds(shapely.get_coordinates(part)) | size)
    return {"polygons": rows}


def _lines(document: InputFile, notes: list[str]) -> Contents:
    earth, rows = Geod(ellps="WGS84"), []
    for feature in keep_shapes(read_features(document.path, notes), "lines", document.path, notes):
        drawn = [line for line in feature.lines if len(line) > 1]
        length_km = earth.geometry_length(shapely.MultiLineString(drawn)) / 1e3
        bounds = _bounds(np.vstack(feature.lines))
        rows.append({"name": fault_name(feature), **bounds, "length_km": length_km})
    return {"lines": rows}


def _changes(document: InputFile, notes: list[str]) -> Contents:
    table = document.table(is_change_header, notes) if document.format in TABLES else None
    if table is None or table.header is None:
        raise document.mismatch("a table with the columns action and station")
    rows = []
    for entry in read_entries(table, notes):
        code = entry.fields.get("code") or entry.fields.get("name")
        latitude, longitude = entry.record.position if entry.record else (None, None)
        place = {"latitude": latitude, "longitude": longitude}
        rows.append({"action": entry.fields["action"], "station": code, **place})
    return {"changes": rows}


def _events(document: InputFile, notes: list[str]) -> Contents:
    keys = ("name", "origin", "latitude", "longitude", "depth_km", "magnitude")
    events = read_library(document.path.parent, notes).events
    return {"events": [{key: getattr(event, key) for key in keys} for event in events]}


def _picks(document: InputFile, notes: list[str]) -> Contents:
    return {"picks": [asdict(pick) for pick in read_picks(document.path, None, notes)]}


def _subevents(document: InputFile, notes: list[str]) -> Contents:
    found = read_subevents(document.path, notes)
    return {"subevents": [asdict(one) | {"segment": one.segment + 1} for one in found]}


READERS: dict[str, Reader] = {
    "problem": lambda document, notes: _problem(document.path, notes),
    "stations": _stations,
    "offsets": _offsets,
    "surface": lambda document, notes: _surface(document.path, notes),
    "layers": _layers,
    "fault": _fault,
    "region": _region,
    "lines": _lines,
    "changes": _changes,
    "events": _events,
    "picks": _picks,
    "subevents": _subevents,
}
