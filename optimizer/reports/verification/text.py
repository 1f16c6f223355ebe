"""A Monte Carlo check in sentences and tables."""

from statistics import NormalDist

import numpy as np

from fitness.trials.verification import Scatter, Verification
from optimizer.reports.content import Column, Table, paragraph
from optimizer.reports.phrases import listed, number, subfault_label
from problems import Problem
from problems.wording import counted

_FALSE_ALARMS = 0.01  # the chance that any subfault leaves the band although the prediction holds


def scatters(check: Verification) -> dict[str, Scatter]:
    return {"independent": check.independent, "coherent": check.coherent}


def chance_band(check: Verification) -> tuple[float, float]:
    """The least and greatest ratio of observed to predicted that sampling alone explains."""
    z = NormalDist().inv_cdf(1 - _FALSE_ALARMS / 2 / len(check.independent.predicted))
    # Wilson and Hilferty: the cube root of a sample variance is close to normal.
    variance = 2 / (9 * (check.trials - 1))
    low, high = (max(1 - variance + side * z * variance**0.5, 0) ** 1.5 for side in (-1, 1))
    return low, high


def outliers(check: Verification, scatter: Scatter) -> int:
    """How many subfaults scatter more, or less, than chance explains."""
    (low, high), ratios = chance_band(check), scatter.observed / scatter.predicted
    return int(np.count_nonzero(~((low <= ratios) & (ratios <= high))))


def _finding(check: Verification, kind: str, scatter: Scatter) -> str:
    ratios, outside = scatter.observed / scatter.predicted, outliers(check, scatter)
    verdict = "which sampling alone explains"
    if outside:
        verdict = f"and for {outside} of {len(ratios)} that is beyond what sampling explains"
    return paragraph(
        f"With {kind} errors the worst scatter is {number(scatter.observed.max())}, where "
        f"{number(scatter.predicted.max())} is predicted. The subfaults scatter "
        f"{ratios.min():.2f} to {ratios.max():.2f} times as much as predicted, {verdict}.",
        f"The moments are also biased, by up to {number(np.abs(scatter.bias).max(), 2)}, which "
        "the prediction leaves out."
        if (np.abs(scatter.bias) > scatter.observed * max(0.5, 4 / check.trials**0.5)).any()
        else "",
        f"{counted(scatter.unconverged, 'inversion')} did not settle; the last fit was used."
        if scatter.unconverged
        else "",
    )


def findings(problem: Problem, check: Verification, error_scale: float) -> list[str]:
    low, high = chance_band(check)
    scale = "" if error_scale == 1 else f", with every error multiplied by {error_scale:g}"
    departs = [kind for kind, scatter in scatters(check).items() if outliers(check, scatter)]
    headline = "The scatter agrees with the prediction for both kinds of error."
    if departs:
        headline = f"The scatter departs from the prediction for {listed(departs)} errors."
    return [
        f"{headline} "
        f"{check.trials:,} sets of noisy records of the rupture "
        f'"{problem.ruptures[check.rupture].name}" were inverted for each kind of error{scale}. '
        f"With so many, chance alone gives {low:.2f} to {high:.2f} times the predicted scatter.",
        *(_finding(check, kind, scatter) for kind, scatter in scatters(check).items()),
        "The predictions take the inversion as linear, which holds only for small errors. "
        f"To see whether that is the cause, try --error-scale {max(error_scale / 50, 0.001):g}."
        if departs and error_scale > 0.001
        else "",
    ]


def scatter_table(problem: Problem, check: Verification, kind: str) -> Table:
    scatter = scatters(check)[kind]
    labels = [subfault_label(problem.fault, index) for index in range(len(scatter.predicted))]
    meanings = {
        "independent": "Independent errors: each sample has its own, and sigma is the prediction.",
        "coherent": "Coherent errors: one per subfault angle and one time shift per station.",
    }
    return Table(
        [
            Column("Subfault", labels, numeric=False),
            Column("Predicted", [number(value) for value in scatter.predicted]),
            Column("Observed", [number(value) for value in scatter.observed]),
            Column("Ratio", [f"{ratio:.2f}" for ratio in scatter.observed / scatter.predicted]),
            Column("Bias", [number(value, 2) for value in scatter.bias]),
        ],
        f"{meanings[kind]} Observed is the standard deviation of the recovered moment and bias "
        "is its mean error, both as shares of the true moment.",
    )


def overview(problem: Problem, check: Verification, error_scale: float) -> list[str | Table]:
    """What the terminal shows. The findings come last, where long tables cannot push them away."""
    tables = [scatter_table(problem, check, kind) for kind in scatters(check)]
    return [*tables, *findings(problem, check, error_scale)]
