"""Describing where a subfault lies on the fault."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from problems.model.arrays import Floats
from problems.model.fault import Fault


@dataclass(frozen=True)
class FaultLength:
    """The fault unrolled: its top segments end to end, each with those below it."""

    fault: Fault

    @cached_property
    def backwards(self) -> dict[int, bool]:
        """Whether each top segment's strike runs against the unrolled fault, in their order."""
        return dict(self.fault.end_to_end())

    @cached_property
    def starts_km(self) -> dict[int, float]:
        lengths_km = [self.fault.stack_length_km(index) for index in self.backwards]
        return dict(zip(self.backwards, np.cumsum([0.0, *lengths_km[:-1]]).tolist(), strict=True))

    @property
    def km(self) -> float:
        return self.fault.length_km

    @cached_property
    def _tops_km(self) -> list[Floats]:
        """Each segment's top edge, with its ends in the direction of the unrolled fault."""
        tops = [(self.fault.corners_km(at)[:2, :2], back) for at, back in self.backwards.items()]
        return [top[::-1] if back else top for top, back in tops]

    @property
    def ends(self) -> tuple[str, str]:
        return self.fault.end_names()

    @property
    def is_chain(self) -> bool:
        """Whether each segment begins about where the last ends, and none lies beside another."""
        return all(
            np.linalg.norm(two[0] - one[1]) < np.linalg.norm(two[1] - one[0]) / 3
            for one, two in pairwise(self._tops_km)
        )

    def from_start_km(self, segment: int, along_km: Floats | float) -> Floats:
        """Convert distances along a segment's own strike to distances along the whole fault."""
        top = self.fault.stack_of(segment)[0]
        length_km = self.fault.stack_length_km(top)
        along = np.asarray(along_km, float) * (length_km / self.fault.segments[segment].length_km)
        return self.starts_km[top] + (length_km - along if self.backwards[top] else along)

    def on_segment(
        self, from_start_km: float, down: float = 0.0
    ) -> tuple[int, tuple[float, float]]:
        """Find the segment and place that lie so far along the fault, and this fraction down."""
        top = [at for at, km in self.starts_km.items() if km <= from_start_km][-1]
        along = min((from_start_km - self.starts_km[top]) / self.fault.stack_length_km(top), 1.0)
        return self.fault.in_stack(top, 1 - along if self.backwards[top] else along, down)


def subfault_cell(fault: Fault, subfault: int) -> tuple[int, int, int]:
    """Return a subfault's segment, row from the top and column along strike, counted from 0."""
    for segment, grid in enumerate(fault.grids(np.arange(len(fault.subfaults), dtype=float))):
        for row, column in np.argwhere(grid == subfault):
            return segment, int(row), int(column)
    raise IndexError(f"the fault has no subfault {subfault}")


def subfault_numbers(fault: Fault, subfault: int) -> dict[str, int]:
    """Return a subfault's segment, row and column as files give them, counted from 1."""
    segment, row, column = subfault_cell(fault, subfault)
    return {"segment": segment + 1, "row": row + 1, "column": column + 1}


def subfault_label(fault: Fault, subfault: int) -> str:
    segment, row, column = subfault_cell(fault, subfault)
    label = f"row {row + 1}, column {column + 1}"
    return label if len(fault.segments) == 1 else f"segment {segment + 1}, {label}"


def subfault_place(fault: Fault, subfault: int) -> str:
    """Describe a subfault's centre from the nearer end of the whole fault.

    An example is "2.5 km from the NW end, 8.5 km deep".
    """
    segment, _, column = subfault_cell(fault, subfault)
    plane, length, which = fault.segments[segment], FaultLength(fault), ""
    along_km = (column + 0.5) * plane.length_km / plane.subfaults[0]
    if not length.is_chain:
        length, which, segment = FaultLength(Fault((plane,))), f" of segment {segment + 1}", 0
    km, end = float(length.from_start_km(segment, along_km)), length.ends[0]
    if km > length.km / 2:
        km, end = length.km - km, length.ends[1]
    depth_km = fault.subfaults.position_km[subfault, 2]
    return f"{km:.1f} km from the {end} end{which}, {depth_km:.1f} km deep"
