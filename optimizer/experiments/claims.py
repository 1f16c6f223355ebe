"""A published claim beside our numbers, and the rules that turn numbers into a verdict."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from optimizer.reports.phrases import number

# The papers judge in words, so these thresholds are ours.
AGREEMENT_FACTOR = 1.5
HELP_RATIO = 0.9
MUCH_HELP_RATIO = 0.75

HOLDS, IN_PART, FAILS = "holds", "holds in part", "does not hold"
TOO_CLOSE, NOT_TESTED = "too close to call", "not tested"
OUTCOMES = HOLDS, IN_PART, TOO_CLOSE, FAILS, NOT_TESTED

AGREES = f"within a factor of {AGREEMENT_FACTOR:g} of the published value"
CALIBRATED = "Observed over predicted rms error is from 0.75 to 1.3"
HELPS = f"at most {HELP_RATIO:g}"
HELPS_BARELY = f"above {HELP_RATIO:g} and below 1"
HELPS_MUCH = f"at most {MUCH_HELP_RATIO:g}"
HELPS_LITTLE = f"above {MUCH_HELP_RATIO:g}"


def agrees(ours: float, published: float) -> bool:
    return published / AGREEMENT_FACTOR <= ours <= published * AGREEMENT_FACTOR


def is_calibrated(observed_over_predicted: float) -> bool:
    return 0.75 <= observed_over_predicted <= 1.3


def helps(ratio: float) -> bool:
    """Tell whether a change helps. Here and below, `ratio` is sigma after it over sigma before."""
    return ratio <= HELP_RATIO


def helps_barely(ratio: float) -> bool:
    return HELP_RATIO < ratio < 1


def helps_much(ratio: float) -> bool:
    return ratio <= MUCH_HELP_RATIO


def helps_little(ratio: float) -> bool:
    return ratio > MUCH_HELP_RATIO


@dataclass(frozen=True)
class Claim:
    statement: str  # in our words
    source: str  # where it is published; empty for an aim of our own
    rule: str
    checks: tuple[bool, ...]  # the rule's outcome in each case tried
    ours: str = ""
    published: str = ""  # empty if the paper's text gives no number
    ratio: str = ""  # ours over published
    bracketed: bool = False  # the checks are at the two ends of one value's uncertainty

    @property
    def outcome(self) -> str:
        if not self.checks:
            return NOT_TESTED
        mixed = TOO_CLOSE if self.bracketed else IN_PART
        return HOLDS if all(self.checks) else mixed if any(self.checks) else FAILS

    @property
    def verdict(self) -> str:
        if self.outcome != IN_PART:
            return self.outcome
        return f"{IN_PART} ({sum(self.checks)} of {len(self.checks)})"


def numbers(values: Iterable[float], digits: int = 3) -> str:
    return ", ".join(number(value, digits) for value in values)


def ratios(values: Iterable[float]) -> str:
    return ", ".join(f"{value:.2f}" for value in values)


def quoted(values: Iterable[float]) -> str:
    """Format published values with no digit that the paper does not give."""
    return ", ".join(
        f"{value:.2f}" if round(value, 2) == value else f"{value:g}" for value in values
    )


def over(values: Iterable[float], bases: Iterable[float]) -> list[float]:
    return [value / base for value, base in zip(values, bases, strict=True)]


def value_claim(
    statement: str, source: str, ours: Sequence[float], published: Sequence[float]
) -> Claim:
    """Build the claim that sigma has the published values."""
    checks = tuple(map(agrees, ours, published))
    shown = numbers(ours), quoted(published), ratios(over(ours, published))
    return Claim(statement, source, f"Sigma is {AGREES}", checks, *shown)


def ratio_claim(
    statement: str,
    source: str,
    rule: str,
    checks: Iterable[bool],
    ours: Sequence[float],
    published: Sequence[float] = (),
) -> Claim:
    """Build a claim about ratios of sigma. `published` holds the paper's values of them."""
    quotients = ratios(over(ours, published)) if published else ""
    outcomes = tuple(map(bool, checks))
    return Claim(statement, source, rule, outcomes, ratios(ours), ratios(published), quotients)
