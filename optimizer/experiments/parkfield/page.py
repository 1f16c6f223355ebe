"""The page of the Parkfield relocation."""

from collections.abc import Callable, Iterator

import numpy as np

from optimizer.experiments import claims
from optimizer.experiments.chapter import Bench, Chapter, csv_text
from optimizer.experiments.claims import Claim, ratio_claim, value_claim
from optimizer.experiments.methods import contest
from optimizer.experiments.methods_figure import against_time
from optimizer.experiments.parkfield import figures
from optimizer.experiments.parkfield.placements import MANNERS, median_interval
from optimizer.experiments.parkfield.study import (
    DRAWS,
    PUBLISHED_SIGMA,
    RETIRED,
    ROBUSTNESS,
    Relocation,
    Scores,
    Spread,
    compute,
)
from optimizer.experiments.plan_view import plan_km
from optimizer.goal import Goal
from optimizer.reports.plots.sheets import sigma_sheet
from problems import Problem, Station, load_problem
from problems.formats.files.spreadsheet import table_text
from problems.loading.sites import on_edge
from problems.model.problem import fault_distances_km

# Median sigma ratios from an independent implementation of the method, on the coarse grid.
INDEPENDENT_MEDIANS = {"b": 0.70, "c": 0.91, "d": 0.85}

_SEEDS = 4
_PROPOSALS = (*(manner.name for manner in MANNERS), "optimum", "any-four", "robust")
FILES: tuple[str, ...] = (
    "parkfield.csv",
    "manners.csv",
    "parkfield.png",
    "placements.png",
    "sigma.png",
    "methods.png",
    *(f"proposals/{name}.csv" for name in _PROPOSALS),
)


def manner_claim(
    spread: Spread, statement: str, wanted: str, holds: Callable[[float], bool]
) -> Claim:
    low, high = median_interval(spread.ratios)
    ours = f"{spread.median:.3f} ({low:.3f} to {high:.3f})"
    rule = f"The median sigma ratio is {wanted}, at both ends of its 95 % confidence interval"
    source = f"Fig. 7{spread.manner.letter}"
    return Claim(statement, source, rule, (holds(low), holds(high)), ours, bracketed=True)


def _claims(study: Relocation) -> list[Claim]:
    b, c, d = study.spreads
    sigma, usgs = study.layouts["existing"].evaluation.sigma_max, study.ratios("usgs-north")[0]
    return [
        value_claim("Sigma of the 46 Parkfield stations", "section 5", [sigma], [PUBLISHED_SIGMA]),
        manner_claim(
            b,
            "Moving four stations to the fault's northwestern part helps much",
            claims.HELPS_MUCH,
            claims.helps_much,
        ),
        manner_claim(
            c,
            "Moving them to a perpendicular line barely helps",
            claims.HELPS_BARELY,
            claims.helps_barely,
        ),
        manner_claim(
            d,
            "Moving them to a distance around the northwestern end helps",
            claims.HELPS,
            claims.helps,
        ),
        ratio_claim(
            "The perpendicular line helps least of (b), (c) and (d)",
            "Fig. 7",
            "Its median ratio is the highest",
            [c.median > max(b.median, d.median)],
            [b.median, c.median, d.median],
        ),
        ratio_claim(
            "Seven later USGS stations in the northwest improve the array",
            "section 5",
            f"The sigma ratio is {claims.HELPS}",
            [claims.helps(usgs)],
            [usgs],
        ),
    ]


def _added(problem: Problem, layout: Scores) -> list[Station]:
    return [station for station in layout.evaluation.stations if station not in problem.stations]


def _removed(problem: Problem, layout: Scores) -> list[str]:
    return [s.code for s in problem.stations if s not in layout.evaluation.stations]


def _proposal_text(problem: Problem, layout: Scores) -> str:
    removals = [("remove", code, None, None) for code in _removed(problem, layout)]
    additions = [("add", s.code, s.latitude, s.longitude) for s in _added(problem, layout)]
    return table_text(["action", "station", "latitude", "longitude"], [*removals, *additions])


def _medians_by_third(problem: Problem, lines: Spread) -> list[float]:
    """Return the perpendicular lines' median ratio for each third of the fault that they meet."""
    along_km = np.array([plan_km(problem, four)[0, 0] for four in lines.placements])
    third = np.digitize(along_km, np.array([-1, 1]) * problem.fault.segments[0].length_km / 6)
    return [float(np.median(lines.ratios[third == part])) for part in range(3)]


def explanation(spread: Spread) -> str:
    """Name the first cause large enough to explain the difference from the independent median."""
    theirs = INDEPENDENT_MEDIANS[spread.manner.letter]
    for cause, reach in (
        ("sampling error", median_interval(spread.ratios)),
        ("the choice of four", spread.medians_by_retired),
    ):
        if round(min(reach), 2) <= theirs <= round(max(reach), 2):
            return cause
    return "**unexplained**"


def _layout_rows(study: Relocation) -> Iterator[dict[str, object]]:
    measures = "sigma", "coherent_error", "robust_sigma", "fine_sigma"
    for name, layout in study.layouts.items():
        published = PUBLISHED_SIGMA if name == "existing" else None
        yield {
            "layout": name,
            "stations": len(layout.evaluation.stations),
            **dict(zip(measures, layout.measures, strict=True)),
            "sigma_over_existing": study.ratios(name)[0],
            "proven_optimal": layout.search and layout.search.proven_optimal,
            "published_sigma": published,
            "ours_over_published": published and layout.evaluation.sigma_max / published,
        }


def _manner_row(spread: Spread) -> dict[str, object]:
    percentiles = {"least": 0, "percentile_5": 5, "median": 50, "percentile_95": 95, "most": 100}
    independent = INDEPENDENT_MEDIANS[spread.manner.letter]
    return {
        "manner": spread.manner.name,
        "draws": len(spread.ratios),
        **{f"ratio_{key}": np.percentile(spread.ratios, at) for key, at in percentiles.items()},
        "coherent_ratio_median": spread.coherent_median,
        "independent_median": independent,
        "ours_over_independent": spread.median / independent,
    }


def run(bench: Bench) -> Chapter:
    study = compute(bench)
    problem, layouts = study.problem, study.layouts
    added = {name: _added(problem, layouts[name]) for name in _PROPOSALS}
    planes = [layouts[name] for name in ("existing", MANNERS[0].name, "optimum")]
    bench.say("the methods side by side")
    contests = [
        contest(
            "Four relocated",
            problem,
            Goal("retire", len(RETIRED), tuple(RETIRED)),
            20,
            _SEEDS,
            True,
        ),
        contest(
            "16 from nothing", load_problem("parkfield-check"), Goal("fresh", 16), 8, _SEEDS, False
        ),
    ]
    return Chapter(
        "Parkfield: relocating four stations",
        _claims(study),
        {
            "study": study,
            "contests": contests,
            "retired": RETIRED,
            "draws": DRAWS,
            "robustness": ROBUSTNESS,
            "independent": INDEPENDENT_MEDIANS,
            "thirds": _medians_by_third(problem, study.spreads[1]),
            "removed": {name: _removed(problem, layouts[name]) for name in added},
            "distances_km": {name: fault_distances_km(problem, new) for name, new in added.items()},
            "on_edge": {name: on_edge(problem, new) for name, new in added.items()},
            "median_interval": median_interval,
            "explanation": explanation,
        },
        {
            "parkfield.png": figures.headline(study),
            "methods.png": against_time(contests, "Sigma"),
            "placements.png": figures.placement_maps(study),
            "sigma.png": sigma_sheet([(layout.title, layout.evaluation) for layout in planes]),
        },
        {
            "parkfield.csv": csv_text(_layout_rows(study)),
            "manners.csv": csv_text(map(_manner_row, study.spreads)),
            **{f"proposals/{name}.csv": _proposal_text(problem, layouts[name]) for name in added},
        },
    )
