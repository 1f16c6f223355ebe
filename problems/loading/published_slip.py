"""Published slip models, which serve as the true earthquakes of a rehearsal."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from problems.errors import InputError
from problems.formats.faults.reader import read_source_model
from problems.model.arrays import Floats

SUFFIXES = ".fsp", ".srf"


def read_published_slip(paths: Iterable[str | Path]) -> list[Floats]:
    """Return each file's grid of slip in m, with rows from shallow to deep.

    A folder stands for the .fsp and .srf files in it.
    """
    files = []
    for path in map(Path, [paths] if isinstance(paths, str | Path) else paths):
        if "*" in path.name and (matches := sorted(path.parent.glob(path.name))):
            files += matches
        elif not path.is_dir():
            files.append(path)
        elif inside := sorted(one for one in path.iterdir() if one.suffix.lower() in SUFFIXES):
            files += inside
        else:
            raise InputError(f"the folder {path} holds no .fsp or .srf file")
    return [_main_segment(path) for path in files]


def _main_segment(path: Path) -> Floats:
    """Return the grid of slip of the segment with the largest potency (slip times area)."""
    if not (segments := read_source_model(path, []).slip):
        raise InputError(f"{path} does not give the slip of each subfault, as .fsp and .srf do")
    return np.array(max(segments, key=lambda points: points.potency_m3.sum()).pattern())
