"""The page of the Parkfield relocation."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from optimizer.experiments import claims
from optimizer.experiments.chapter import Chapter, Say, csv_text, table
from optimizer.experiments.claims import Claim, ratio_claim, value_claim
from optimizer.experiments.parkfield import figures
from optimizer.experiments.parkfield.placements import MANNERS, median_interval
from optimizer.experiments.parkfield.study import (
    DRAWS,
    ENSEMBLE,
    PUBLISHED_SIGMA,
    RETIRED,
    TRAVEL_TIME_FRACTION,
    Scores,
    Spread,
    Study,
    compute,
)
from optimizer.experiments.plan_view import fault_distances_km, plan_km
from optimizer.reports.content import Item, Section, paragraph
from optimizer.reports.phrases import COHERENT_MEANING, SIGMA_MEANING, course, listed, number
from optimizer.reports.plots.sheets import PLANE_CAPTION, picture, sigma_sheet
from problems import Problem, Station
from problems.formats.files.spreadsheet import table_text
from problems.loading.sites import on_edge
from problems.model.arrays import Floats
from problems.model.ensemble import VELOCITY_SPREAD

# Median sigma ratios from an independent implementation of the method, on the coarse grid.
INDEPENDENT_MEDIANS = {"b": 0.70, "c": 0.91, "d": 0.85}
ROBUST_MEANING = (
    f"Robust sigma is the worst over {ENSEMBLE[0]} hypocentres from end to end times "
    f"{ENSEMBLE[1]} rupture velocities ({100 * VELOCITY_SPREAD:g} % either side of the paper's), "
    f"with a timing error of {100 * TRAVEL_TIME_FRACTION:g} % of the S travel time added."
)

_PROPOSALS = (*(manner.name for manner in MANNERS), "optimum", "any-four", "robust")
_MEASURES = ("Sigma", "Coherent error", "Robust sigma", "Fine grid")
FILES: tuple[str, ...] = (
    "parkfield.csv",
    "manners.csv",
    "parkfield.png",
    "placements.png",
    "sigma.png",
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


def _claims(study: Study) -> list[Claim]:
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


def _standing(layout: Scores) -> str:
    found = layout.search
    if found is None:
        return ""
    return "proven" if found.proven_optimal else f"bound {number(found.lower_bound or 0)}"


def _opening(study: Study) -> list[Item]:
    before, best = (study.layouts[name].evaluation for name in ("existing", "optimum"))
    medians = listed([f"{s.median:.2f} for ({s.manner.letter})" for s in study.spreads])
    text = paragraph(
        f"Iida et al. (1990) retire four southern stations (here {listed(RETIRED)}) and put them "
        "(b) at the fault's northwestern part, (c) on a perpendicular line, or (d) at a distance "
        "around its northwestern end. As a share of the existing array's, our median sigma is "
        f"{medians}.",
        f"With the best four of {len(study.problem.sites):,} candidate sites "
        f"({_standing(study.layouts['optimum'])}), sigma "
        f"{course(before.sigma_max, best.sigma_max)}, and the coherent error "
        f"{course(before.coherent_max, best.coherent_max)}.",
    )
    caption = paragraph(
        "The best relocation, its moves numbered by usefulness, and what each choice gains in the "
        "paper's rupture.",
        SIGMA_MEANING,
        COHERENT_MEANING,
    )
    return [text, picture("parkfield.png", figures.headline(study), caption)]


def _by_position(problem: Problem, lines: Spread) -> str:
    along_km = np.array([plan_km(problem, four)[0, 0] for four in lines.placements])
    third = np.digitize(along_km, np.array([-1, 1]) * problem.fault.segments[0].length_km / 6)
    first, middle, last = (np.median(lines.ratios[third == part]) for part in range(3))
    return (
        f"By where the line of (c) meets the fault, its median is {first:.2f} in the northwestern "
        f"third, {middle:.2f} in the middle and {last:.2f} in the southeastern third."
    )


def _manners(study: Study) -> Section:
    rows = [
        [
            spread.manner.title,
            spread.manner.description,
            f"{spread.median:.2f}",
            _span(np.percentile(spread.ratios, [5, 95])),
            _span(spread.ratios),
            f"{np.median(spread.coherent_ratios):.2f}",
        ]
        for spread in study.spreads
    ]
    titles = ["Manner", "Drawn", "Median", "5th to 95th percentile", "Range", "Coherent, median"]
    by_sigma = min(study.spreads, key=lambda spread: spread.median)
    by_coherent = min(study.spreads, key=lambda spread: float(np.median(spread.coherent_ratios)))
    caption = (
        "A typical placement of each manner, and the robust layout. Typical means the first draw "
        f"within 1 % of the median with no new station nearer than "
        f"{study.problem.min_separation_km:g} km to another."
    )
    return Section(
        "The paper's three manners",
        [
            f"The paper's coordinates and values are in a figure that we lack, so we draw "
            f"{DRAWS:,} seeded placements of each kind. The regions are our own choice.",
            table(titles, rows, "Each number is a ratio to the existing array.", words=2),
            paragraph(
                _by_position(study.problem, study.spreads[1]),
                f"By sigma the best manner is ({by_sigma.manner.letter}); by the coherent error "
                f"it is ({by_coherent.manner.letter}).",
            ),
            picture("placements.png", figures.placement_maps(study), caption),
        ],
    )


def explanation(spread: Spread) -> str:
    """The first cause that is large enough for the difference from the independent median."""
    theirs = INDEPENDENT_MEDIANS[spread.manner.letter]
    for cause, reach in (
        ("sampling error", median_interval(spread.ratios)),
        ("the choice of four", spread.medians_by_retired),
    ):
        if round(min(reach), 2) <= theirs <= round(max(reach), 2):
            return cause
    return "**unexplained**"


def _span(values: Sequence[float] | Floats) -> str:
    return f"{min(values):.2f} to {max(values):.2f}"


def _independent(spreads: tuple[Spread, ...]) -> Section:
    rows = [
        [
            spread.manner.title,
            f"{INDEPENDENT_MEDIANS[spread.manner.letter]:.2f}",
            f"{spread.median:.3f}",
            f"{spread.median / INDEPENDENT_MEDIANS[spread.manner.letter]:.2f}",
            _span(median_interval(spread.ratios)),
            _span(spread.medians_by_retired),
            explanation(spread),
        ]
        for spread in spreads
    ]
    text = (
        "An independent implementation of the method drew its own placements and retired a "
        "slightly different four. So we show how far our median moves by chance (its 95 % "
        "confidence interval), and over every choice of four from the Cholame line. The last "
        "column names the first of these ranges that holds the independent median. Its arc for "
        "(d), which we do not know, may differ from ours as well."
    )
    titles = ["Manner", "Independent", "Ours", "Ratio", "By chance", "By the four", "Within"]
    return Section("Against an independent calculation", [text, table(titles, rows)])


def _where(problem: Problem, layout: Scores) -> str:
    added = _added(problem, layout)
    distances_km = listed([f"{km:.0f}" for km in np.sort(fault_distances_km(problem, added))])
    return (
        f"- {layout.title}: retires {listed(_removed(problem, layout))}. The new stations stand "
        f"{distances_km} km from the fault, {len(on_edge(problem, added)) or 'none'} of them on "
        f"the edge of the search region ([coordinates](proposals/{layout.name}.csv))."
    )


def _searches(study: Study) -> Section:
    rows = [
        [
            layout.title,
            _standing(layout),
            str(len(layout.evaluation.stations)),
            *(
                f"{number(value)} ({ratio:.2f})"
                for value, ratio in zip(layout.measures, study.ratios(name), strict=True)
            ),
        ]
        for name, layout in study.layouts.items()
    ]
    note = paragraph(
        "In brackets, the ratio to the existing array. Rows (b) to (d) are the typical placements.",
        ROBUST_MEANING,
        "The robust layout minimizes that; the other two searches minimize sigma. Proven means "
        "best among the candidate sites. Fine grid is sigma with 3 km subfaults instead of 5 km.",
    )
    searched = [layout for layout in study.layouts.values() if layout.search]
    panels = [study.layouts[name] for name in ("existing", MANNERS[0].name, "optimum")]
    planes = sigma_sheet([(layout.title, layout.evaluation) for layout in panels])
    return Section(
        "Beside our searches",
        [
            table(["Layout", "Search", "Stations", *_MEASURES], rows, note, words=2),
            "\n".join(_where(study.problem, layout) for layout in searched),
            "`stationopt compare parkfield proposals/*.csv`, run in this folder, ranks the "
            "relocations.",
            picture("sigma.png", planes, PLANE_CAPTION),
        ],
    )


def _layout_rows(study: Study) -> Iterator[dict[str, object]]:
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
        "coherent_ratio_median": np.median(spread.coherent_ratios),
        "independent_median": independent,
        "ours_over_independent": spread.median / independent,
    }


def run(jobs: int, say: Say) -> Chapter:
    study = compute(jobs, say)
    say("drawing")
    proposals = {
        f"proposals/{name}.csv": _proposal_text(study.problem, study.layouts[name])
        for name in _PROPOSALS
    }
    return Chapter(
        "Parkfield: relocating four stations",
        _opening(study),
        _claims(study),
        [_manners(study), _independent(study.spreads), _searches(study)],
        [
            study.problem.provenance,
            "The paper names the four retired stations by numbers on a map; we chose ours by its "
            "rule (southern, of low value, in the densest cluster). The USGS stations are real; "
            "that the paper's seven are the northernmost of them is our guess. Candidate sites "
            "are a grid that ignores access and ownership.",
        ],
        {
            "parkfield.csv": csv_text(_layout_rows(study)),
            "manners.csv": csv_text(map(_manner_row, study.spreads)),
            **proposals,
        },
    )
