"""The error of one earthquake's slip, over its subfaults and its ruptures, and its cuts.

Let E hold the unit columns of some subfaults: of one, or for the rms of all. By Cauchy and Schwarz
their summed variance is at least tr(X'E)**2 / tr(X'CX) for any X, and tr(X'CX) is a sum over the
prior and the stations. With X = inv(C) E at some weighting of them, the cut is tight there.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fitness.measures.blocks import KERNEL_UNKNOWNS, Blocks, FactoredBlocks
from fitness.measures.coherent import CoherentTerms
from fitness.measures.sigma import moment_columns
from optimizer.search.bounds.cuts import Cuts, holder_shares
from optimizer.search.objective import Objective
from problems.model.arrays import Floats, Indices
from problems.model.problem import OverSubfaults


@dataclass(frozen=True, eq=False)
class SlipError(Objective):
    """The error of one earthquake's slip, for its worst rupture or as a mean over ruptures.

    The ruptures stay one axis of the blocks, so that the kernels score them in a batch.
    """

    blocks: Blocks | CoherentTerms
    rupture_weights: Floats | None = None  # positive, summing to 1; None takes the worst rupture
    over_subfaults: OverSubfaults = "worst"
    effort: float = 1.0
    smooth: bool = False

    @property
    def stations(self) -> int:
        return len(self.blocks)

    @property
    def bounded(self) -> bool:
        return isinstance(self.blocks, Blocks)

    @property
    def threaded(self) -> bool:
        return isinstance(self.blocks, FactoredBlocks)

    def take(self, stations: Indices) -> Self:
        return replace(self, blocks=self.blocks.take(stations))

    def condition_on(self, shared: Indices) -> Self | None:
        if not isinstance(self.blocks, Blocks):
            return None
        return replace(self, blocks=self.blocks.condition_on(shared))

    def condition_on_all_but_each(self, groups: list[Indices]) -> list[Self] | None:
        # With more unknowns, the groups' sums would fill the memory.
        if not isinstance(self.blocks, Blocks) or self.blocks.unknowns > KERNEL_UNKNOWNS:
            return None
        each = self.blocks.condition_on_all_but_each(groups)
        return [replace(self, blocks=blocks) for blocks in each]

    def scores(self, shared: Indices, layouts: Indices, cutoff: float = np.inf) -> Floats:
        if self.rupture_weights is None and isinstance(self.blocks, FactoredBlocks):
            return self.blocks.scores(shared, layouts, self.over_subfaults, cutoff).max(axis=1)
        errors = self.blocks.scores(shared, layouts, self.over_subfaults)
        if self.rupture_weights is None:
            return errors.max(axis=1)
        return (errors * self.rupture_weights).sum(axis=1)

    def cuts(self, fixed: Indices, stations: Indices, weights: Floats, count: int) -> Cuts:
        """Make a cut for each of the `count` worst subfaults or, under the rms, worst ruptures."""
        blocks = self.blocks
        assert isinstance(blocks, Blocks)
        columns = _columns(blocks, blocks.normal_beside(fixed, stations, weights))
        # The subfaults that are judged together: each alone, or all.
        together = blocks.subfaults if self.over_subfaults == "rms" else 1
        variances = _variances(columns).reshape(len(columns), -1, together).mean(axis=2)
        columns = columns.reshape(*columns.shape[:2], -1, together) / np.sqrt(together)
        subfaults, shares = _worst_pieces(np.sqrt(variances), self.rupture_weights, count)
        bases = np.zeros(len(shares))
        worths = np.zeros((len(shares), len(blocks)))
        for rupture in np.flatnonzero(shares.any(axis=0)).tolist():
            used = np.flatnonzero(shares[:, rupture])
            pieces = subfaults[used, rupture]
            vectors = columns[rupture, :, pieces] / variances[rupture, pieces, None, None]
            base, worth = blocks.bound_quadratic(rupture, vectors, fixed)
            bases[used] += shares[used, rupture] * base
            worths[used] += shares[used, rupture, None] * worth
        return Cuts(bases, np.maximum(worths, 0.0))


def slip_errors(objective: Objective) -> list[SlipError]:
    """List an objective's errors of slip: one for each earthquake, or none for other purposes."""
    leaves = dict.fromkeys(objective.unlimited.leaves)  # scenarios of outages share theirs
    return [leaf for leaf in leaves if isinstance(leaf, SlipError)]


def _columns(blocks: Blocks, normals: Floats) -> Floats:
    """Return the moments' columns of each rupture's covariance, (ruptures, unknowns, subfaults).

    Any vectors make a valid cut, so a singular matrix is damped.
    """
    columns = []
    for normal in blocks.with_prior(normals):
        found = moment_columns(normal, blocks.subfaults)
        damping = 1e-9
        while found is None or _variances(found).min() <= 0:
            scale = normal.diagonal()
            found = moment_columns(
                normal + damping * np.diag(np.where(scale > 0, scale, 1.0)), blocks.subfaults
            )
            damping *= 100
        columns.append(found)
    return np.array(columns)


def _variances(columns: Floats) -> Floats:
    return np.diagonal(columns, columns.shape[-1] - columns.shape[-2], -2, -1)


def _worst_pieces(
    errors: Floats, rupture_weights: Floats | None, count: int
) -> tuple[Indices, Floats]:
    """Choose each cut's subfault and share in each rupture, from errors (ruptures, subfaults).

    Under the worst rupture a cut has one piece. Under the mean it has one in each rupture.
    """
    severity = errors
    if rupture_weights is not None:
        worst = errors.max(axis=1, keepdims=True)
        severity = rupture_weights[:, None] * (errors - worst)
        # Every rupture's worst subfault names the same cut.
        severity[1:][errors[1:] == worst[1:]] = -np.inf
    ranked = np.argsort(-severity.ravel(), kind="stable")[:count]
    ranked = ranked[severity.ravel()[ranked] > -np.inf]
    rupture, subfault = np.unravel_index(ranked, severity.shape)
    subfaults = np.tile(errors.argmax(axis=1), (len(ranked), 1))
    subfaults[np.arange(len(ranked)), rupture] = subfault
    if rupture_weights is None:
        return subfaults, np.eye(len(errors))[rupture]
    terms = rupture_weights * errors[np.arange(len(errors)), subfaults]
    return subfaults, holder_shares(terms) / rupture_weights**2
