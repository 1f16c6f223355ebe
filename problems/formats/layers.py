"""A layered crust from a table."""

import csv
from pathlib import Path

from problems.errors import InputError
from problems.formats.text import read_text
from problems.model import Layer


def read_layers(
    path: Path, notes: list[str], qp: float | None = None, qs: float | None = None
) -> tuple[Layer, ...]:
    rows = list(csv.reader(read_text(path, notes).splitlines()))[1:]
    return tuple(Layer(*map(float, row)) for row in rows)


def check_layer(layer: Layer, place: str) -> None:
    if layer.vp_km_s**2 <= 4 / 3 * layer.vs_km_s**2:
        raise InputError(f"{place}: vp_km_s is too low for vs_km_s")
