"""The draft of a problem file, with the files to copy and the guesses to check."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from typing import Any

from problems.loading.earthquake import build_fault, subfault_count
from problems.loading.load import PROBLEM_FILE
from problems.loading.settings import FaultSettings
from problems.loading.traces.scaling import SUBFAULTS
from problems.model.fault import Fault

VELOCITY_KM_S = 2.8

_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
_ROUND_NUMBERS = [
    round(step * 10.0**power, 3)
    for power in range(-2, 4)
    for step in (1, 1.5, 2, 2.5, 3, 4, 5, 7.5)
]
# The extra sizes fill wide steps: from 5 to 7.5 km, a fault could drop from 28 subfaults to 8.
_SUBFAULT_SIZES_KM = sorted([*_ROUND_NUMBERS, 6.0, 12.0, 60.0])

Toml = dict[str, Any]


@dataclass
class Draft:
    document: Toml = field(default_factory=dict)  # as `tomllib` would read it
    files: dict[str, Path] = field(default_factory=dict)  # to be copied beside it, by name there
    guesses: list[str] = field(default_factory=list)  # what the user should check
    magnitude: float = 0.0  # of a traced fault
    sections: list[str] = field(default_factory=list)  # the names of the traces that it follows
    earthquakes: dict[str, "Draft"] = field(default_factory=dict)  # of a region, by file name
    taken: list[str] = field(default_factory=list)  # a line that describes each earthquake

    def enlist(self, path: Path) -> str:
        """Register a file to be copied beside the problem file, and return its name there."""
        name = path.name.replace("\\", "-")
        while name.lower() in (PROBLEM_FILE, *map(str.lower, self.files)):
            name = f"my-{name}"
        self.files[name] = path
        if path.suffix.lower() == ".shp":
            for part in path.parent.glob("*.???"):
                if part.stem == path.stem and part.suffix.lower() in _SHAPEFILE_PARTS:
                    self.files[Path(name).stem + part.suffix] = part
        return name

    def faults(self) -> list[Fault]:
        return [draft.fault() for draft in self.earthquakes.values() or [self]]

    def fault(self) -> Fault:
        """Build the draft's fault. For a region, it holds the segments of all its faults."""
        if self.earthquakes:
            return Fault(tuple(plane for fault in self.faults() for plane in fault.segments))
        keys = dict(self.document["fault"])
        if "file" in keys:
            keys["file"] = str(self.files[keys["file"]].absolute())
        return build_fault(FaultSettings.model_validate(keys), Path(PROBLEM_FILE), [])[0]

    def length_km(self) -> float:
        """Return the length of the fault, or the median length of a region's faults."""
        return median(fault.length_km for fault in self.faults())

    def subfault_km(self, extents_km: list[tuple[float, float]], least_km: float = 0) -> float:
        """Choose the finest round size of subfault that an array can hope to resolve."""
        size_km = next(
            size
            for size in _SUBFAULT_SIZES_KM
            if size >= least_km
            and sum(subfault_count(a, size) * subfault_count(b, size) for a, b in extents_km)
            <= max(SUBFAULTS, len(extents_km))
        )
        self.guesses.append(
            f"subfault_km = {size_km:g} is the detail to resolve; the errors depend most on it"
        )
        return size_km


def rounded(value: float) -> float:
    return min(_ROUND_NUMBERS, key=lambda number: abs(math.log(number / value)))
