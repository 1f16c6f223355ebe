"""A running search in one line."""

from datetime import timedelta

from optimizer.result import Milestone


def status_text(now: Milestone, measure: str, counts: bool, seconds_left: float | None) -> str:
    """`counts` says that the bound is on the number of stations."""
    parts = [f"generation {now.generation}", f"best {measure} {now.score:.4g}"]
    if counts:
        parts[-1] += f" with {now.stations} new stations"
    if now.lower_bound and counts:
        parts.append(f"at least {now.lower_bound:g} needed")
    elif now.lower_bound:
        parts.append(f"gap {100 * (1 - now.lower_bound / now.score):.2f} %")
    if seconds_left is not None:
        parts.append(f"{timedelta(seconds=round(max(seconds_left, 0)))} left")
    return ", ".join(parts)
