"""Drafting a problem from a published finite-fault model."""

import math
from pathlib import Path

from problems.errors import InputError
from problems.formats.faults.reader import read_source_model
from problems.formats.faults.source_model import SourceModel
from problems.formats.layers.reader import read_layers
from problems.loading.starter.draft import VELOCITY_KM_S, Draft, Toml, rounded

_HALF_SPACE = {"vs_km_s": 3.5, "q": 300}


def from_model(path: Path) -> Draft:
    draft = Draft()
    name, guesses = draft.enlist(path), draft.guesses
    model = read_source_model(path, [])
    extents_km = [(plane.length_km or 0, plane.width_km or 0) for plane in model.planes]
    size_km = draft.subfault_km(extents_km)
    fault = {"file": name, "subfault_km": size_km}
    if any(plane.rake is None for plane in model.planes):
        fault["rake"] = 90 if (model.planes[0].dip or 0) < 60 else 180
        guesses.append(f"{path.name} gives no rake; rake = {fault['rake']} is a guess")
    rupture = _rupture(model, extents_km[0], path, guesses)
    draft.document = {
        "name": model.event,
        "provenance": f"The fault's geometry and mean slip are from {path.name}.",
        "fault": fault,
        "rupture": [rupture],
        "medium": _medium(path, name, guesses),
        # Five samples to a rise time, as in the published Parkfield case.
        "recording": {"interval_s": rounded(size_km / rupture["velocity_km_s"] / 5)},
    }
    return draft


def _rupture(
    model: SourceModel, extent_km: tuple[float, float], path: Path, guesses: list[str]
) -> Toml:
    rupture: Toml = {"name": "as published"}
    rupture["velocity_km_s"] = model.velocity_km_s or VELOCITY_KM_S
    if model.velocity_km_s is None:
        guesses.append(f"{path.name} gives no rupture velocity; {VELOCITY_KM_S} km/s is a guess")
    if model.hypocenter is None:
        rupture["hypocenter_km"] = [km / 2 for km in extent_km]
        rupture["name"] = "a guess"
        where = "its first segment" if model.planes[1:] else "the fault"
        guesses.append(f"{path.name} gives no hypocentre; the middle of {where} is a guess")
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
