"""What every reader of velocity models yields: values at depths, as the file gives them."""

from dataclasses import dataclass, replace
from itertools import accumulate
from pathlib import Path

from problems.errors import InputError

# In km, km/s and g/cm3, under the keys top (or bottom, or thickness), vp, vs, density, qp, qs, q.
Values = dict[str, float]

EARTH_RADIUS_KM = 6371


@dataclass(frozen=True)
class Level:
    place: str  # in the file
    values: Values

    def having(self, **values: float) -> "Level":
        return replace(self, values=self.values | values)


@dataclass(frozen=True)
class Profile:
    levels: list[Level]  # each has a top
    nodes: bool = False  # values change linearly from one level to the next


def with_tops(levels: list[Level], path: Path, surface_km: float = 0.0) -> list[Level]:
    """Give each level the depth of its top, derived from bottoms or thicknesses if need be."""
    values = [level.values for level in levels]
    if "top" in values[0]:
        tops = [layer["top"] for layer in values]
    elif "bottom" in values[0]:
        tops = [surface_km, *(layer["bottom"] for layer in values[:-1])]
    else:
        thicknesses = (layer["thickness"] for layer in values[:-1])
        tops = [round(km, 9) for km in accumulate(thicknesses, initial=surface_km)]
    for level, above, top in zip(levels[1:], tops, tops[1:], strict=False):
        if top < above:
            raise InputError(
                f"{path}, {level.place}: the depth {top:g} km is above the layer before, "
                f"at {above:g}"
            )
        if top > 1.01 * EARTH_RADIUS_KM:
            raise InputError(f"{path}, {level.place}: the depth {top:g} should be in km")
    return [level.having(top=top) for level, top in zip(levels, tops, strict=True)]
