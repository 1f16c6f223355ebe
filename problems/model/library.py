"""A recorded earthquake: where and when it was, how large, and its records."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from obspy import Stream


@dataclass(frozen=True, eq=False)
class RecordedEvent:
    """A recorded earthquake, with its origin, size and waveforms.

    Its size is `moment_nm`, or else `magnitude` taken as Mw, or else is fitted to its records.
    """

    stream: "Stream"
    origin: Any  # ISO 8601 text, a datetime or a UTCDateTime
    latitude: float
    longitude: float
    depth_km: float
    magnitude: float | None = None
    moment_nm: float | None = None
    rise_time_s: float | None = None  # of its triangular moment rate; None is too short to matter
    name: str = ""

    @property
    def stated_moment_nm(self) -> float | None:
        if self.moment_nm is not None or self.magnitude is None:
            return self.moment_nm
        return 10 ** (1.5 * self.magnitude + 9.1)
