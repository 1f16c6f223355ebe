"""The prior uncertainty of the next rupture and of the crust."""

from dataclasses import dataclass
from math import sqrt

from problems.model.fault import Fault

# Slip over a segment's stated slip, on an even grid: rows downwards, each along strike.
SlipPattern = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class Uncertainty:
    """The assumptions behind the expected error, as standard deviations.

    A length or a time of None takes a default that scales with the fault's size, except
    `decorrelation_km`, which then sets no limit.
    """

    slip_patterns: tuple[SlipPattern, ...] = ()  # the mean slip, by segment; none is uniform
    slip_fraction: float = 1.1  # of slip, over its mean
    correlation_km: float | None = None
    rupture_velocity_fraction: float = 0.15
    onset_s: float | None = None
    rise_time_fraction: float = 0.4
    strike_deg: float = 5.0
    dip_deg: float = 5.0
    rake_deg: float = 15.0
    amplitude_fraction: float = 0.1
    site_gain_fraction: float = 0.15
    crust_gain_fraction: float = 0.15
    delay_s: float = 0.15
    travel_time_fraction: float = 0.05
    sediment_speed_fraction: float = 0.15
    crust_correlation_km: float | None = None
    near_fault_km: float | None = None
    decorrelation_km: float | None = None
    highest_frequency_hz: float | None = None
    noise_cm: float = 0.01  # in the spectrum of a sensor's velocity at 0.1 Hz
    # Errors that are common to all stations:
    shared_gain_fraction: float = 0.2
    shared_delay_s: float | None = None
    reference_frame_mm: float = 5.0
    beyond_fault_fraction: float = 1.0  # of the record of a station one fault size away


def size_km(fault: Fault) -> float:
    """Return the root of the fault's area."""
    return sqrt(300) * size_ratio(fault)


def size_ratio(fault: Fault) -> float:
    """Return the fault's linear size relative to Parkfield's 300 km2, the defaults' reference."""
    return sqrt(sum(segment.length_km * segment.width_km for segment in fault.segments) / 300)


def correlation_km(uncertainty: Uncertainty, fault: Fault) -> float:
    """Return the correlation length of slip: by default a quarter of the root of the area."""
    return uncertainty.correlation_km or sqrt(fault.subfaults.area_km2.sum()) / 4


def shared_delay_s(uncertainty: Uncertainty, fault: Fault) -> float:
    """Return the error of the rupture's timing as a whole: by default 1 s for 300 km2 of fault."""
    return size_ratio(fault) if uncertainty.shared_delay_s is None else uncertainty.shared_delay_s


def crust_correlation_km(uncertainty: Uncertainty, fault: Fault) -> float:
    return uncertainty.crust_correlation_km or 15 * size_ratio(fault)


def near_fault_km(uncertainty: Uncertainty, fault: Fault) -> float:
    """Return the distance from the fault's top edge within which its position error dominates.

    At this distance, the fault's unknown position causes an error as large as the record itself.
    """
    given_km = uncertainty.near_fault_km
    return 0.35 * size_ratio(fault) if given_km is None else given_km
