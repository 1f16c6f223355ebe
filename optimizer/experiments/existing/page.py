"""The page of the four existing arrays."""

from collections.abc import Iterator, Sequence

from optimizer.experiments import claims
from optimizer.experiments.chapter import Bench, Chapter, csv_text
from optimizer.experiments.existing import figures, stand_ins
from optimizer.experiments.existing.statements import statement_claims, table_claims
from optimizer.experiments.existing.study import CASES, TableLine, compute

FILES: tuple[str, ...] = (
    "existing-arrays.csv",
    "indicators.csv",
    "agreement.png",
    *(f"{case.name}-{kind}.png" for case in CASES for kind in ("stations", "sigma")),
)


def _key(row: TableLine) -> dict[str, object]:
    return {"case": row.case.name, "grid": row.grid, "rupture": row.problem.ruptures[0].name}


def _sigma_rows(rows: Sequence[TableLine]) -> Iterator[dict[str, object]]:
    for row in rows:
        for evaluation, published in zip(row.evaluations, row.published, strict=True):
            yield _key(row) | {
                "stations": len(evaluation.stations),
                "sigma": evaluation.sigma_max,
                "published_sigma": published,
                "ours_over_published": evaluation.sigma_max / published,
            }


def _indicator_rows(rows: Sequence[TableLine]) -> Iterator[dict[str, object]]:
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


def run(bench: Bench) -> Chapter:
    rows = compute(bench)
    every = [row for case in rows.values() for row in case]
    first_fine = {name: next(r for r in case if r.grid == "fine") for name, case in rows.items()}
    values = table_claims(rows)
    return Chapter(
        "Four existing arrays",
        [*statement_claims(rows), *values],
        {
            "first_fine": first_fine,
            "checks": [ok for claim in values for ok in claim.checks],
            "quotients": {
                name: [ratio for row in case for ratio in claims.over(row.ours, row.published)]
                for name, case in rows.items()
            },
            "agrees": claims.AGREES,
            "stand_ins": stand_ins,
        },
        {
            "agreement.png": figures.agreement(rows),
            **{f"{name}-stations.png": figures.station_maps(first_fine[name]) for name in rows},
            **{f"{name}-sigma.png": figures.sigma_planes(rows[name]) for name in rows},
        },
        {
            "existing-arrays.csv": csv_text(_sigma_rows(every)),
            "indicators.csv": csv_text(_indicator_rows(every)),
        },
    )
