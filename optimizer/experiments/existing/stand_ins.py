"""Stations placed by rule, where the paper's hypothetical ones are lost with its figures."""

import numpy as np
import shapely

from optimizer.experiments.plan_view import Layout, half_extent_km, stations_at
from optimizer.search.pairing import distances_km
from problems import Problem
from problems.model.problem import fault_distances_km

OFFSHORE_KM = 10
REACH_KM = 50

_CELLS = 42  # along and down the fault; an odd number in each half gives a quarter a middle cell


def sea_floor_stations(problem: Problem) -> Layout:
    """Place one station in the middle of each quarter of the fault's offshore part."""
    fault, plane = problem.fault, problem.fault.segments[0]
    shares = ((np.mgrid[:_CELLS, :_CELLS] + 0.5) / _CELLS).reshape(2, -1).T
    points_km = fault.point_km(0, *(shares * (plane.length_km, plane.width_km)).T)[:, :2]
    land = shapely.MultiPolygon([(shell, holes) for shell, *holes in problem.region.within])
    offshore = shapely.distance(land, shapely.points(points_km)) >= OFFSHORE_KM
    places_km = (2 * shares[offshore] - 1) * half_extent_km(fault)
    middles_km = [
        quarter[np.linalg.norm(quarter - quarter.mean(axis=0), axis=1).argmin()]
        for half in np.array_split(places_km, 2)  # already in order along strike
        for quarter in np.array_split(half[half[:, 1].argsort(kind="stable")], 2)
    ]
    return stations_at(fault, np.array(middles_km), "SEA")


def western_and_northern_stations(problem: Problem, count: int) -> Layout:
    """Choose sites west or north of the fault, each in the largest gap that the others leave."""
    east_km, north_km = problem.positions_km(problem.sites).T
    corners_km = problem.fault.corners_km(0)
    wanted = (east_km < corners_km[:2, 0].min()) | (north_km > corners_km[:2, 1].max())
    wanted &= fault_distances_km(problem, problem.sites) <= REACH_KM
    sites = [site for site, keep in zip(problem.sites, wanted, strict=True) if keep]
    added: Layout = ()
    for _ in range(count):
        # Rounded, so that the first of a grid's equal gaps wins on every machine.
        gaps_km = distances_km(sites, problem.stations + added).min(axis=1).round(2)
        added += (sites[int(gaps_km.argmax())],)
    return added
