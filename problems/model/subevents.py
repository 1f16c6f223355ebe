"""An earthquake in parts that start at their own times, each a problem of its own."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from problems.errors import InputError
from problems.model.fault import Fault, Rupture, Segment
from problems.model.problem import Problem

_POINT_KM = 1e-3  # the side of a point source


@dataclass(frozen=True)
class SubEvent:
    """A rectangle or a point of the fault, placed by its centre as a hypocentre is.

    It starts where the rupture front first reaches it, `delay_s` later, and spreads from there.
    """

    along_km: float
    down_km: float
    length_km: float = 0.0
    width_km: float = 0.0
    share: float = 1.0  # of the problem's moment; the shares are scaled to add up to 1
    delay_s: float = 0.0
    rise_time_s: float | None = None  # None is the rupture's
    segment: int = 0


@dataclass(frozen=True)
class Episode:
    """A problem with a single rupture, which begins `onset_s` after the origin time."""

    problem: Problem
    onset_s: float = 0.0


def episodes(problem: Problem, rupture: Rupture, subevents: Sequence[SubEvent]) -> list[Episode]:
    """Return one episode for each sub-event, or one for the whole fault if there are none."""
    if not subevents:
        return [Episode(replace(problem, ruptures=(rupture,)))]
    for number, subevent in enumerate(subevents, 1):
        if fault := _fault_of(subevent, problem.fault):
            raise InputError(f"sub-event {number}: {fault}")
    unit_nm = problem.moment_nm / sum(subevent.share for subevent in subevents)
    return [_episode(problem, rupture, one, one.share * unit_nm) for one in subevents]


def point_source(
    problem: Problem,
    latitude: float,
    longitude: float,
    depth_km: float,
    moment_nm: float,
    rise_time_s: float,
) -> Problem:
    """Return the problem with its fault replaced by a point source.

    The source takes the strike, dip and rake of the nearest subfault.
    """
    subfaults = problem.fault.subfaults
    place_km = np.array([*problem.fault.frame.to_km(latitude, longitude), depth_km])
    at = np.linalg.norm(subfaults.position_km - place_km, axis=1).argmin()
    strike, dip, rake = (
        float(angles[at])
        for angles in (subfaults.strike_deg, subfaults.dip_deg, subfaults.rake_deg)
    )
    top_km = depth_km - _POINT_KM / 2 * np.sin(np.radians(dip))
    plane = Segment(latitude, longitude, top_km, _POINT_KM, _POINT_KM, strike, dip, rake, 1, (1, 1))
    rupture = replace(
        problem.ruptures[0], hypocenter_km=(_POINT_KM / 2,) * 2, rise_time_s=rise_time_s, segment=0
    )
    return _with_moment(problem, plane, rupture, moment_nm)


def _with_moment(problem: Problem, plane: Segment, rupture: Rupture, moment_nm: float) -> Problem:
    part = replace(problem, fault=Fault((plane,)), ruptures=(rupture,))
    slip_m = plane.slip_m * moment_nm / part.moment_nm
    part = replace(part, fault=Fault((replace(plane, slip_m=slip_m),)))
    return replace(part, uncertainty=replace(problem.uncertainty, slip_patterns=()))


def _episode(problem: Problem, rupture: Rupture, subevent: SubEvent, moment_nm: float) -> Episode:
    fault, whole = problem.fault, problem.fault.segments[subevent.segment]
    size_km = np.maximum([subevent.length_km, subevent.width_km], _POINT_KM)
    corner_km = np.array([subevent.along_km, subevent.down_km]) - size_km / 2
    east, north, top_km = fault.point_km(subevent.segment, subevent.along_km, corner_km[1])
    latitude, longitude = map(float, fault.frame.to_degrees(east, north))
    counts = np.ceil(size_km * whole.subfaults / (whole.length_km, whole.width_km) - 1e-6)
    plane = replace(
        whole,
        latitude=latitude,
        longitude=longitude,
        top_km=float(top_km),
        length_km=float(size_km[0]),
        width_km=float(size_km[1]),
        slip_m=1.0,
        subfaults=(max(int(counts[0]), 1), max(int(counts[1]), 1)),
    )
    hypocenter_km = fault.hypocenter_km(rupture)
    nearest_km = fault.nearest_on_segment(subevent.segment, hypocenter_km)
    start_km = np.clip(nearest_km, corner_km, corner_km + size_km)
    run_km = np.linalg.norm(fault.point_km(subevent.segment, *start_km) - hypocenter_km)
    own = replace(
        rupture,
        hypocenter_km=tuple((start_km - corner_km).tolist()),
        rise_time_s=subevent.rise_time_s or rupture.rise_time_s,
        segment=0,
    )
    onset_s = float(run_km) / rupture.velocity_km_s + subevent.delay_s
    return Episode(_with_moment(problem, plane, own, moment_nm), onset_s)


def _fault_of(subevent: SubEvent, fault: Fault) -> str | None:
    if not 0 <= subevent.segment < len(fault.segments):
        return f"the fault has no segment {subevent.segment + 1}"
    plane = fault.segments[subevent.segment]
    for what, centre_km, size_km, most_km in (
        ("along strike", subevent.along_km, subevent.length_km, plane.length_km),
        ("down dip", subevent.down_km, subevent.width_km, plane.width_km),
    ):
        if not 0 <= size_km / 2 <= min(centre_km, most_km - centre_km) + 1e-6:
            return (
                f"it reaches from {centre_km - size_km / 2:g} to {centre_km + size_km / 2:g} km "
                f"{what}, and the fault from 0 to {most_km:g}"
            )
    if fault.point_km(subevent.segment, 0, subevent.down_km)[2] < 0.1:
        return "its centre should be at least 0.1 km deep"
    rise_time_s = 1.0 if subevent.rise_time_s is None else subevent.rise_time_s
    if not (0 < subevent.share < np.inf and 0 < rise_time_s < 1e3 and 0 <= subevent.delay_s < 1e3):
        return "its share and rise time should be above 0, and its times from 0 to 1,000 s"
    return None
