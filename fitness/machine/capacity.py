"""Refuse, before it starts, work that this machine could not finish."""

from fitness.machine import memory
from problems.errors import InputError

MAX_CORE_HOURS = 4
MAX_SAMPLES = 20_000  # from the origin time to a record's end
_ALWAYS_THERE_BYTES = 2**28
_USABLE = 0.8  # of the memory that is left; the estimates count only the largest arrays


def machine_bytes() -> float:
    """Return the machine's memory, or what is left of this process's share of it."""
    return memory.tightest_limit()[0]


def require_memory(needed_bytes: float, what: str, advice: str) -> None:
    if needed_bytes <= _ALWAYS_THERE_BYTES and not memory.is_limited():
        return
    if needed_bytes > (spare_bytes := _USABLE * machine_bytes()):
        raise InputError(
            f"{what} need at least {needed_bytes / 1e9:,.2f} GB of memory and "
            f"{memory.tightest_limit()[1]} can spare {spare_bytes / 1e9:,.2f} GB; {advice}"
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
