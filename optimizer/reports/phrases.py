"""Numbers and places in words, alike in every report. ASCII, so that any terminal shows them."""

import math
from collections.abc import Sequence

from optimizer.findings import gain, kind_counts
from optimizer.goal import Goal
from problems import Problem, Station
from problems.model.regional import REGIONAL_NAME, RegionalProblem
from problems.wording import counted

_NOUNS = {"accelerometer": "accelerometer", "mems": "MEMS sensor", "gnss": "GNSS receiver"}
NOT_RESOLVABLE = "not resolvable"
SIGMA_MEANING = (
    "Sigma is the predicted error of the worst subfault's moment, as a share of that moment "
    "(0.1 is 10 %); lower is better. It ranks layouts and is not a promised error."
)
COHERENT_MEANING = (
    "The coherent error is the same with errors that do not average out: one per subfault "
    "angle and one time shift per station."
)

REAL_OVER_QUOTED = 1.4, 2.1  # the median and the largest, against published slip
PURPOSE_NAMES = {"expected": "slip error", "warning": "alert time", "shaking": "shaking error"}


def number(value: float, digits: int = 3) -> str:
    """Format a value to `digits` significant digits, with an exponent only if it is extreme."""
    if not math.isfinite(value):
        return NOT_RESOLVABLE if math.isinf(value) else "skipped"
    if value == 0:
        return "0"
    scientific = f"{value:.{digits - 1}e}"
    exponent = int(scientific.partition("e")[2])
    if not -5 <= exponent < 7:
        return scientific
    return f"{value:,.{max(digits - 1 - exponent, 0)}f}"


def digits_apart(one: float, other: float, most: int) -> int:
    """Return the number of digits, from 3 to `most`, at which two values print differently."""
    return next((n for n in range(3, most) if number(one, n) != number(other, n)), most)


def amount(value: float) -> str:
    """Format a cost or a setting without trailing zeros."""
    return f"{value:,.10g}"


def factor(ln_error: float) -> str:
    """Turn a standard deviation of a logarithm into the factor that it stands for."""
    return f"{math.exp(ln_error):.2f}"


def percent(share: float) -> str:
    """Format a share as a percentage, with a decimal only below 10 %."""
    rounded = round(100 * share, 1 if abs(share) < 0.0995 else None)
    return f"{rounded + 0:g} %"


def change(before: float, after: float) -> str:
    """Format a change for a table: as -48.4 %, or as a factor if that would be unwieldy."""
    if (fall := gain(before, after)) is None:
        return "-"
    share = -fall
    if share >= 9:
        return f"x {number(share + 1)}"
    return f"{100 * share:+.1f} %" if abs(share) >= 5e-4 else "0.0 %"


def course(before: float, after: float) -> str:
    """Describe how a measure changes, as in "falls from 0.118 to 0.0608 (-48.4 %)"."""
    if math.isinf(before) and math.isinf(after):
        return f"is {NOT_RESOLVABLE}"
    if math.isinf(before) or math.isinf(after):
        return f"goes from {number(before)} to {number(after)}"
    if math.isclose(before, after, rel_tol=5e-4):
        return f"stays at {number(after)}"
    verb = "falls" if after < before else "rises"
    digits = digits_apart(before, after, most=4)
    return (
        f"{verb} from {number(before, digits)} to {number(after, digits)} ({change(before, after)})"
    )


def listed(words: Sequence[str], most: int = 8) -> str:
    """Join words as "A, B and C". Beyond `most`, give the first few and how many more there are."""
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def instruments(stations: Sequence[Station]) -> str:
    """Count the stations by kind, as in "2 accelerometers and 10 MEMS sensors"."""
    counts = kind_counts(stations).items()
    return (
        listed([counted(n, _NOUNS.get(kind, f"{kind} station")) for kind, n in counts]) or "nothing"
    )


def capitalized(text: str) -> str:
    return "RMS" + text[3:] if text.startswith("rms ") else text[:1].upper() + text[1:]


def degrees(value: float) -> str:
    """Format a latitude or longitude to five decimals, which is about a metre."""
    return f"{value:.5f}"


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.1f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


def done_to_stations(goal: Goal) -> str:
    return {"move": "moved", "add": "added", "budget": "added", "drop": "retired"}.get(
        goal.kind, "placed"
    )


def score_name(goal: Goal, problem: Problem) -> str:
    """Return the name of the score that the search minimized."""
    name = goal.measure.name_over(goal.over_subfaults)
    if not goal.for_slip_alone:
        name = "balanced score" if goal.weights else PURPOSE_NAMES[goal.criterion]
    elif isinstance(problem, RegionalProblem):
        name = REGIONAL_NAME
    elif goal.over_ruptures == "mean" and len(problem.ruptures) > 1:
        name = f"mean {name}"
    if goal.resilient:
        return f"{name} under outages"
    return f"{name} after losing a station" if goal.survive else name
