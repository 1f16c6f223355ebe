"""The stations' blocks of the normal matrix, B = J'J, and the linear algebra that searches need.

Nothing here depends on seismology. The subfaults' moments are the last unknowns. A layout is an
array of indices into the blocks.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial, reduce
from itertools import product
from math import isqrt
from typing import Self

import numpy as np
from numpy.typing import NDArray

from fitness.machine.recent import RecentArrays
from fitness.machine.threads import on_threads
from fitness.measures.neighbours import Together
from fitness.measures.sigma import moment_sigma
from problems.model.arrays import Floats, Indices
from problems.model.problem import OverSubfaults

KERNEL_UNKNOWNS = 400  # past this, LAPACK is quicker than the compiled kernel
_KERNEL_BYTES = 2**25  # the most memory for packed blocks in one call of the kernel
# A search scores the same promising sites again and again, and J'J costs more than a score does.
_RECENT_BLOCKS = RecentArrays(300 * 2**20)
_STACKED = 16  # stations in one product
_FEW_STATIONS = 64  # in a sum; more would push the promising ones out


def across_subfaults(errors: Floats, over_subfaults: OverSubfaults) -> Floats:
    """Reduce the last axis to one number: the largest error, or the root mean square."""
    if over_subfaults == "rms":
        return np.sqrt(np.square(errors).mean(axis=-1))
    return errors.max(axis=-1)


@cache
def triangle(unknowns: int) -> tuple[Indices, Indices]:
    """Return the row and column indices of a packed block: the lower triangle, row by row."""
    rows, columns = np.tril_indices(unknowns)
    return rows, columns


@cache
def _lower_positions(unknowns: int) -> Indices:
    """Return the position of each packed entry in a flattened square matrix."""
    return np.ravel_multi_index(triangle(unknowns), (unknowns, unknowns))


@cache
def _packed_positions(unknowns: int) -> Indices:
    """Return each entry's position in a packed symmetric matrix, (unknowns, unknowns)."""
    rows, columns = triangle(unknowns)
    positions = np.empty((unknowns, unknowns), np.intp)
    positions[rows, columns] = positions[columns, rows] = np.arange(len(rows))
    return positions


def spans_of(rows: Indices) -> Indices:
    """Return the first and the end row, (..., 2), of stacked Jacobians with so many rows."""
    ends = rows.cumsum().reshape(rows.shape)
    return np.stack([ends - rows, ends], axis=-1)


def split_common(layouts: Indices, stations: int) -> tuple[Indices, Indices]:
    """Split layouts into the stations that every row has in one column, and the other columns."""
    # The compiled kernels do not check indices, so that is done here.
    if layouts.size and not 0 <= layouts.min() <= layouts.max() < stations:
        raise IndexError("a layout names a station that has no block")
    alike = (layouts == layouts[:1]).all(axis=0)
    return layouts[:1, alike].ravel(), np.ascontiguousarray(layouts[:, ~alike], dtype=np.intp)


@dataclass(frozen=True, eq=False)
class Prior:
    """The Gaussian prior on the unknowns: what is known without any station."""

    normal: Floats  # the covariance's inverse: (unknowns, unknowns), or one for each rupture
    subfaults: int

    @cached_property
    def packed(self) -> Floats:
        return self.normal[..., *triangle(self.normal.shape[-1])]


@dataclass(frozen=True, eq=False)
class _AnyBlocks(ABC):
    """The operations that packed and factored blocks have in common.

    Without a prior, half of the unknowns are onsets and half are moments. `normal` never includes
    the prior.
    """

    prior: Prior | None = field(default=None, kw_only=True)
    together: Together | None = field(default=None, kw_only=True)  # None if all blocks just add
    # A search passes the same many shared stations again and again.
    _last_shared: dict[bytes, Floats] = field(default_factory=dict, init=False, repr=False)

    @property
    @abstractmethod
    def unknowns(self) -> int: ...

    @property
    @abstractmethod
    def ruptures(self) -> int: ...

    @abstractmethod
    def quadratic(self, rupture: int, vectors: Floats) -> Floats: ...

    @abstractmethod
    def _sum(self, stations: Indices, weights: Floats | None = None) -> Floats:
        """Return the weighted sum of these stations' blocks, (ruptures, ...), packed or square."""

    def _square(self, total: Floats) -> Floats:
        return total

    def _shared_sum(self, shared: Indices) -> Floats:
        shared = np.asarray(shared, np.intp)
        if (total := self._last_shared.get(key := shared.tobytes())) is None:
            if len(self._last_shared) > 2:
                self._last_shared.clear()
            total = self._last_shared[key] = self._sum(shared)
        return total

    def _joined(self, normals: Floats, *stations: Indices) -> Floats:
        """Correct a sum of these stations' blocks for those of them that stand together."""
        if self.together is None:
            return normals
        return normals + self.together.correction(np.concatenate(stations), self.ruptures)

    def normal(self, stations: Indices, weights: Floats | None = None) -> Floats:
        """Return the weighted sum of these stations' blocks, (ruptures, unknowns, unknowns).

        A station that is present only in part counts as if it stood alone.
        """
        stations = np.asarray(stations, np.intp)
        whole = stations if weights is None else stations[weights == 1]
        return self._joined(self._square(self._sum(stations, weights)), whole)

    def normal_beside(self, shared: Indices, stations: Indices, weights: Floats) -> Floats:
        """Return `normal`, with the `shared` stations added in full."""
        total = self._square(self._shared_sum(shared) + self._sum(stations, weights))
        return self._joined(total, shared, stations[weights == 1])

    def alone(self, station: int) -> Floats:
        """Return one station's block for each rupture, as if no other stood beside it."""
        return self._square(self._sum(np.array([station])))

    def unpacked(self, lower: Floats, stations: Indices) -> Floats:
        """Turn the summed lower triangles of these stations' blocks into normals with the prior."""
        normals = np.take(lower, _packed_positions(self.unknowns), axis=1)
        return self.with_prior(self._joined(normals, stations))

    def condition_on(self, shared: Indices) -> Self:
        """Return these blocks with the `shared` stations counted into the prior."""
        return self._knowing(self._shared_sum(shared), shared)

    def condition_on_all_but_each(self, groups: list[Indices]) -> list[Self]:
        """Return, for each group of stations, these blocks with the other groups in the prior."""
        rests = np.tensordot(1 - np.eye(len(groups)), [self._sum(group) for group in groups], 1)
        everyone = np.concatenate(groups)
        return [
            self._knowing(rest, np.setdiff1d(everyone, group))
            for rest, group in zip(rests, groups, strict=True)
        ]

    def _knowing(self, total: Floats, stations: Indices) -> Self:
        known = self.with_prior(self._joined(self._square(total), stations))
        together = self.together and self.together.condition_on(stations)
        return replace(self, prior=Prior(known, self.subfaults), together=together)

    def bound_quadratic(
        self, rupture: int, vectors: Floats, fixed: Indices
    ) -> tuple[Floats, Floats]:
        """Return bases and worths whose sum is at least x'Cx for any layout that holds `fixed`.

        C is the layout's normal matrix with the prior, and `vectors` are as for `quadratic`.
        """
        bases = np.zeros(len(vectors))
        worths = self.quadratic(rupture, vectors)
        if self.together:
            bases, worths = self.together.bound_quadratic(rupture, vectors, fixed, worths)
        if self.prior:
            known = self.prior.normal if self.prior.normal.ndim == 2 else self.prior.normal[rupture]
            bases += (known @ vectors * vectors).sum(axis=(1, 2))
        return bases, worths

    @property
    def subfaults(self) -> int:
        return self.prior.subfaults if self.prior else self.unknowns // 2

    def with_prior(self, normals: Floats) -> Floats:
        return normals + self.prior.normal if self.prior else normals

    def errors_at(self, normals: Floats) -> Floats:
        """Return each moment's error, (ruptures, subfaults), given a layout's `normal`."""
        return np.array([moment_sigma(each, self.subfaults) for each in self.with_prior(normals)])

    def errors(self, stations: Indices) -> Floats:
        """Return each moment's error with these stations, (ruptures, subfaults)."""
        return self.errors_at(self.normal(stations))


@dataclass(frozen=True, eq=False)
class PackedBlocks(_AnyBlocks):
    """Blocks stored as packed lower triangles, which is the faster form."""

    packed: Floats  # (ruptures, stations, unknowns * (unknowns + 1) / 2)

    def __len__(self) -> int:
        return self.packed.shape[1]

    @property
    def ruptures(self) -> int:
        return len(self.packed)

    @property
    def unknowns(self) -> int:
        return isqrt(2 * self.packed.shape[2])

    def take(self, stations: Indices) -> "PackedBlocks":
        return replace(self, packed=np.take(self.packed, stations, axis=1))

    def _sum(self, stations: Indices, weights: Floats | None = None) -> Floats:
        weights = np.ones(len(stations)) if weights is None else weights
        total = np.zeros((self.ruptures, self.packed.shape[2]))
        step = 2**17 // total.size + 1  # stations whose copy stays in the processor's cache
        for first in range(0, len(stations), step):
            some = slice(first, first + step)
            total += weights[some] @ np.take(self.packed, stations[some], axis=1)
        return total

    def _square(self, total: Floats) -> Floats:
        return np.take(total, _packed_positions(self.unknowns), axis=1)

    def quadratic(self, rupture: int, vectors: Floats) -> Floats:
        """Return the quadratic forms x'Bx of each station's block, (forms, stations).

        `vectors` is (forms, unknowns, x), and each form is summed over its vectors x.
        """
        rows, columns = triangle(self.unknowns)
        outer = (vectors @ vectors.transpose(0, 2, 1)).reshape(len(vectors), -1)
        # The diagonal's excess outweighs rounding, so bounds built on these values stay valid.
        counts = np.where(rows == columns, 1 + 1e-14, 2.0)
        forms = np.take(outer, _lower_positions(self.unknowns), axis=1) * counts
        return (self.packed[rupture] @ forms.T).T

    def scores(
        self, shared: Indices, layouts: Indices, over_subfaults: OverSubfaults = "worst"
    ) -> Floats:
        """Return the error of `shared` plus each row of `layouts`, (layouts, ruptures)."""
        from fitness.measures.sigma_kernel import layout_sigmas

        common, varying = split_common(layouts, len(self))
        bases = self._shared_sum(shared) + self._sum(common)
        if self.prior:
            bases += self.prior.packed
        sigma = np.empty((len(layouts), self.ruptures))
        for rupture, base in enumerate(bases):
            packed = self.packed[rupture]
            sigma[:, rupture] = layout_sigmas(packed, base, varying, self.subfaults, over_subfaults)
        return sigma


@dataclass(frozen=True, eq=False)
class FactoredBlocks(_AnyBlocks):
    """Blocks stored as their Jacobians, which is the smaller form when there are many unknowns."""

    rows: NDArray[np.float32]  # (all rows, unknowns)
    spans: Indices  # (ruptures, stations, 2): first row and end row of each Jacobian
    jobs: int = 1  # threads; no result depends on their number
    _last_fixed: dict[bytes, _AnyBlocks] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return self.spans.shape[1]

    @property
    def ruptures(self) -> int:
        return len(self.spans)

    @property
    def unknowns(self) -> int:
        return self.rows.shape[1]

    def take(self, stations: Indices) -> "FactoredBlocks":
        together = self.together and self.together.take(stations)
        return replace(self, spans=self.spans[:, stations], together=together)

    def _product(self, spans: Indices, weights: Floats | None) -> Floats:
        """Return J'J for these Jacobians stacked. It is kept, since layouts often begin alike."""

        def compute() -> Floats:
            stacked, top = np.empty((np.diff(spans).sum(), self.unknowns)), 0
            scales = np.ones(len(spans)) if weights is None else np.sqrt(weights)
            for (first, end), scale in zip(spans, scales, strict=True):
                into = stacked[top : (top := top + end - first)]
                np.multiply(self.rows[first:end], scale, into, dtype=float)
            return stacked.T @ stacked

        if weights is not None or not self._fits_kernel:
            return compute()
        return _RECENT_BLOCKS.get((_RECENT_BLOCKS.name_of(self.rows), spans.tobytes()), compute)

    @property
    def _fits_kernel(self) -> bool:
        return self.prior is not None and self.unknowns <= KERNEL_UNKNOWNS

    def _packed(self, rupture: int, stations: Indices) -> Floats:
        """Return these stations' blocks as packed lower triangles, (stations, entries)."""
        lower, owner = _lower_positions(self.unknowns), _RECENT_BLOCKS.name_of(self.rows)

        def block(first: int, end: int) -> Floats:
            jacobian = self.rows[first:end].astype(float)
            return np.take(jacobian.T @ jacobian, lower, mode="clip")

        packed = np.empty((len(stations), len(lower)))
        for into, (first, end) in zip(packed, self.spans[rupture, stations].tolist(), strict=True):
            key = owner, first, end
            into[:] = _RECENT_BLOCKS.get(key, partial(block, first, end)) if end > first else 0.0
        return packed

    def _sum(self, stations: Indices, weights: Floats | None = None) -> Floats:
        if self._fits_kernel and len(stations) <= _FEW_STATIONS:
            weights = np.ones(len(stations)) if weights is None else weights
            lower = [weights @ self._packed(rupture, stations) for rupture in range(self.ruptures)]
            return np.take(lower, _packed_positions(self.unknowns), axis=1)
        parts = [slice(at, at + _STACKED) for at in range(0, max(len(stations), 1), _STACKED)]

        def product(spans: Indices, some: slice) -> Floats:
            return self._product(spans[stations[some]], None if weights is None else weights[some])

        return np.array([reduce(np.add, map(partial(product, own), parts)) for own in self.spans])

    def quadratic(self, rupture: int, vectors: Floats) -> Floats:
        """Return the quadratic forms x'Bx of each station's block, (forms, stations).

        `vectors` is (forms, unknowns, x), and each form is summed over its vectors x.
        """
        from fitness.measures.jacobian_kernel import squared_lengths

        each = vectors.transpose(0, 2, 1).reshape(-1, self.unknowns)
        squares = squared_lengths(self.rows, self.spans[rupture], each, self.jobs)
        return squares.reshape(len(vectors), -1, len(self)).sum(axis=1)

    def bound_quadratic(
        self, rupture: int, vectors: Floats, fixed: Indices
    ) -> tuple[Floats, Floats]:
        """Count many fixed stations into the bases at once, which leaves them no worth."""
        if len(fixed) <= _FEW_STATIONS or self.prior is None:
            return super().bound_quadratic(rupture, vectors, fixed)
        if (others := self._last_fixed.get(key := fixed.tobytes())) is None:
            spans = self.spans.copy()
            spans[:, fixed] = 0
            self._last_fixed.clear()
            others = self._last_fixed[key] = replace(self.condition_on(fixed), spans=spans)
        return others.bound_quadratic(rupture, vectors, fixed[:0])

    def scores(
        self,
        shared: Indices,
        layouts: Indices,
        over_subfaults: OverSubfaults = "worst",
        cutoff: float = np.inf,
    ) -> Floats:
        """Return the error of `shared` plus each row of `layouts`, (layouts, ruptures).

        Once a layout's error passes `cutoff` in one rupture, the others may be left at 0.
        """
        common, varying = split_common(layouts, len(self))
        summed = self.with_prior(self._shared_sum(shared) + self._sum(common))
        sigma = np.zeros((len(layouts), self.ruptures))

        def score_together(rupture: int, some: Indices) -> None:
            sigma[some, rupture] = self._compiled(
                rupture, base[rupture], varying[some], over_subfaults
            )

        def score(row: int) -> None:
            normals = self._sum(varying[row])
            normals += summed
            normals = self._joined(normals, shared, layouts[row])
            errors = np.array([moment_sigma(normal, self.subfaults) for normal in normals])
            sigma[row] = across_subfaults(errors, over_subfaults)

        singly = np.full(len(layouts), True)
        if self._fits_kernel and len(layouts) > 2:
            singly[:] = self.together is not None and self.together.neighbours.meet(
                np.concatenate([shared, common]), varying
            )
        list(
            on_threads([partial(score, row) for row in np.flatnonzero(singly).tolist()], self.jobs)
        )
        if singly.all():
            return sigma
        base = self._joined(summed, shared, common)
        step = max(_KERNEL_BYTES // (4 * self.unknowns**2 * max(varying.shape[1], 1)), 8)
        rounds = np.arange(self.ruptures)[None]
        if cutoff < np.inf and self.ruptures > 1:  # one at a time, the hardest first
            errors = np.array([moment_sigma(normal, self.subfaults) for normal in base])
            rounds = np.argsort(-across_subfaults(errors, over_subfaults))[:, None]
        for ruptures in rounds:
            alive = np.flatnonzero((sigma.max(axis=1) <= cutoff) & ~singly)
            parts = [alive[first : first + step] for first in range(0, len(alive), step)]
            tasks = [partial(score_together, *pair) for pair in product(ruptures, parts)]
            list(on_threads(tasks, self.jobs))
        return sigma

    def _compiled(
        self, rupture: int, base: Floats, layouts: Indices, over_subfaults: OverSubfaults
    ) -> Floats:
        """Score layouts for one rupture with the compiled Cholesky kernel.

        Layouts that differ only in stations whose Jacobians have no rows are scored once.
        """
        from fitness.measures.sigma_kernel import layout_sigmas

        spans = self.spans[rupture][layouts]
        has_rows = spans[..., 1] > spans[..., 0]
        if not has_rows.all():
            layouts = np.where(has_rows, layouts, layouts[~has_rows][0])
        stations, places = np.unique(layouts, return_inverse=True)
        if layouts.shape[1] == 1:  # the usual case, which needs no slow comparison of rows
            distinct, alike = np.arange(len(stations))[:, None], places
        else:
            distinct, alike = np.unique(places.reshape(layouts.shape), axis=0, return_inverse=True)
        packed, lower = self._packed(rupture, stations), base.take(_lower_positions(self.unknowns))
        found = layout_sigmas(packed, lower, distinct, self.subfaults, over_subfaults)
        return found[alike.ravel()]


Blocks = PackedBlocks | FactoredBlocks
