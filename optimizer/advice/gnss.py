"""What a great earthquake's network loses by having no GNSS."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fitness.measures.blocks import across_subfaults
from problems import InputError, Problem, Station
from problems.model.instruments import GNSS
from problems.model.regional import single_faults
from problems.wording import counted

_GREAT_MAGNITUDE = 7.75  # its rupture lasts about as long as an accelerometer's longest period
_TRIAL_STATIONS = 12


def gnss_warning(problem: Problem, stations: Sequence[Station]) -> str | None:
    """Return a warning if a great earthquake's network has no GNSS, and otherwise None.

    A region is judged by its largest earthquake. If there are no stations, some sites stand in.
    """
    largest = max(single_faults(problem), key=lambda each: each.moment_nm)
    if largest.magnitude < _GREAT_MAGNITUDE or any(problem.instrument(s).is_gnss for s in stations):
        return None
    text = (
        f"there is no GNSS, and accelerometers miss the long periods and static offsets of an "
        f"Mw {largest.magnitude:.1f} earthquake"
    )
    where = f"the {counted(len(stations), 'station')}"
    if not stations:
        stations = problem.sites[:: -(-len(problem.sites) // _TRIAL_STATIONS) or 1]
        where = f"{counted(len(stations), 'accelerometer')} spread over the sites"
    if stations and (errors := _errors(largest, stations)):
        text += (
            f": a receiver beside each of {where} would take the rms expected error from "
            f"{errors[0]:.3g} to {errors[1]:.3g}"
        )
    if any(kind.is_gnss for kind in problem.for_sale):
        return text
    return f"{text}. List your receivers under [[stations]], or plan some with --instrument gnss"


def _errors(problem: Problem, stations: Sequence[Station]) -> tuple[float, float] | None:
    """Return the rms expected error without and with a GNSS receiver beside each station.

    The result is None if the expected error is too much for this machine.
    """
    from fitness.measures.expected import build_expected

    receivers = [replace(s, code=f"{s.code} receiver", instrument=GNSS.name) for s in stations]
    try:
        blocks = build_expected(problem, [*stations, *receivers])
    except InputError:
        return None
    before, after = (
        across_subfaults(blocks.errors(np.arange(n * len(stations))), "rms").max() for n in (1, 2)
    )
    return float(before), float(after)
