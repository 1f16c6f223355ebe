"""The page of the blind trials."""

from collections.abc import Iterator, Sequence
from itertools import product

from scipy.stats import spearmanr

from fitness.trials.recovery import STATISTICS, Statistic
from fitness.trials.rehearsal import TITLES
from optimizer.experiments.blind import figures
from optimizer.experiments.blind import study as blind
from optimizer.experiments.blind.study import Bout
from optimizer.experiments.chapter import Bench, Chapter, csv_text
from optimizer.experiments.claims import Claim, ratios
from optimizer.reports.rehearsal.charts import CLOSE_SHARE

FILES: tuple[str, ...] = ("blind-trials.csv", "outcomes.png", "predictions.png", "layouts.png")
_WHERE: dict[Statistic, str] = {"max": "in the worst subfault", "rms": "over all subfaults"}


def claims(bouts: Sequence[Bout]) -> Iterator[Claim]:
    """Each has a check, and a number, for every request."""
    for kind, title in TITLES.items():
        defeats = [len(bout.defeats(kind)) for bout in bouts]
        yield Claim(
            f"{title} inversion: the expected error's layout is never beaten beyond chance",
            "",
            "No layout of its size or less wins with 95 % confidence, by either error",
            tuple(count == 0 for count in defeats),
            "Beaten by "
            + ", ".join(f"{n} of {len(b.rivals)}" for n, b in zip(defeats, bouts, strict=True)),
        )
    for (kind, title), (statistic, where) in product(TITLES.items(), _WHERE.items()):
        margins = [b.margin(b.median_random(kind, statistic), kind, statistic) for b in bouts]
        yield Claim(
            f"{title} inversion: the expected error's layout beats the median random one {where}",
            "",
            "Its error is lower, with 95 % confidence",
            tuple(margin.decided and margin.gain > 0 for margin in margins),
            ", ".join(f"{100 * m.gain:.1f} ± {100 * m.half_width:.1f} %" for m in margins),
        )
    for statistic, where in _WHERE.items():
        found = [bout.ours.over_predicted(statistic) for bout in bouts]
        yield Claim(
            f"The expected error predicts its own layout's Bayesian error {where}",
            "",
            f"Observed over predicted is within {100 * CLOSE_SHARE:g} % of 1",
            tuple(abs(ratio - 1) <= CLOSE_SHARE for ratio in found),
            ratios(found),
        )


def _rank_correlation(bout: Bout, measure: str, kind: str) -> float:
    layouts = [bout.ours, *bout.rivals]
    measured = [getattr(layout.evaluation, measure) for layout in layouts]
    return float(spearmanr(measured, [getattr(layout, kind).error_max for layout in layouts])[0])


def _rows(bouts: Sequence[Bout]) -> Iterator[dict[str, object]]:
    for bout in bouts:
        for layout in (*bout.named, *bout.random):
            yield {
                "request": bout.title,
                "layout": layout.name,
                "stations": len(layout.members),
                **{
                    f"{kind}_{key}": getattr(layout, kind).value(key)
                    for kind in TITLES
                    for key in STATISTICS
                },
                **{f"predicted_{key}": layout.prediction(key) for key in STATISTICS},
                "expected_max": layout.evaluation.expected_max,
                "sigma_max": layout.evaluation.sigma_max,
                "coherent_max": layout.evaluation.coherent_max,
            }


def run(bench: Bench) -> Chapter:
    bouts = blind.compute(bench)
    return Chapter(
        "Blind trials of the recommended layouts",
        list(claims(bouts)),
        {
            "bouts": bouts,
            "tried": blind,
            "titles": TITLES,
            "places": _WHERE,
            "correlation": _rank_correlation,
        },
        {
            "outcomes.png": figures.outcomes(bouts),
            "predictions.png": figures.predictions(bouts),
            "layouts.png": figures.layout_maps(bouts),
        },
        {"blind-trials.csv": csv_text(_rows(bouts))},
    )
