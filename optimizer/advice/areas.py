"""The ground about a site on which a station would do nearly as well."""

from collections.abc import Iterator

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from problems import Problem
from problems.model.arrays import Floats
from problems.model.fault import Fault
from problems.model.problem import Outline

_PLOT_KM = 0.05  # the radius of a site that has no good neighbour


def _shape(outline: Outline) -> shapely.Geometry:
    return shapely.union_all(
        [shapely.make_valid(shapely.Polygon(a, holes)) for a, *holes in outline]
    )


def _fans(nodes_km: Floats, excess: Floats, spacing_km: float) -> Iterator[Floats]:
    """Yield triangles from each good node towards its neighbours, out to where the excess is 0."""
    apart = np.linalg.norm(nodes_km[:, None] - nodes_km, axis=2) / spacing_km
    for node in np.flatnonzero(excess <= 0):
        near = np.flatnonzero((apart[node] > 0) & (apart[node] < 1.5))
        shares = np.ones(len(near))
        poor = excess[near] > 0
        shares[poor] = excess[node] / (excess[node] - excess[near[poor]])
        tips_km = nodes_km[node] + shares[:, None] * (nodes_km[near] - nodes_km[node])
        for one, other in np.argwhere(np.triu(apart[np.ix_(near, near)] < 1.2)):
            yield np.array([nodes_km[node], tips_km[one], tips_km[other]])


def good_ground(
    problem: Problem, sites_km: Floats, excess: Floats, others_km: Floats, clear_km: Floats
) -> shapely.Geometry:
    """Return the ground on which the score's excess over a limit is at most 0.

    The excess is known at some sites, of which the first is the centre. On a grid it is
    interpolated linearly, and the piece that holds the centre is kept off forbidden ground and
    `clear_km` from each other station. Sites from a file stand for themselves alone.
    """
    region, centre = problem.region, shapely.Point(sites_km[0])
    good = [*shapely.points(sites_km[excess <= 0])]
    if region.spacing_km:
        good += [
            shapely.MultiPoint(f).convex_hull for f in _fans(sites_km, excess, region.spacing_km)
        ]
    ground = shapely.union_all(shapely.buffer(good, _PLOT_KM, quad_segs=2))
    taken = shapely.points(others_km)
    near = shapely.dwithin(ground, taken, clear_km)
    ground -= shapely.union_all(shapely.buffer(taken[near], clear_km[near], quad_segs=16))
    if region.within:
        ground &= _shape(region.within)
    if region.exclude:
        ground -= _shape(region.exclude)
    pieces = [piece for piece in shapely.get_parts(ground) if piece.area]
    if region.spacing_km:
        pieces = [piece for piece in pieces if piece.distance(centre) < _PLOT_KM]
    return shapely.MultiPolygon(pieces or [centre.buffer(_PLOT_KM, quad_segs=2)])


def outline_of(ground: shapely.Geometry) -> Outline:
    return tuple(
        tuple(tuple(ring.coords) for ring in (piece.exterior, *piece.interiors))
        for piece in shapely.get_parts(ground.simplify(_PLOT_KM / 5))
    )


def in_degrees(fault: Fault, outline: Outline) -> list[list[list[list[float]]]]:
    """Convert an outline to a GeoJSON MultiPolygon: anticlockwise, and cut at longitude 180."""

    def unwrapped(points_km: Floats) -> Floats:
        latitude, longitude = fault.frame.to_degrees(*points_km.T)
        east = (longitude - fault.frame.longitude + 180) % 360 - 180
        return np.column_stack([fault.frame.longitude + east, latitude])

    shape = shapely.make_valid(shapely.transform(_shape(outline), unwrapped))
    return [
        [(np.array(r.coords) - (turn, 0)).round(5).tolist() for r in (p.exterior, *p.interiors)]
        for turn in (-360, 0, 360)
        for piece in shapely.get_parts(shape & shapely.box(turn - 180, -90, turn + 180, 90))
        if piece.geom_type == "Polygon" and piece.area
        for p in [orient(piece)]
    ]
