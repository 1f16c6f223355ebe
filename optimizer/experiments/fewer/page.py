"""The page of Parkfield with fewer stations."""

from collections.abc import Iterator

import numpy as np

from fitness.motion.gathers import plan_gather
from fitness.motion.records import Source
from optimizer.experiments.chapter import Bench, Chapter, csv_text
from optimizer.experiments.claims import Claim, ratio_claim
from optimizer.experiments.fewer import figures
from optimizer.experiments.fewer import study as fewer
from optimizer.experiments.fewer.study import (
    NEAR_KM,
    PUBLISHED_COUNT,
    PUBLISHED_SIGMA,
    Thinning,
)
from optimizer.experiments.parkfield import study as parkfield

FILES: tuple[str, ...] = ("parkfield-fewer.csv", "curves.png", "layouts.png")

_REGIONS = f"within {NEAR_KM} km of the fault and in the default region"


def _claims(study: Thinning) -> list[Claim]:
    sigma = study.existing.sigma_max
    shares = [curve.results[PUBLISHED_COUNT].sigma_max / sigma for curve in study.curves]
    fewest = [curve.fewest(sigma) for curve in study.curves]
    return [
        ratio_claim(
            f"{PUBLISHED_COUNT} well-placed stations do as well as Parkfield's 46",
            "Fig. 8",
            f"Sigma of our best {PUBLISHED_COUNT} over that of the 46 is at most 1, {_REGIONS}",
            [share <= 1 for share in shares],
            shares,
            [PUBLISHED_SIGMA / parkfield.PUBLISHED_SIGMA] * len(shares),
        ),
        Claim(
            "Still fewer stations would do",
            "section 5",
            f"Fewer than {PUBLISHED_COUNT} reach the sigma of the 46, {_REGIONS}",
            tuple(count is not None and count < PUBLISHED_COUNT for count in fewest),
            ", ".join(f"{count} stations" if count else "none" for count in fewest),
        ),
    ]


def _samples(study: Thinning) -> float:
    problem = study.existing.problem
    source = Source(problem, problem.ruptures[0])
    return float(np.median(plan_gather(source, problem.positions_km(problem.stations)).rows))


def _rows(study: Thinning) -> Iterator[dict[str, object]]:
    for curve in study.curves:
        for count, found in curve.results.items():
            published = PUBLISHED_SIGMA if count == PUBLISHED_COUNT else None
            yield {
                "region": curve.name,
                "stations": count,
                "sigma": found.sigma_max,
                "lower_bound": found.lower_bound,
                "proven_optimal": found.proven_optimal,
                "coherent_error": found.after.coherent_max,
                "published_sigma": published,
                "ours_over_published": published and found.sigma_max / published,
                "sites": " ".join(site.code for site in found.stations),
            }


def run(bench: Bench) -> Chapter:
    study = fewer.compute(bench)
    problem, sigma = study.existing.problem, study.existing.sigma_max
    fewest = [(curve, curve.fewest(sigma) or max(curve.results)) for curve in study.curves]
    shown = [*fewest, *((curve, PUBLISHED_COUNT) for curve in study.curves)]
    layouts = {"Existing array": problem.stations} | {
        f"{curve.title}, {count} stations": curve.results[count].stations for curve, count in shown
    }
    return Chapter(
        "Parkfield with fewer stations",
        _claims(study),
        {
            "study": study,
            "fewer": fewer,
            "parkfield": parkfield,
            "samples": _samples(study),
            "measures": {name: fewer.stricter_measures(problem, s) for name, s in layouts.items()},
        },
        {"curves.png": figures.curves(study), "layouts.png": figures.layout_maps(study, shown)},
        {"parkfield-fewer.csv": csv_text(_rows(study))},
    )
