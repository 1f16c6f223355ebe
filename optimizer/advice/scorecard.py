"""Slip, warning and shaking before and after a change, and which of them it harms."""

from dataclasses import dataclass

from fitness import Evaluation
from fitness.measures.criteria import EXPECTED
from fitness.measures.regional import RegionalEvaluation
from problems.model.purposes import PURPOSES, Purpose

_ROUNDING = 1e-6  # a smaller relative rise is no harm


@dataclass(frozen=True)
class PurposeChange:
    """One purpose's score before and after a change. A score that is unavailable is None."""

    purpose: Purpose
    before: float | None
    after: float | None

    @property
    def harmed(self) -> bool:
        if self.before is None:
            return False
        if self.after is None:
            return self.purpose == "warning"  # too few stations are left for an alert
        return self.after > self.before * (1 + _ROUNDING)


def purpose_score(evaluation: Evaluation, purpose: Purpose) -> float | None:
    """Return a layout's figure on the scorecard. For slip in a region it is the relative error."""
    if purpose != "expected":
        return evaluation.alert_s if purpose == "warning" else evaluation.shaking_error
    if isinstance(evaluation, RegionalEvaluation):
        return evaluation.score(EXPECTED, evaluation.problem.over_subfaults)
    return evaluation.expected_rms


def purpose_changes(before: Evaluation, after: Evaluation) -> list[PurposeChange]:
    return [
        PurposeChange(purpose, purpose_score(before, purpose), purpose_score(after, purpose))
        for purpose in PURPOSES
    ]


def harmed(before: Evaluation, after: Evaluation) -> list[Purpose]:
    return [change.purpose for change in purpose_changes(before, after) if change.harmed]


def latency_gain_s(evaluation: Evaluation) -> float | None:
    """Return how much sooner a layout would alert if every station's latency were halved."""
    if evaluation.alert_s is None:
        return None
    quicker_s = evaluation.scorecard.with_half_the_latency().alert_s
    return None if quicker_s is None else evaluation.alert_s - quicker_s
