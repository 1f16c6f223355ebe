"""The crust with which measured phase velocities are compared."""

from os import PathLike
from pathlib import Path

from problems.formats.layers.reader import read_layers
from problems.loading.bundled import is_case
from problems.loading.load import load_problem
from problems.model.problem import Layer


def open_layers(source: str | PathLike[str], notes: list[str]) -> tuple[Layer, ...]:
    """Read the layers of a velocity model, a problem file or a bundled case."""
    path = Path(source)
    if path.suffix.lower() == ".toml" or (is_case(str(source)) and not path.is_file()):
        return load_problem(str(source)).layers
    found: list[str] = []
    layers = read_layers(path, found)
    notes += [note for note in found if "no Q" not in note]  # the curve is elastic
    return layers
