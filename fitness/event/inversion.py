"""`invert`: one recorded earthquake through both inversions, with the checks on the answer."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from fitness.event.calibration import Calibration, calibrate
from fitness.event.fit import (
    LEAST_COHERENT,
    BayesianFit,
    Fit,
    bayesian_fit,
    recording_stations,
)
from fitness.event.spectra import covering, observe
from fitness.event.suspects import mismatched, screened, shared_mistake
from fitness.event.timing import Timing, best_timing, delayed
from fitness.inversion import nonnegative
from fitness.inversion.bayesian import BayesianInversion
from fitness.inversion.observations import Observations
from fitness.measures.expected.scales import highest_hz, within_range
from fitness.motion.points import cut_fault
from fitness.motion.signals import BandHz, check_band
from problems.errors import InputError
from problems.limits import MAX_DISTANCE_KM
from problems.loading.recordings.event import waveform_records, with_offsets
from problems.model.arrays import Floats
from problems.model.event import StationRecord
from problems.model.fault import Rupture
from problems.model.problem import Problem, fault_distances_km
from problems.model.recordings import Motion
from problems.model.regional import require_one_fault
from problems.wording import counted, listing

if TYPE_CHECKING:
    from obspy import Stream

    from problems.loading.stations import StationSource

FEWEST_STATIONS = 3
_LEAST_WITHHELD = 0.1  # variance reduction
_MOST_HALVES = 2.0  # the difference between two half networks, over the predicted one
_MOST_SUSPECTS = 0.25  # of the stations
_MOST_NEGATIVE = 0.2  # of the positive moment
_MOMENTS_APART, _MOMENT_OFF = 2.0, 5.0  # factors: between the inversions, and from the stated one


@dataclass(frozen=True, eq=False)
class EventInversion:
    """The result of `invert`. Its moments and fits are those of the Bayesian inversion."""

    problem: Problem  # with the stations that had a record, and the rupture that fitted best
    records: tuple[StationRecord, ...]
    bayesian: BayesianFit
    nonnegative: Fit[nonnegative.NonNegativeInversion]
    calibration: Calibration
    suspects: dict[str, str]  # by station code: what looks wrong with a record, and was left out
    shared_mistake: str | None
    notes: tuple[str, ...]  # what was left out or assumed
    late_s: float = 0.0  # from the stated origin to the start of the rupture that was fitted

    @cached_property
    def stated_nm(self) -> Floats:
        """Each subfault's moment for the stated slip, over all layers it crosses, (subfaults,)."""
        points = cut_fault(self.problem, [(1, 16)] * len(self.problem.fault.segments))
        return 1e15 * points.by_subfault(points.moments(self.problem.layers))

    @property
    def subfault_moment_nm(self) -> Floats:
        return self.stated_nm * self.bayesian.moments

    @property
    def subfault_error_nm(self) -> Floats:
        return self.stated_nm * np.sqrt(self.bayesian.covariance.diagonal())

    @property
    def moment_nm(self) -> float:
        return float(self.subfault_moment_nm.sum())

    @property
    def moment_error_nm(self) -> float:
        return float(np.sqrt(self.stated_nm @ self.bayesian.covariance @ self.stated_nm))

    @property
    def prior_error_nm(self) -> Floats:
        """Each moment's error with no records, for an earthquake of this size, (subfaults,)."""
        deviations = np.sqrt(self.bayesian.inversion.prior_covariance.diagonal())
        return self.stated_nm * self.bayesian.scale * deviations

    @property
    def variance_reduction(self) -> float:
        return self.bayesian.variance_reduction

    @property
    def withheld_variance_reduction(self) -> float:
        return self.bayesian.withheld_variance_reduction

    @cached_property
    def warnings(self) -> list[str]:
        """The reasons not to believe the solution; empty if there are none."""
        found, moments_nm = [*filter(None, [self.shared_mistake])], self.subfault_moment_nm
        fit = self.bayesian
        if fit.withheld_variance_reduction < _LEAST_WITHHELD:
            found.append("The solution does not predict the stations that were withheld.")
        if self.calibration.halves > _MOST_HALVES:
            found.append(
                f"Two halves of the network disagree {self.calibration.halves:.2g} times as much "
                "as their errors allow."
            )
        if self.moment_nm < LEAST_COHERENT * fit.amplitude_scale * self.stated_nm.sum():
            found.append("The moment is far less than the records' amplitudes imply.")
        if -moments_nm.clip(max=0).sum() > _MOST_NEGATIVE * moments_nm.clip(min=0).sum():
            found.append("Much of the fault slips backwards.")
        other = self.stated_nm @ self.nonnegative.moments / self.moment_nm
        if other > 0 and not 1 / _MOMENTS_APART < other < _MOMENTS_APART:
            found.append(f"The non-negative inversion finds {other:.2g} times this moment.")
        if len(self.suspects) > _MOST_SUSPECTS * len(self.records):
            found.append("More than a quarter of the stations look wrong.")
        return found


def invert(
    problem: Problem,
    stream: "Stream | None",
    origin: Any = None,
    *,
    motion: Motion | None = None,
    stations: "StationSource | None" = None,
    gnss: str | PathLike[str] | None = None,
    band_hz: BandHz | None = None,
    jobs: int = 1,
) -> EventInversion:
    """Invert a recorded earthquake for slip on the problem's fault, and check the solution.

    Both the linear Bayesian inversion and the non-negative one are run. The arguments are the
    options of `stationopt invert`.

    Args:
        problem: The fault, crust and ruptures, from `load_problem`. It must not be a region.
        stream: The waveforms, as an ObsPy `Stream`, which is not changed. They are in m and s, or
            in counts if `stations` gives their gains. It may be None if `gnss` is given.
        origin: The origin time in UTC, such as "2004-09-28T17:15:24.25". Waveforms need it.
        motion: "displacement", "velocity" or "acceleration", for traces that do not state it.
        stations: A station file, an ObsPy `Inventory` or `Station`s. The default is the problem's
            own stations.
        gnss: The path of a table of static offsets.
        band_hz: The lowest and highest frequency of the waveforms to fit, in Hz. The default is the
            whole band that is modelled for this fault.
        jobs: The number of threads.

    Returns:
        The moments and their standard deviations in N m (`moment_nm`, `moment_error_nm`,
        `subfault_moment_nm` and `subfault_error_nm`), the `variance_reduction` and
        `withheld_variance_reduction` as fractions, the `calibration` of the problem's
        uncertainties, and the `suspects`, `warnings` and `notes`.

    Raises:
        InputError: If an argument is bad, or fewer than three stations have a usable record or
            offset.
    """
    require_one_fault(problem, "invert")
    notes: list[str] = []
    records = []
    if stream is not None:
        records = waveform_records(problem, stream, origin, notes, motion=motion, stations=stations)
    if gnss is not None:
        records = with_offsets(records, Path(gnss), notes)
    return invert_records(problem, records, band_hz, notes, jobs)


def invert_records(
    problem: Problem,
    records: Sequence[StationRecord],
    band_hz: BandHz | None = None,
    notes: Sequence[str] = (),
    jobs: int = 1,
) -> EventInversion:
    """Invert records that are already loaded, as `invert` does.

    `notes` go in front of the new ones. Of several ruptures, the one that best predicts the
    withheld stations is used.
    """
    with threadpool_limits(1, "blas"):
        return _invert(problem, records, band_hz, [*notes], jobs)


def _invert(
    problem: Problem,
    records: Sequence[StationRecord],
    band_hz: BandHz | None,
    found: list[str],
    jobs: int,
) -> EventInversion:
    low_hz, high_hz = (0.0, np.inf) if band_hz is None else check_band(band_hz, 1e-9)
    if low_hz >= (top_hz := highest_hz(problem)):
        raise InputError(
            f"the band starts at {low_hz:g} Hz, but this fault's model ends at {top_hz:.2g} Hz"
        )
    records = _usable(problem, records, found)
    problem = replace(problem, stations=tuple(record.station for record in records))
    band_hz = low_hz, min(high_hz, top_hz)
    fits = (_fit(problem, rupture, records, band_hz, found, jobs) for rupture in problem.ruptures)
    bayesian, rupture, suspects, dead = max(
        fits, key=lambda one: one[0].withheld_variance_reduction
    )
    if problem.ruptures[1:]:
        found.append(f'of the {len(problem.ruptures)} ruptures, "{rupture.name}" predicts best')
    timing = best_timing(problem, Timing(rupture, 0.0, bayesian), records, band_hz, jobs)
    if timing.late_s or timing.rupture != rupture:
        late = f" that starts {timing.late_s:.2g} s after the origin" if timing.late_s else ""
        found.append(
            f"took a rupture at {timing.rupture.velocity_km_s:.2g} km/s{late}, "
            "which predicts withheld stations clearly better than the stated timing; "
            "check the origin time and the rupture"
        )
    rupture, bayesian = timing.rupture, timing.fit
    records = delayed(records, timing.late_s)
    if not 1 / _MOMENT_OFF < bayesian.amplitude_scale < _MOMENT_OFF:
        found.append(
            f"the records are {bayesian.amplitude_scale:.2g} times as strong as the problem's "
            "earthquake would make them; check their units and the stated slip"
        )
    problem = replace(problem, ruptures=(rupture,))

    # Its own band may miss filtered records. It then starts where they do, and spans an octave.
    own_hz, recorded_hz = nonnegative.frequencies_hz(problem)[[1, -1]], bayesian.band_hz
    if recorded_hz is not None:
        lowest_hz = max(recorded_hz[0], min(own_hz[0], recorded_hz[1] / 4))
        own_hz[:] = lowest_hz, min(max(own_hz[1], 2 * lowest_hz), recorded_hz[1])
    inversion = nonnegative.NonNegativeInversion(
        problem, rupture, problem.stations, tuple(own_hz), jobs
    )
    observations = observe(problem, rupture, records, inversion.frequencies_hz, band_hz)
    observations = _without(observations, dead)
    solution = inversion.solve(bayesian.layout, observations)
    answer = EventInversion(
        problem,
        tuple(records),
        bayesian,
        Fit(inversion, observations, bayesian.layout, solution, 1.0),
        calibrate(problem, bayesian),
        {records[at].station.code: why for at, why in sorted(suspects.items())},
        shared_mistake(bayesian),
        tuple(dict.fromkeys(found)),
        timing.late_s,
    )
    if answer.warnings:  # larger uncertainties would only hide what is wrong
        return replace(answer, calibration=replace(answer.calibration, settings={}))
    return answer


def _require_enough(count: int, notes: Sequence[str]) -> None:
    if count < FEWEST_STATIONS:
        reasons = [note for note in dict.fromkeys(notes) if note.startswith("left out")]
        raise InputError(
            f"an inversion needs at least {FEWEST_STATIONS} stations with a usable record or "
            f"offset, and there are {count}" + "".join(f"; {reason}" for reason in reasons[-4:])
        )


def _usable(
    problem: Problem, records: Sequence[StationRecord], notes: list[str]
) -> list[StationRecord]:
    _require_enough(len(records), notes)
    stations = [record.station for record in records]
    near = within_range(problem, problem.positions_km(stations))
    near &= fault_distances_km(problem, stations) <= MAX_DISTANCE_KM
    if far := [r.station.code for r, is_near in zip(records, near, strict=True) if not is_near]:
        notes.append(f"left out {listing(far)}: too far from the fault to tell anything")
    whole = covering(problem, records, notes)
    kept = [r for r in whole if (r.recording or r.offset) and r.station.code not in far]
    _require_enough(len(kept), notes)
    return kept


def _without(observations: Observations, dead: NDArray[np.bool_]) -> Observations:
    noise_m2 = observations.noise_m2.copy()
    noise_m2[dead, 1:] = np.inf
    return Observations(observations.spectra_m * np.isfinite(noise_m2), noise_m2)


def _fit(
    problem: Problem,
    rupture: Rupture,
    records: Sequence[StationRecord],
    band_hz: BandHz,
    notes: list[str],
    jobs: int,
) -> tuple[BayesianFit, Rupture, dict[int, str], NDArray[np.bool_]]:
    inversion = BayesianInversion(problem, rupture, problem.stations, jobs)
    observations = observe(problem, rupture, records, inversion.frequencies_hz, band_hz)
    if silent := sorted({*range(len(records))} - {*recording_stations(observations)}):
        notes.append(
            f"left out {counted(len(silent), 'station')} with no north, east or up motion from "
            f"{max(band_hz[0], inversion.frequencies_hz[1]):.2g} to {band_hz[1]:.2g} Hz "
            f"({listing(records[at].station.code for at in silent)})"
        )
    suspects, dead = screened(inversion, observations)
    observations = _without(observations, dead)
    layout = np.setdiff1d(recording_stations(observations), [*suspects])
    _require_enough(len(layout), notes)
    fit = bayesian_fit(inversion, layout, observations)
    for _ in range(2):  # one wrong record can hide another
        wrong = mismatched(fit)
        suspects |= wrong
        # If many look wrong, the fault may as well be the model's.
        if not wrong or len(suspects) > _MOST_SUSPECTS * len(layout):
            break
        fit = bayesian_fit(inversion, np.setdiff1d(layout, [*suspects]), observations)
    for at in np.flatnonzero(dead.any(axis=1)).tolist():
        names = " and ".join(compress(("north", "east", "vertical"), dead[at]))
        suspects.setdefault(at, f"dead in its {names} motion")
    return fit, rupture, suspects, dead
