"""The free surface's response to a buried source in a uniform half-space, in closed form."""

from fitness.waves.planewaves import Response, Waves
from problems.model.arrays import Complexes, Floats
from problems.model.problem import Layer


def response(layer: Layer, depth_km: float, laplace: Complexes, wavenumber: Floats) -> Response:
    """By reciprocity, a load on the surface carried down to the source. Its pole is Rayleigh's."""
    waves = Waves(layer, laplace, wavenumber)
    descent, _ = waves.crossing(depth_km)
    return Response(waves.down.inverse() @ descent.transpose(), waves.down)
