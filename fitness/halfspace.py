"""The free surface's response to a buried source in a uniform half-space, in closed form."""

from fitness.medium import Complexes
from fitness.planewaves import Response, Waves
from problems.geography import Floats
from problems.model import Layer


def response(layer: Layer, depth_km: float, laplace: Complexes, wavenumber: Floats) -> Response:
    """By reciprocity, a load on the surface carried down to the source. Its pole is Rayleigh's."""
    waves = Waves(layer, laplace, wavenumber)
    descent, _ = waves.crossing(depth_km)
    return Response(waves.down.inverse() @ descent.transpose(), waves.down)
