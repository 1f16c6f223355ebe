"""The page of the blind trials."""

from collections.abc import Iterator, Sequence

from scipy.stats import spearmanr

from fitness.trials.recovery import STATISTICS, Statistic
from fitness.trials.rehearsal import TITLES
from optimizer.experiments.blind import figures
from optimizer.experiments.blind import study as blind
from optimizer.experiments.blind.study import Bout
from optimizer.experiments.chapter import Bench, Chapter, csv_text
from optimizer.experiments.claims import CALIBRATED, Claim, is_calibrated, ratios

FILES: tuple[str, ...] = ("blind-trials.csv", "outcomes.png", "predictions.png", "layouts.png")
_WHERE: dict[Statistic, str] = {"max": "in the worst subfault", "rms": "over all subfaults"}


def claims(bouts: Sequence[Bout]) -> Iterator[Claim]:
    """Yield the claims of the blind trials, each with a check and a number for every request."""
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
    for kind, title in TITLES.items():
        margins = [b.margin(b.median_random(kind, "rms"), kind, "rms") for b in bouts]
        yield Claim(
            f"{title} inversion: the expected error's layout beats the median random one",
            "",
            "Its rms error is lower, with 95 % confidence",
            tuple(margin.decided and margin.gain > 0 for margin in margins),
            ", ".join(map(str, margins)),
        )
    for kind, title in TITLES.items():
        margins = [bout.margin(bout.best_drawn(kind), kind, "rms") for bout in bouts]
        yield Claim(
            f"{title} inversion: the expected error's layout is no worse than the best drawn one",
            "",
            "Its rms error is not higher, with 95 % confidence",
            tuple(margin.gain > 0 or not margin.decided for margin in margins),
            ", ".join(map(str, margins)),
        )
    found = [bout.ours.over_predicted("rms") for bout in bouts]
    yield Claim(
        "The expected error predicts its own layout's Bayesian error",
        "",
        CALIBRATED,
        tuple(map(is_calibrated, found)),
        ratios(found),
    )


def _rank_correlation(bout: Bout, measure: str, kind: str) -> float:
    layouts = [bout.ours, *bout.rivals]
    measured = [getattr(layout.evaluation, measure) for layout in layouts]
    return float(spearmanr(measured, [getattr(layout, kind).error_rms for layout in layouts])[0])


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
                "expected_rms": layout.evaluation.expected_rms,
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
            "is_calibrated": is_calibrated,
        },
        {
            "outcomes.png": figures.outcomes(bouts),
            "predictions.png": figures.predictions(bouts),
            "layouts.png": figures.layout_maps(bouts),
        },
        {"blind-trials.csv": csv_text(_rows(bouts))},
    )
