"""The analyses of an ObsPy `Stream`. The arguments are the options of `stationopt analyze`.

`stations` is a file, an ObsPy `Inventory` or `Station`s, for what the traces' headers lack. A
`window` is two times, or seconds after the first sample. The stream is never changed. A result's
`notes` say what was left out or assumed, and bad input raises `InputError`.
"""

from collections.abc import Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # SciPy's filters load only when called for
    from obspy import Stream

    from fitness.analysis.arrays.dispersion import Dispersion
    from fitness.analysis.arrays.fk import FK
    from fitness.analysis.polarization import Polarization
    from fitness.analysis.subevents.locate import SubEvents
    from fitness.waves.medium import Crust
    from problems import Problem
    from problems.loading.picks import PickSource
    from problems.loading.stations import StationSource


def analyze_polarization(
    stream: "Stream",
    stations: "StationSource | None" = None,
    *,
    band_hz: tuple[float, float] | None = None,
    window: Sequence[Any] | None = None,
    motion: str | None = None,
    average_s: float | None = None,
) -> "Polarization":
    """Find each station's ellipse of motion and type of wave, in the window and against time."""
    from fitness.analysis.polarization import polarization
    from problems.loading.recordings.streams import make_recordings

    return polarization(
        make_recordings(stream, stations, window=window, motion=motion), band_hz, average_s
    )


def analyze_fk(
    stream: "Stream",
    stations: "StationSource | None" = None,
    *,
    band_hz: tuple[float, float] | None = None,
    window: Sequence[Any] | None = None,
    motion: str | None = None,
    component: str | None = None,
    back_azimuth_deg: float | None = None,
    sliding_s: float | None = None,
    step_s: float | None = None,
    max_slowness_s_km: float | None = None,
) -> "FK":
    """Find the direction, speed and type of the waves that cross an array, by f-k analysis."""
    from fitness.analysis.arrays.fk import fk
    from problems.loading.recordings.streams import make_recordings

    return fk(
        make_recordings(stream, stations, window=window, motion=motion),
        band_hz,
        component,
        back_azimuth_deg=back_azimuth_deg,
        sliding_s=sliding_s,
        step_s=step_s,
        max_slowness_s_km=max_slowness_s_km,
    )


def analyze_dispersion(
    stream: "Stream",
    stations: "StationSource | None" = None,
    *,
    band_hz: tuple[float, float] | None = None,
    window: Sequence[Any] | None = None,
    motion: str | None = None,
    component: str | None = None,
    layers: "str | PathLike[str] | Crust | None" = None,
    periods_s: Sequence[float] = (),
    back_azimuth_deg: float | None = None,
    max_slowness_s_km: float | None = None,
) -> "Dispersion":
    """Measure phase velocity against period, by f-k analysis in narrow bands.

    `layers` is the crust to compare with, and may be a file, a case, or `Problem.layers`.
    """
    from fitness.analysis.arrays.dispersion import dispersion
    from problems.loading.recordings.layers import open_layers
    from problems.loading.recordings.streams import make_recordings

    notes: list[str] = []
    crust = open_layers(layers, notes) if isinstance(layers, str | PathLike) else layers
    return dispersion(
        make_recordings(stream, stations, window=window, motion=motion, notes=notes),
        band_hz,
        component,
        layers=crust,
        periods_s=periods_s,
        back_azimuth_deg=back_azimuth_deg,
        max_slowness_s_km=max_slowness_s_km,
    )


def analyze_subevents(
    problem: "Problem",
    stream: "Stream",
    stations: "StationSource | None" = None,
    *,
    origin: Any = None,
    band_hz: tuple[float, float] | None = None,
    window: Sequence[Any] | None = None,
    motion: str | None = None,
    picks: "PickSource | None" = None,
    rupture: int = 0,
    velocity_km_s: float | None = None,
    velocities_km_s: tuple[float, float] | None = None,
    untimed: str | Sequence[str] = (),
    smoothing_km: float | None = None,
) -> "SubEvents":
    """Locate the sources of the records' distinct phases along the problem's fault.

    `picks` is a table, or rows of station and time that may go on with rank and S-P time.
    """
    from fitness.analysis.subevents.locate import locate_subevents
    from problems.loading.picks import read_picks
    from problems.loading.recordings.streams import make_recordings
    from problems.loading.recordings.times import parse_time
    from problems.model.regional import require_one_fault

    require_one_fault(problem, "analyze_subevents")
    notes: list[str] = []
    instant = None if origin is None else parse_time(origin, "the origin")
    given = None if picks is None else read_picks(picks, instant, notes)
    return locate_subevents(
        problem,
        make_recordings(stream, stations, window=window, motion=motion, notes=notes),
        instant,
        band_hz,
        picks=given,
        rupture=rupture,
        velocity_km_s=velocity_km_s,
        velocities_km_s=velocities_km_s,
        untimed=untimed,
        smoothing_km=smoothing_km,
    )
