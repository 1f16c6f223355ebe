"""The page of the array shapes."""

from collections.abc import Callable, Iterator

import numpy as np

from fitness import Evaluation
from optimizer.experiments import claims
from optimizer.experiments.chapter import Bench, Chapter, csv_text
from optimizer.experiments.claims import Claim, ratio_claim
from optimizer.experiments.geometries import figures
from optimizer.experiments.geometries import study as geometries
from optimizer.experiments.geometries.hand_arrays import BOTH, COUNT, GRID, LINE, RING, SHAPES
from optimizer.experiments.geometries.study import Contest, Shapes, Trio, halves
from optimizer.experiments.plan_view import plan_km
from optimizer.reports.phrases import number
from optimizer.reports.plots.sheets import sigma_sheet
from optimizer.result import Result
from problems.loading.sites import on_edge

FILES: tuple[str, ...] = ("geometries.csv", "shapes.png", "line-ring.png", "indicators.png")

_SECOND_PAPER = "second paper"
_TIE = 0.02  # only a few sizes of each shape are tried


def _trio_claim(
    study: Shapes, statement: str, figure: int, rule: str, ratio: Callable[[Trio], float]
) -> Claim:
    """Build the claim that a ratio is below 1 for every size tried."""
    # A line alone is the same for every ring, and counts once; so does a ring for every line.
    values = sorted(set(map(ratio, study.trios)))
    ours = f"{number(values[0])} to {number(values[-1])}"
    checks = tuple(bool(value < 1) for value in values)
    return Claim(statement, f"Fig. {figure}", f"{rule} is below 1, at each size", checks, ours)


def _later_over_earlier(evaluation: Evaluation) -> float:
    earlier, later = halves(evaluation)
    return later / earlier


def _median_ratio(numerator: np.ndarray, denominator: np.ndarray) -> float:
    return float(np.median(numerator) / np.median(denominator))


def _trio_claims(study: Shapes) -> list[Claim]:
    return [
        _trio_claim(
            study,
            "A line along a strike-slip fault resolves the later rupture best",
            1,
            "Mean sigma of the later half over that of the earlier",
            lambda trio: _later_over_earlier(trio.arrays[LINE]),
        ),
        _trio_claim(
            study,
            "A ring around it resolves the earlier rupture best",
            1,
            "Mean sigma of the earlier half over that of the later",
            lambda trio: 1 / _later_over_earlier(trio.arrays[RING]),
        ),
        _trio_claim(
            study,
            "Ring and line together beat either",
            1,
            "Their sigma over the better of the two alone",
            lambda t: t.arrays[BOTH].sigma_max / min(t.arrays[s].sigma_max for s in (LINE, RING)),
        ),
        _trio_claim(
            study,
            "Moment sensitivity is smaller on the ring than on the line",
            2,
            "The ring's median over the line's",
            lambda t: _median_ratio(*(t.arrays[s].moment_sensitivity for s in (RING, LINE))),
        ),
        _trio_claim(
            study,
            "Time separation is smaller on the line than on the ring",
            2,
            "The line's median over the ring's",
            lambda t: _median_ratio(*(t.arrays[s].time_separation_s for s in (LINE, RING))),
        ),
    ]


def winner_claim(statement: str, contest: Contest, shape: str) -> Claim:
    rival = next(other for other in contest.ranking if other != shape)
    ratio = contest.best(shape).sigma_max / contest.best(rival).sigma_max
    rule = (
        f"Sigma of “{shape.lower()}” over that of the best other shape is below 1; within "
        f"{_TIE:g} of 1 is a tie"
    )
    ours, checks = f"{ratio:.3f} (against “{rival.lower()}”)", (ratio < 1 - _TIE, ratio < 1 + _TIE)
    return Claim(statement, _SECOND_PAPER, rule, checks, ours, bracketed=True)


def _contest_claims(study: Shapes) -> list[Claim]:
    strike_slip, dip_slip, land, _ = study.contests.values()
    spreads = [land.spread, strike_slip.spread, dip_slip.spread]
    return [
        winner_claim(
            "A strike-slip fault wants a ring together with stations beside it",
            strike_slip,
            BOTH,
        ),
        winner_claim("A dip-slip fault wants a grid", dip_slip, GRID),
        ratio_claim(
            "Shape matters less for an offshore thrust than for the other two faults",
            _SECOND_PAPER,
            "Sigma of the worst shape over the best, on land (first number), is below the same "
            "for the other two",
            [land.spread < min(spreads[1:])],
            spreads,
        ),
        ratio_claim(
            "For an offshore thrust there is little to gain by design on land",
            _SECOND_PAPER,
            f"Sigma of the search over that of the best shape is {claims.HELPS_LITTLE}",
            [claims.helps_little(land.search_ratio)],
            [land.search_ratio],
        ),
    ]


def _row(fault: str, shape: str, layout: Evaluation, **known: float | None) -> dict[str, object]:
    earlier, later = halves(layout)
    return {
        "fault": fault,
        "shape": shape.lower(),
        "radius_km": known.get("radius_km"),
        "line_offset_km": known.get("offset_km"),
        "sigma": layout.sigma_max,
        "lower_bound": known.get("bound"),
        "mean_sigma_earlier_half": earlier,
        "mean_sigma_later_half": later,
    }


def _rows(study: Shapes) -> Iterator[dict[str, object]]:
    for trio in study.trios:
        sizes = {"radius_km": trio.radius_km, "offset_km": trio.offset_km}
        for shape, layout in trio.arrays.items():
            yield _row("strike-slip, as in Fig. 1", shape, layout, **sizes)
    for name, contest in study.contests.items():
        for shape in SHAPES:
            for radius_km, layout in contest.trials[shape].items():
                yield _row(name, shape, layout, radius_km=radius_km)
        yield _row(name, "search", contest.found.after, bound=contest.found.lower_bound)


def _on_strike_line(found: Result) -> int:
    return int((np.abs(plan_km(found.problem, found.stations)[:, 1]) < 0.1).sum())


def run(bench: Bench) -> Chapter:
    study = geometries.compute(bench)
    return Chapter(
        "Array shapes for three kinds of fault",
        [*_trio_claims(study), *_contest_claims(study)],
        {
            "study": study,
            "tried": geometries,
            "count": COUNT,
            "on_edge": on_edge,
            "on_strike_line": _on_strike_line,
        },
        {
            "shapes.png": figures.contest_maps(study),
            "line-ring.png": sigma_sheet(list(study.middle_trio.arrays.items())),
            "indicators.png": figures.indicator_maps(study.middle_trio),
        },
        {"geometries.csv": csv_text(_rows(study))},
    )
