"""The expected error: what stays unknown of each subfault's moment after the best linear inversion.

The unknowns are the crust's errors that neighbouring stations share, the rupture's modes, and last
the moments. All follow from the fault and the crust alone, so a layout has one score everywhere.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from fitness.machine import cache
from fitness.machine.capacity import require_memory, require_time
from fitness.measures.assembly import empty_blocks, put_jacobian
from fitness.measures.blocks import Blocks, Prior
from fitness.measures.expected_modes import find_modes
from fitness.measures.expected_paths import Paths, Setting
from fitness.motion.gathers import Progress, _finish
from fitness.motion.rough import RoughRupture
from fitness.motion.rough_points import MECHANISMS
from fitness.waves.transfer import Spectra
from problems.model.arrays import Floats, Singles
from problems.model.fault import Rupture
from problems.model.problem import Problem, Station
from problems.wording import counted

_MODES = 96
_BATCH = 16  # stations; always this many, so that the products round alike in any company
_SMALLER = "use fewer [fault] subfaults or ruptures, or raise [sites] spacing_km"
KNOBS = {"shared_gain": 0.15, "shared_delay": 0.7, "own_gain": 0.15, "own_delay": 0.0}


def _counts(setting: Setting) -> tuple[int, int, int]:
    """How many unknowns the crust, the modes and the moments have: together an even number."""
    crust, moments = 2 * len(setting.patch_centres_km), len(setting.problem.fault.subfaults)
    return crust, _MODES + moments % 2, moments


def prior(setting: Setting) -> Prior:
    counts = _counts(setting)
    normal, moments = np.eye(sum(counts)), counts[-1]
    normal[-moments:, -moments:] = np.linalg.inv(setting.points.moment_covariance)
    return Prior(normal, moments)


def _real_rows(spectra: Spectra) -> Singles:
    """(stations, rows, columns) from (frequencies, stations, 3, columns)."""
    by_station = spectra.transpose(1, 0, 2, 3).reshape(spectra.shape[1], -1, spectra.shape[-1])
    return np.concatenate([by_station.real, by_station.imag], axis=1)


@dataclass(frozen=True, eq=False)
class Linearization:
    """Some stations' records of one rupture, as a linear function of the unknowns."""

    mean_m: Spectra  # (frequencies, stations, 3): of the velocity
    weights_per_m: Singles  # (frequencies, stations)
    columns_m: Spectra  # (frequencies, stations, 3, unknowns)
    site_errors_m: Spectra  # (frequencies, stations, 3, errors): each station's own

    def whitened(self, changes_m: Spectra) -> Singles:
        """(stations, rows, columns): changes like `columns_m`, in units of independent errors."""
        weights = self.weights_per_m[:, :, None, None]
        rows = _real_rows(changes_m * weights)
        directions, sizes, _ = np.linalg.svd(_real_rows(self.site_errors_m * weights), False)
        lost = directions * (1 - (1 + sizes[:, None] ** 2) ** -0.5)
        return rows - lost @ (directions.transpose(0, 2, 1) @ rows)

    @cached_property
    def jacobians(self) -> Singles:
        return self.whitened(self.columns_m)


@dataclass(frozen=True, eq=False)
class RuptureModel:
    setting: Setting
    rupture: Rupture

    @cached_property
    def key(self) -> str:
        problem, rupture = self.setting.problem, self.rupture
        start = rupture.segment, rupture.hypocenter_km, rupture.velocity_km_s, rupture.rise_time_s
        return cache.key(problem.fault, problem.layers, problem.uncertainty, start)

    @cached_property
    def rough(self) -> RoughRupture:
        setting = self.setting
        return RoughRupture(setting.problem, self.rupture, setting.points, setting.frequencies_hz)

    @cached_property
    def modes(self) -> Spectra:
        """(frequencies, mechanisms * points, modes)."""
        setting, count = self.setting, _counts(self.setting)[1]
        shape = len(setting.frequencies_hz), MECHANISMS * len(setting.points.moments), count
        modes = np.empty(shape, np.complex64)
        if not cache.load(self.key, modes):
            modes[:] = find_modes(self.rough, setting.place_paths, count).reshape(shape)
            cache.store(self.key, modes)
        return modes

    def linearize(self, paths: Paths) -> Linearization:
        responses, rough = paths.coherent, self.rough
        by_station = (len(responses), len(paths.delays_s), 3, -1)
        of_points = responses[:, :, 0] * rough.mean[:, None].astype(np.complex64)
        mean = of_points.sum(axis=2).reshape(by_station)
        phase = 2 * np.pi * np.outer(rough.frequencies_hz, paths.delays_s)[:, :, None, None]
        late = mean * (-1j * phase).astype(np.complex64)
        patches = paths.patches[:, None].astype(np.float32)
        columns = [
            KNOBS["shared_gain"] * mean * patches,
            KNOBS["shared_delay"] * late * patches,
            (responses.reshape(*responses.shape[:2], -1) @ self.modes).reshape(by_station),
            (of_points @ rough.points.slip_shapes.astype(np.complex64)).reshape(by_station),
        ]
        return Linearization(
            mean[..., 0],
            paths.weights_per_m(rough).astype(np.float32),
            np.concatenate(columns, axis=3),
            np.concatenate([KNOBS["own_gain"] * mean, KNOBS["own_delay"] * late], axis=3),
        )


def _batches(problem: Problem, positions_km: Floats) -> list[tuple[Floats, list[tuple[int, int]]]]:
    """Each batch's positions, and (its member, the station) for those that were asked for.

    The problem's own stations always form the same batches, so that all layouts share their cache.
    """
    own = [tuple(place) for place in problem.positions_km(problem.stations).tolist()]
    own = list(dict.fromkeys(own))
    slots = {place: slot for slot, place in enumerate(own)}
    places = own + own[-1:] * (-len(own) % _BATCH)
    members: dict[int, list[tuple[int, int]]] = {}
    for station, place in enumerate(map(tuple, positions_km.tolist())):
        if place not in slots:
            slots[place] = len(places)
            places.append(place)
        batch, member = divmod(slots[place], _BATCH)
        members.setdefault(batch, []).append((member, station))
    padded_km = np.reshape(places + places[-1:] * (-len(places) % _BATCH), (-1, _BATCH, 2))
    return [(padded_km[batch], asked) for batch, asked in members.items()]


def build_expected(
    problem: Problem,
    stations: Sequence[Station],
    *,
    jobs: int = 1,
    progress: Progress | None = None,
) -> Blocks:
    """Every station's block for every rupture. `progress(done, total)` counts steps of work."""
    batches = _batches(problem, problem.positions_km(stations))
    setting = Setting(problem, np.reshape([km for km, _ in batches], (-1, 2)))
    models = [RuptureModel(setting, rupture) for rupture in problem.ruptures]
    rows, unknowns = 6 * len(setting.frequencies_hz), sum(_counts(setting))
    _require_room(setting, len(stations), rows * unknowns)
    blocks = empty_blocks(np.full((len(models), len(stations)), rows), unknowns, prior(setting))

    def fill(positions_km: Floats, asked: list[tuple[int, int]], computing: bool) -> bool:
        jacobians, paths = np.empty((_BATCH, rows, unknowns), np.float32), None
        for rupture, model in enumerate(models):
            name = cache.key(model.key, positions_km)
            if not cache.load(name, jacobians):
                if not computing:
                    return False
                paths = paths or setting.paths(positions_km)
                jacobians[:] = model.linearize(paths).jacobians
                cache.store(name, jacobians)
            for member, station in asked:
                put_jacobian(blocks, rupture, station, jacobians[member])
        return True

    # One BLAS thread: its sums then have one order, whatever `jobs` is.
    with threadpool_limits(1, "blas"):
        if missing := [batch for batch in batches if not fill(*batch, computing=False)]:
            stages: list[list[Callable[[], Any]]] = [
                [lambda: setting.transfers],
                [partial(getattr, model, "modes") for model in models],
                [partial(fill, *batch, computing=True) for batch in missing],
            ]
            steps = (step for stage in stages for step in _finish(stage, jobs))
            for done, _ in enumerate(steps, 1):
                if progress:
                    progress(done, sum(map(len, stages)))
            cache.trim()
    return blocks


def _require_room(setting: Setting, stations: int, jacobian_size: int) -> None:
    ruptures, points = len(setting.problem.ruptures), len(setting.points.moments)
    what = f"the expected error's {counted(stations, 'site')} and {counted(ruptures, 'rupture')}"
    model_bytes = len(setting.frequencies_hz) * points * (8 * points + 32 * _MODES)
    require_memory(ruptures * (4.0 * stations * jacobian_size + model_bytes), what, _SMALLER)
    require_time(ruptures * (stations + 500) * 1e-8 * points * (points + 1000), what, _SMALLER)
