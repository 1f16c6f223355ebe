"""Cuts: worths `g`, one per station, such that every layout has `1 / score**2 <= sum of its g`.

For any vector x, a subfault's variance is at least x_j**2 / x'Cx, and x'Cx is a sum over stations.
With x a column of the inverse at some weighting of the stations, the cut is tight there.
"""

import numpy as np

from fitness.measures.blocks import Blocks, FactoredBlocks, PackedBlocks
from fitness.measures.sigma import moment_columns
from optimizer.search.objective import TOLERANCE, Objective
from problems.model.arrays import Floats, Indices

_LOSSES = 6  # how many of the most harmful losses the cuts of a surviving layout look at


def has_cuts(objective: Objective) -> bool:
    return isinstance(objective.blocks, PackedBlocks | FactoredBlocks)


def least_information(score: float) -> float:
    """What every cut must exceed on a layout that beats this score."""
    return (1 + TOLERANCE) / score**2


def floor_of(information: float) -> float:
    """The score that no layout beats when a cut holds them all to this information."""
    return float(information**-0.5) if information > 0 else np.inf


def cuts_at(
    objective: Objective, fixed: Indices, stations: Indices, weights: Floats, count: int
) -> Floats:
    """(cuts, all stations): one cut for each of the `count` worst subfaults at these weights."""
    blocks = objective.blocks
    assert isinstance(blocks, PackedBlocks | FactoredBlocks)
    normal = blocks.normal_beside(fixed, stations, weights)
    if objective.survive and len(fixed) + len(stations):
        stations, weights = np.append(fixed, stations), np.append(np.ones(len(fixed)), weights)
        losses, columns = _after_losses(objective, blocks, normal, stations, weights)
    else:
        losses, columns = None, _columns(normal)[None]
    variances = _variances(columns)
    loss, subfaults, shares = _worst_pieces(variances, objective.rupture_weights, count)
    cuts = np.zeros((len(loss), len(blocks)))
    for rupture in range(blocks.ruptures):
        used = np.flatnonzero(shares[:, rupture])
        if len(used):
            at = loss[used], rupture, subfaults[used, rupture]
            vectors = columns[at[0], rupture, :, at[2]] / variances[at][:, None]
            cuts[used] += shares[used, rupture, None] * blocks.quadratic(
                rupture, vectors[..., None]
            )
    if losses is not None:
        # No layout that holds the lost station scores better than it does without it.
        cuts[np.arange(len(cuts)), losses[loss]] = 0.0
    return np.maximum(cuts, 0.0)


def _columns(normals: Floats) -> Floats:
    """(ruptures, 2N, N). Any vectors make a valid cut, so a singular matrix may be damped."""
    columns = []
    for normal in normals:
        found, damping = moment_columns(normal), 1e-9
        while found is None:
            scale = normal.diagonal()
            found = moment_columns(normal + damping * np.diag(np.where(scale > 0, scale, 1.0)))
            damping *= 100
        columns.append(found)
    return np.array(columns)


def _variances(columns: Floats) -> Floats:
    return np.diagonal(columns, -columns.shape[-1], -2, -1)


def _after_losses(
    objective: Objective, blocks: Blocks, normal: Floats, stations: Indices, weights: Floats
) -> tuple[Indices, Floats]:
    """The most harmful losses, and the columns (losses, ruptures, 2N, N) after each."""
    # First-order harm picks the suspects; a station that nothing replaces ranks high in it too.
    intact = Objective(blocks.take(stations), objective.rupture_weights)
    worths = cuts_at(intact, stations[:0], np.arange(len(stations)), weights, 2 * _LOSSES) * weights
    totals = np.maximum(worths.sum(axis=1, keepdims=True), np.finfo(float).tiny)
    suspects = np.argsort((totals - worths).min(axis=0), kind="stable")[:_LOSSES]
    left = [normal - blocks.normal(stations[[i]], weights[[i]]) for i in suspects]
    return stations[suspects], np.array([_columns(normals) for normals in left])


def _worst_pieces(
    variances: Floats, rupture_weights: Floats | None, count: int
) -> tuple[Indices, Indices, Floats]:
    """For each cut: its loss, and for each rupture its subfault and share.

    `variances` is (losses, ruptures, subfaults). Under the worst rupture a cut has one piece.
    Under the mean it has one in each rupture, with the shares for which Hölder's inequality
    is an equality here.
    """
    sigma = np.sqrt(variances)
    severity = sigma
    if rupture_weights is not None:
        worst = sigma.max(axis=2, keepdims=True)
        weights = rupture_weights[:, None]
        severity = (weights * worst).sum(axis=1, keepdims=True) - weights * (worst - sigma)
        # Every rupture's worst subfault names the same cut.
        severity[:, 1:][sigma[:, 1:] == worst[:, 1:]] = -np.inf
    ranked = np.argsort(-severity.ravel(), kind="stable")[:count]
    loss, rupture, subfault = np.unravel_index(ranked, severity.shape)
    cut = np.arange(len(ranked))
    subfaults = sigma.argmax(axis=2)[loss]
    subfaults[cut, rupture] = subfault
    if rupture_weights is None:
        return loss, subfaults, np.eye(sigma.shape[1])[rupture]
    chosen = np.take_along_axis(sigma[loss], subfaults[..., None], axis=2)[..., 0]
    return loss, subfaults, rupture_weights * (chosen / (chosen @ rupture_weights)[:, None]) ** 3
