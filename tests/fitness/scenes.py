"""Small problems for the physics tests."""

from dataclasses import replace

import numpy as np

from fitness.motion.gathers import plan_gathers, run_gathers
from problems.model.fault import Fault, Rupture, Segment
from problems.model.problem import Layer, Problem, Station

HALF_SPACE = (Layer(0.0, 6.0, 3.5, 2.8, 400.0, 200.0),)
CRUST = (
    Layer(0.0, 4.2, 2.4, 2.3, 200.0, 100.0),
    Layer(2.0, 5.8, 3.3, 2.7, 500.0, 250.0),
    Layer(6.0, 6.6, 3.8, 2.9, 800.0, 400.0),
)


def stations_at(problem, positions_km):
    places = zip(*problem.fault.frame.to_degrees(*np.transpose(positions_km)), strict=True)
    return tuple(Station(f"S{i}", *map(float, place)) for i, place in enumerate(places))


def small_problem(seed=0, stations=6, layers=HALF_SPACE, **changes):
    """Six oblong subfaults with a random mechanism, among random stations."""
    rng = np.random.default_rng(seed)
    strike, dip, rake = rng.uniform([0, 25, -180], [360, 90, 180]).tolist()
    segment = Segment(35.0, 20.0, 2.0, 18.0, 8.0, strike, dip, rake, 0.8, (3, 2))
    fault = Fault((replace(segment, **changes),))
    problem = Problem("small", fault, (Rupture("one", (4.0, 5.0), 2.6, 2.3),), layers, 0.8)
    return replace(problem, stations=stations_at(problem, rng.uniform(-25, 25, (stations, 2))))


def with_second_rupture(problem):
    return replace(problem, ruptures=(*problem.ruptures, Rupture("two", (17.0, 2.0), 2.1, 1.7)))


def rotated(problem, angle_deg):
    """The fault and the stations turned clockwise together."""
    c, s = np.cos(np.radians(angle_deg)), np.sin(np.radians(angle_deg))
    segments = problem.fault.segments
    [_, *others], stations = (
        stations_at(problem, problem.positions_km(places) @ [[c, -s], [s, c]])
        for places in (segments, problem.stations)
    )
    turned = (
        replace(
            old, latitude=at.latitude, longitude=at.longitude, strike_deg=old.strike_deg + angle_deg
        )
        for old, at in zip(segments, [segments[0], *others], strict=True)
    )
    return replace(problem, fault=Fault(tuple(turned)), stations=stations)


def records_of(problem):
    """Each station's first sample and its record of the first rupture."""
    gather, records = plan_gathers(problem, problem.stations, lambda rows: 0)[0], []
    run_gathers([gather], lambda rupture, station, record: records.append(record))
    return list(zip(gather.windows[:, 0], records, strict=True))


def misfit(values, reference):
    return np.linalg.norm(values - reference) / np.linalg.norm(reference)
