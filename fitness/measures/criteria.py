"""The three measures of a layout's error. All that differs between them is listed here."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from fitness.measures.assembly import build_blocks
from fitness.measures.blocks import Blocks
from fitness.measures.coherent import CoherentTerms, build_coherent
from fitness.motion.gathers import plan_gathers, seconds_needed
from problems.errors import InputError
from problems.model.problem import OverSubfaults, Problem, SlipCriterion, Station

# Past any of these the expected error is skipped, unless it is the criterion.
_MOST_SUBFAULTS = 200
_MOST_RUPTURES = 30
_MOST_RECORDS = 5_000  # stations times ruptures


@dataclass(frozen=True)
class Measure:
    key: SlipCriterion  # in options, files and JSON
    name: str  # in prose
    build: Callable[..., Blocks | CoherentTerms]  # (problem, stations, *, jobs, progress)
    # (problem, stations, patience in seconds): InputError if it is too slow to compute unasked
    require_quick: Callable[[Problem, Sequence[Station], float], None]
    # The error follows from the summed blocks alone. So no station harms, and there is a bound.
    bounded: bool = True
    # Whether it models rough ruptures, instruments, and the errors that neighbours share.
    realistic: bool = False
    effort: float = 1.0  # the cost of one score, relative to sigma with as many unknowns
    second_opinion: SlipCriterion = "sigma"
    edition: int = 1  # raise it when the values change: stored bounds then no longer hold

    @property
    def subject(self) -> str:
        """The measure's name as it is written in a sentence."""
        return f"the {self.name}" if " " in self.name else self.name

    def name_over(self, over_subfaults: OverSubfaults) -> str:
        return f"rms {self.name}" if over_subfaults == "rms" else self.name

    def score_key(self, over_subfaults: OverSubfaults) -> str:
        """Return the name of the measure's score in JSON and in tables."""
        return f"{self.key}_{'rms' if over_subfaults == 'rms' else 'max'}"


def _build_expected(problem: Problem, stations: Sequence[Station], **options: Any) -> Blocks:
    from fitness.measures.expected import build_expected  # slow to load

    return build_expected(problem, stations, **options)


def _require_small(problem: Problem, stations: Sequence[Station], _: float) -> None:
    ruptures = len(problem.ruptures)
    for count, most, what in (
        (len(problem.fault.subfaults), _MOST_SUBFAULTS, "subfaults"),
        (ruptures, _MOST_RUPTURES, "ruptures"),
        (len(stations) * ruptures, _MOST_RECORDS, "stations times ruptures"),
    ):
        if count > most:
            raise InputError(
                f"there are {count:,} {what}, more than {most:,}; "
                'to have it all the same, set [search] criterion = "expected"'
            )


def _require_short(problem: Problem, stations: Sequence[Station], patience_s: float) -> None:
    if not stations or math.isinf(patience_s):
        return
    if (needed_s := seconds_needed(plan_gathers(problem, stations, lambda _: 0.0))) > patience_s:
        raise InputError(
            f"its records would take about {needed_s:,.0f} s; to have it all the same, "
            "run evaluate with it as --criterion"
        )


SIGMA = Measure("sigma", "sigma", build_blocks, _require_short, second_opinion="coherent")
COHERENT = Measure(
    "coherent", "coherent error", build_coherent, _require_short, bounded=False, effort=30
)
EXPECTED = Measure(
    "expected", "expected error", _build_expected, _require_small, realistic=True, edition=3
)
MEASURES = {measure.key: measure for measure in (SIGMA, COHERENT, EXPECTED)}
