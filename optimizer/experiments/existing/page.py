"""The page of the four existing arrays."""

from collections.abc import Iterator, Sequence
from statistics import median

from optimizer.experiments import claims
from optimizer.experiments.chapter import Chapter, Say, csv_text
from optimizer.experiments.existing import figures
from optimizer.experiments.existing.stand_ins import OFFSHORE_KM, REACH_KM
from optimizer.experiments.existing.statements import statement_claims, table_claims
from optimizer.experiments.existing.study import CASES, Row, compute
from optimizer.experiments.small_maps import INDICATOR_MEANING
from optimizer.reports.content import Section, paragraph
from optimizer.reports.phrases import SIGMA_MEANING, listed
from optimizer.reports.plots.sheets import PLANE_CAPTION, picture

FILES: tuple[str, ...] = (
    "existing-arrays.csv",
    "indicators.csv",
    "agreement.png",
    *(f"{case.name}-{kind}.png" for case in CASES for kind in ("stations", "sigma")),
)

_OUR_ADDITIONS = {
    "imperial-valley": "",
    "parkfield": "The 14 are those nearest the fault's line, the closer to Table 3 of two rules "
    "tried; the 22 add the Gold Hill limb.",
    "tokachi-oki": "The sea-floor stations are ours: one over the middle of each quarter of the "
    "fault. The model has no water, so they stand on the free surface.",
    "tokai": "The other 16 are ours too: 12 fill the largest gaps on land to the west and north, "
    f"within {REACH_KM} km of the fault, and 4 stand over the quarters of its part that is "
    f"{OFFSHORE_KM} km or more offshore. Our copy of Table 3D garbles the value for the fine "
    "grid, 13 stations, from the south; we read 1.01.",
}


def _quotients(rows: Sequence[Row]) -> list[float]:
    return [ratio for row in rows for ratio in claims.over(row.ours, row.published)]


def _opening(rows: dict[str, list[Row]]) -> str:
    checks = [ok for claim in table_claims(rows) for ok in claim.checks]
    medians = [f"{median(_quotients(case)):.2f} for {case[0].case.title}" for case in rows.values()]
    return paragraph(
        f"Of the {len(checks)} values of Table 3 that we can compute, {sum(checks)} are "
        f"{claims.AGREES}.",
        f"The median of ours over the published is {listed(medians)}.",
        "We cannot say how much of a difference is due to stand-in stations, and how much to the "
        "rise time, filter and record length, which the paper does not give. Where a claim lists "
        "several numbers, the coarse grid comes first, and Tokai's hypocentres go from north to "
        "south.",
    )


def _case_section(rows: list[Row]) -> Section:
    case, first_fine = rows[0].case, next(row for row in rows if row.grid == "fine")
    several = len(rows) > 2
    rupture = f", rupture {first_fine.problem.ruptures[0].name}" if several else ""
    which = "the largest array in each rupture" if several else "each array"
    planes = f"Sigma on the fault for {which}. Each grid has its own colour scale."
    return Section(
        case.title,
        [
            picture(
                f"{case.name}-stations.png",
                figures.station_maps(first_fine),
                f"The stations, and their indicators on the fine grid{rupture}.",
            ),
            picture(f"{case.name}-sigma.png", figures.sigma_planes(rows), planes),
        ],
    )


def _key(row: Row) -> dict[str, object]:
    return {"case": row.case.name, "grid": row.grid, "rupture": row.problem.ruptures[0].name}


def _sigma_rows(rows: Sequence[Row]) -> Iterator[dict[str, object]]:
    for row in rows:
        for evaluation, published in zip(row.evaluations, row.published, strict=True):
            yield _key(row) | {
                "stations": len(evaluation.stations),
                "sigma": evaluation.sigma_max,
                "published_sigma": published,
                "ours_over_published": evaluation.sigma_max / published,
            }


def _indicator_rows(rows: Sequence[Row]) -> Iterator[dict[str, object]]:
    for row in rows:
        whole = row.evaluations[-1]
        for at, station in enumerate(whole.stations):
            yield _key(row) | {
                "station": station.code,
                "latitude": station.latitude,
                "longitude": station.longitude,
                "time_separation_s": whole.time_separation_s[at],
                "moment_sensitivity": whole.moment_sensitivity[at],
                "sigma_without": whole.sigma_without[at],
            }


def run(jobs: int, say: Say) -> Chapter:
    """Too small a task for workers."""
    rows = compute(say)
    say("drawing")
    every = [row for case in rows.values() for row in case]
    caption = f"Our sigma against Table 3. {SIGMA_MEANING}"
    key = f"- Maps: {INDICATOR_MEANING}\n- Fault planes: {PLANE_CAPTION}"
    return Chapter(
        "Four existing arrays",
        [_opening(rows), picture("agreement.png", figures.agreement(rows), caption)],
        [*statement_claims(rows), *table_claims(rows)],
        [Section("Reading the figures", [key]), *map(_case_section, rows.values())],
        [
            paragraph(
                f"**{case[0].case.title}.**", case[0].problem.provenance, _OUR_ADDITIONS[name]
            )
            for name, case in rows.items()
        ],
        {
            "existing-arrays.csv": csv_text(_sigma_rows(every)),
            "indicators.csv": csv_text(_indicator_rows(every)),
        },
    )
