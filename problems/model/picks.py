"""Arrival times that a person read from the records."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Pick:
    """The arrival of a distinct S phase at one station."""

    station: str
    time_s: float  # after the origin; at a station without a clock, after any instant
    rank: float = 5.0
    s_minus_p_s: float | None = None  # if the same sub-event's P phase was seen too
