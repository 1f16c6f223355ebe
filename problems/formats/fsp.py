"""Finite-source models in the .fsp format of SRCMOD and the USGS."""

from dataclasses import dataclass
from pathlib import Path

from problems.errors import InputError
from problems.settings import SegmentSettings


@dataclass(frozen=True)
class SourceModel:
    planes: tuple[SegmentSettings, ...]
    hypocenter: tuple[int, tuple[float, float]] | None
    velocity_km_s: float | None


def read_source_model(path: Path, notes: list[str]) -> SourceModel:
    raise InputError(f"{path}: .fsp files cannot be read yet")
