"""Refuse, before it starts, work that this machine could not finish."""

from contextlib import suppress
from functools import cache
from pathlib import Path

from problems.errors import InputError

MAX_CORE_HOURS = 4
MAX_SAMPLES = 20_000  # from the origin time to a record's end
_ALWAYS_THERE_BYTES = 2**28
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


@cache
def machine_bytes() -> int:
    """The machine's memory, or the container's share of it."""
    import psutil

    limits = [psutil.virtual_memory().total]
    for name in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(name).read_text()))
    return min(limits)


def require_memory(needed_bytes: float, what: str, advice: str) -> None:
    if needed_bytes > _ALWAYS_THERE_BYTES and needed_bytes > 0.8 * machine_bytes():
        raise InputError(
            f"{what} need at least {needed_bytes / 1e9:,.1f} GB of memory and this machine can "
            f"spare {0.8 * machine_bytes() / 1e9:,.1f} GB; {advice}"
        )


def require_time(core_s: float, what: str, advice: str) -> None:
    if core_s > 3600 * MAX_CORE_HOURS:
        raise InputError(
            f"{what} would take about {core_s / 3600:,.0f} hours on one core and the limit is "
            f"{MAX_CORE_HOURS}; {advice}"
        )


def require_samples(duration_s: float, interval_s: float) -> None:
    if duration_s > MAX_SAMPLES * interval_s:
        raise InputError(
            f"a record of {duration_s:,.0f} s holds {duration_s / interval_s:,.0f} samples and the "
            f"limit is {MAX_SAMPLES:,}; raise [recording] interval_s, or check the rupture's "
            "velocity_km_s and the most distant station"
        )
