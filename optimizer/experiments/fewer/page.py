"""The page of Parkfield with fewer stations."""

from collections.abc import Iterator

import numpy as np

from fitness.motion.gathers import plan_gather
from fitness.motion.records import Source
from optimizer.experiments.chapter import Chapter, Say, csv_text, table
from optimizer.experiments.claims import Claim, ratio_claim
from optimizer.experiments.fewer import figures
from optimizer.experiments.fewer import study as fewer
from optimizer.experiments.fewer.study import (
    NEAR_KM,
    PUBLISHED_COUNT,
    PUBLISHED_SIGMA,
    Curve,
    Study,
)
from optimizer.experiments.parkfield import study as parkfield
from optimizer.experiments.parkfield.page import ROBUST_MEANING
from optimizer.reports.content import Section, paragraph
from optimizer.reports.phrases import COHERENT_MEANING, SIGMA_MEANING, number
from optimizer.reports.plots.sheets import picture

FILES: tuple[str, ...] = ("parkfield-fewer.csv", "curves.png", "layouts.png")

_REGIONS = f"within {NEAR_KM} km of the fault and in the default region"


def _claims(study: Study) -> list[Claim]:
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


def _counts(study: Study) -> Section:
    sigma, coherent = study.existing.sigma_max, study.existing.coherent_max
    rows = [
        [
            curve.title,
            f"{len(curve.results[PUBLISHED_COUNT].problem.sites):,}",
            str(curve.fewest(sigma) or "none tried"),
            str(curve.too_few(sigma)),
            str(curve.fewest_coherent(coherent) or "none tried"),
            number(curve.results[PUBLISHED_COUNT].sigma_max),
            f"{curve.results[PUBLISHED_COUNT].sigma_max / PUBLISHED_SIGMA:.2f}",
        ]
        for curve in study.curves
    ]
    titles = [
        "Region",
        "Sites",
        f"Stations to match sigma {number(sigma)}",
        "Proven too few",
        f"Stations to match the coherent error {number(coherent)}",
        f"Sigma with {PUBLISHED_COUNT}",
        f"Over the paper's {PUBLISHED_SIGMA:.3f}",
    ]
    note = (
        f"Each search ran for at most {fewer.GENERATIONS} generations and minimized sigma. The "
        "coherent count is the one from which on every layout matches. The paper placed its "
        "stations by hand, so its sigma is a mark to beat, not a value to agree with."
    )
    return Section("How many stations", [table(titles, rows, note)])


def _samples(study: Study) -> float:
    problem = study.existing.problem
    source = Source(problem, problem.ruptures[0])
    return float(np.median(plan_gather(source, problem.positions_km(problem.stations)).rows))


def _why_so_few(study: Study) -> Section:
    problem, sigma = study.existing.problem, study.existing.sigma_max
    fewest = [(curve, curve.fewest(sigma) or max(curve.results)) for curve in study.curves]
    shown = [*fewest, *((curve, PUBLISHED_COUNT) for curve in study.curves)]
    layouts = {"Existing array": problem.stations} | {
        f"{curve.title}, {count} stations": curve.results[count].stations for curve, count in shown
    }
    measures = {name: fewer.stricter_measures(problem, one) for name, one in layouts.items()}
    existing = measures["Existing array"]
    rows = [
        [name, *(f"**{number(v)}**" if v > existing[key] else number(v) for key, v in row.items())]
        for name, row in measures.items()
    ]
    reasons = (
        f"- **Every sample counts as independent.** A typical station gives {_samples(study):.0f} "
        f"samples for {2 * len(problem.fault.subfaults)} unknowns, and two stations side by "
        "side count double. The coherent error shares the errors of the fault's angles among them.",
        "- **Errors scale with the signal**, but for a floor of "
        f"{problem.errors.amplitude_cm:g} cm, so distance costs little. A timing error that grows "
        "with distance puts a price on it.",
        "- **The rupture is known and no station fails.** A site can be picked for the way in "
        "which this one rupture's arrivals separate there.",
    )
    note = paragraph(
        "Bold is worse than the existing array.",
        ROBUST_MEANING,
        "Growing timing error is that addition alone. Fine grid is sigma with 3 km subfaults.",
    )
    maps = figures.layout_maps(study, shown)
    return Section(
        "What in the model allows so few",
        [
            "\n".join(reasons),
            "The table drops these assumptions in turn. Read it before closing any station.",
            table(["Layout", *existing], rows, note),
            picture("layouts.png", maps, "The layouts of the table."),
        ],
    )


def _rows(study: Study) -> Iterator[dict[str, object]]:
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


def _enough(curve: Curve, sigma: float) -> str:
    count = curve.fewest(sigma)
    return f"{count} stations" if count else "more stations than we tried"


def run(jobs: int, say: Say) -> Chapter:
    study = fewer.compute(jobs, say)
    say("drawing")
    (near, default), sigma = study.curves, study.existing.sigma_max
    opening = (
        f"The paper matches the 46 stations (sigma {parkfield.PUBLISHED_SIGMA:.3f}) with "
        f"{PUBLISHED_COUNT} ({PUBLISHED_SIGMA:.3f}). To match our {number(sigma)} for the 46, the "
        f"search needs {_enough(near, sigma)} within {NEAR_KM} km of the fault, and "
        f"{_enough(default, sigma)} in the default region. These counts describe the model, and "
        "are no advice to build so small a network."
    )
    caption = paragraph(
        "Error against the number of stations. No layout on a region's sites lies below its bound.",
        SIGMA_MEANING,
        COHERENT_MEANING,
    )
    return Chapter(
        "Parkfield with fewer stations",
        [opening, picture("curves.png", figures.curves(study), caption)],
        _claims(study),
        [_counts(study), _why_so_few(study)],
        [
            study.existing.problem.provenance,
            "The paper's smaller arrays are in a figure that we lack. Ours stand on the grid of "
            "candidate sites of the `parkfield` case, which ignores access and ownership.",
        ],
        {"parkfield-fewer.csv": csv_text(_rows(study))},
    )
