"""The page of the array shapes."""

from collections.abc import Callable, Iterator

import numpy as np

from fitness import Evaluation
from optimizer.experiments import claims
from optimizer.experiments.chapter import Chapter, Say, csv_text, table
from optimizer.experiments.claims import Claim, ratio_claim
from optimizer.experiments.geometries import figures
from optimizer.experiments.geometries import study as geometries
from optimizer.experiments.geometries.hand_arrays import BOTH, COUNT, GRID, LINE, RING, SHAPES
from optimizer.experiments.geometries.study import Contest, Study, Trio, halves
from optimizer.experiments.plan_view import plan_km
from optimizer.experiments.small_maps import INDICATOR_MEANING
from optimizer.reports.content import Item, Section, paragraph
from optimizer.reports.phrases import COHERENT_MEANING, SIGMA_MEANING, listed, number
from optimizer.reports.plots.sheets import PLANE_CAPTION, picture, sigma_sheet
from optimizer.result import Result
from problems import Problem
from problems.loading.sites import on_edge

FILES: tuple[str, ...] = ("geometries.csv", "shapes.png", "line-ring.png", "indicators.png")

_SECOND_PAPER = "second paper"
_TIE = 0.02  # only a few sizes of each shape are tried


def _trio_claim(
    study: Study, statement: str, figure: int, rule: str, ratio: Callable[[Trio], float]
) -> Claim:
    """That a ratio is below 1, for every size tried."""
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


def _trio_claims(study: Study) -> list[Claim]:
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


def _contest_claims(study: Study) -> list[Claim]:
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


def _line_and_ring(trio: Trio) -> Section:
    offsets, radii = (
        listed([str(km) for km in sizes])
        for sizes in (geometries.LINE_OFFSETS_KM, geometries.RING_RADII_KM)
    )
    text = (
        f"Each array has {COUNT} stations: a line as long as the strike-slip fault, a ring, or "
        f"{COUNT // 2} on each. The verdicts cover lines {offsets} km from the fault and radii of "
        f"{radii} km; the figures show {trio.offset_km:g} km and {trio.radius_km:g} km. The paper "
        "drew its Figs. 1 and 2 from far-field S waves alone, and we use complete seismograms."
    )
    indicators = figures.indicator_maps(trio)
    return Section(
        "Line, ring and both",
        [
            text,
            picture("line-ring.png", sigma_sheet(list(trio.arrays.items())), PLANE_CAPTION),
            picture("indicators.png", indicators, f"The two indicators. {INDICATOR_MEANING}"),
        ],
    )


def _contest_row(contest: Contest) -> list[str]:
    found, hand = contest.found, contest.best(contest.ranking[0])
    return [
        contest.title,
        contest.ranking[0],
        number(hand.sigma_max),
        number(found.sigma_max),
        number(found.lower_bound or 0),
        f"{contest.search_ratio:.2f}",
        f"{found.after.coherent_max / hand.coherent_max:.2f}",
        str(len(on_edge(found.problem, found.stations))),
    ]


def _contests(study: Study) -> Section:
    land, sea = (study.contests[name].found.sigma_max for name in ("thrust-land", "thrust-sea"))
    sizes = geometries.SIZES
    text = (
        f"The second paper tried arrays of {COUNT} by hand. We try four shapes at {len(sizes)} "
        f"sizes, with a radius or half-length from {sizes[0]:g} to {sizes[-1]:g} fault lengths, "
        f"and keep the best size of each. The search runs {geometries.GENERATIONS} generations on "
        "a grid of sites that reaches one fault length from the fault. On land the ring is a half "
        "ring. With the sea floor open, the search's sigma for the thrust is "
        f"{sea / land:.2f} of that on land."
    )
    titles = [
        "Fault",
        "Best shape",
        "Its sigma",
        "Search",
        "Lower bound",
        "Search over shape",
        "The same, coherent",
        "On the region's edge",
    ]
    note = paragraph(
        "The search minimizes sigma for this one rupture, and the bound holds for its sites.",
        COHERENT_MEANING,
    )
    rows = map(_contest_row, study.contests.values())
    return Section(f"The best {COUNT} stations", [text, table(titles, rows, note, words=2)])


def _orientation(study: Study) -> Section:
    def on_line(found: Result) -> int:
        return int((np.abs(plan_km(found.problem, found.stations)[:, 1]) < 0.1).sum())

    oblique, aligned = study.contests["strike-slip"].found, study.east_west
    strike_deg = oblique.problem.fault.segments[0].strike_deg
    text = (
        "On the strike line of a vertical strike-slip fault, small errors in the fault's angles "
        "leave the motion across strike unchanged. The sensors face north and east, so if the "
        "fault runs along one of them, the model takes one whole component as free of those "
        f"errors. Turned to run east and west, our fault gets {on_line(aligned)} of the search's "
        f"{COUNT} stations on its strike line, for a sigma of {number(aligned.sigma_max)}. At a "
        f"strike of {strike_deg:g}° the same layout gives {number(study.turned_back.sigma_max)}, "
        f"and the search puts {on_line(oblique) or 'none'} there. Do not build on such a gain."
    )
    return Section("A trap: faults that run along a sensor's axis", [text])


def _fault_row(problem: Problem) -> list[str]:
    plane, rupture = problem.fault.segments[0], problem.ruptures[0]
    settings = (
        plane.top_km,
        plane.strike_deg,
        plane.dip_deg,
        plane.rake_deg,
        rupture.velocity_km_s,
        rupture.rise_time_s,
    )
    return [
        problem.name,
        f"{plane.length_km:g} × {plane.width_km:g}",
        "{} × {}".format(*plane.subfaults),
        *(f"{value:g}" for value in settings),
    ]


def _basis(study: Study) -> list[Item]:
    faults = {c.found.problem.name: c.found.problem for c in study.contests.values()}
    titles = ["Fault", "Size (km)", "Subfaults", "Top (km)", "Strike (°)", "Dip (°)", "Rake (°)"]
    return [
        "Nothing here is real, and nothing was calibrated for this page. The papers' fault sizes, "
        "arrays and values are in figures that we lack, so only their statements can be checked, "
        "and a close verdict may turn with other sizes or another strike. "
        "Each rupture starts at one end, at mid depth. The thrust's coast runs above its deep "
        "edge. The model has no water, so sea-floor stations stand on the free surface.",
        table([*titles, "Rupture (km/s)", "Rise time (s)"], map(_fault_row, faults.values())),
        "\n".join(f"- {name}: {problem.provenance}" for name, problem in faults.items()),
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


def _rows(study: Study) -> Iterator[dict[str, object]]:
    for trio in study.trios:
        sizes = {"radius_km": trio.radius_km, "offset_km": trio.offset_km}
        for shape, layout in trio.arrays.items():
            yield _row("strike-slip, as in Fig. 1", shape, layout, **sizes)
    for name, contest in study.contests.items():
        for shape in SHAPES:
            for radius_km, layout in contest.trials[shape].items():
                yield _row(name, shape, layout, radius_km=radius_km)
        yield _row(name, "search", contest.found.after, bound=contest.found.lower_bound)


def run(jobs: int, say: Say) -> Chapter:
    study = geometries.compute(jobs, say)
    say("drawing")
    gains = [contest.search_ratio for contest in study.contests.values()]
    opening = (
        f"Which shape of array suits which fault? We set {COUNT} stations in the shapes that the "
        f"papers tried, and let the search place them too. Its sigma is {min(gains):.2f} to "
        f"{max(gains):.2f} of the best shape's."
    )
    caption = (
        "Each shape at its best size, and the search's layout, seen from above. The number is "
        f"sigma, in bold for the best shape. {SIGMA_MEANING}"
    )
    return Chapter(
        "Array shapes for three kinds of fault",
        [opening, picture("shapes.png", figures.contest_maps(study), caption)],
        [*_trio_claims(study), *_contest_claims(study)],
        [_line_and_ring(study.middle_trio), _contests(study), _orientation(study)],
        _basis(study),
        {"geometries.csv": csv_text(_rows(study))},
    )
