"""What the paper says of the four existing arrays, each statement with its rule."""

from collections.abc import Callable, Sequence

import numpy as np

from fitness import Evaluation
from optimizer.advice.subfaults import subfault_cell
from optimizer.experiments import claims
from optimizer.experiments.claims import Claim, ratio_claim, value_claim
from optimizer.experiments.existing.study import GRIDS, TableLine
from optimizer.reports.phrases import listed

TableLines = dict[str, list[TableLine]]
Sigmas = Sequence[float]  # of a row's three arrays, ours or the paper's

END_SHARE = 0.2


def row_title(row: TableLine) -> str:
    several = len(row.case.published[row.grid]) > 1
    rupture = f", {row.problem.ruptures[0].name}" if several else ""
    return f"{row.case.title}, {row.grid}{rupture}"


def _values(row: TableLine) -> Claim:
    counts = listed([str(len(evaluation.stations)) for evaluation in row.evaluations])
    statement = f"{row_title(row)}: sigma of {counts} stations"
    return value_claim(statement, row.case.table, row.ours, row.published)


def _comparison(
    statement: str,
    rule: str,
    rows: Sequence[TableLine],
    ratio: Callable[[Sigmas], float],
    holds: Callable[[float], bool],
) -> Claim:
    """Build a claim that compares a ratio of our sigmas with the paper's, in each row."""
    ours, published = [ratio(row.ours) for row in rows], [ratio(row.published) for row in rows]
    return ratio_claim(statement, rows[0].case.table, rule, map(holds, ours), ours, published)


def _last_group(sigmas: Sigmas) -> float:
    return sigmas[2] / sigmas[1]


def worst_share(evaluation: Evaluation) -> float:
    """Return the worst subfault's position along strike, as a share of the fault's length."""
    fault = evaluation.problem.fault
    return (subfault_cell(fault, evaluation.worst_subfault)[2] + 0.5) / fault.segments[0].subfaults[
        0
    ]


def _worst_place(
    statement: str, evaluations: Sequence[Evaluation], least: float, most: float
) -> Claim:
    """Build a claim on where the worst subfault lies, for faults that strike to the southeast."""
    shares = [worst_share(evaluation) for evaluation in evaluations]
    span = f"{100 * least:.0f} to {100 * most:.0f} %"
    rule = f"Its centre is {span} of the way from northwest to southeast"
    ours = ", ".join(f"{100 * share:.0f} %" for share in shares)
    checks = tuple(least <= share <= most for share in shares)
    return Claim(statement, "section 4", rule, checks, f"{ours} of the way from NW")


def _imperial_valley(rows: list[TableLine]) -> list[Claim]:
    return [
        _worst_place(
            "Without the Mexican stations the worst Imperial Valley subfault is at the "
            "southeastern end",
            [row.evaluations[1] for row in rows],
            1 - END_SHARE,
            1,
        ),
        _comparison(
            "The Mexican stations help much",
            f"Sigma of the 26 over that of the 20 is {claims.HELPS_MUCH}",
            rows,
            _last_group,
            claims.helps_much,
        ),
        _comparison(
            "The El Centro line alone is poor",
            "Its sigma is at least twice that of the 26; half as many equally good stations "
            "would give 1.41",
            rows,
            lambda sigmas: sigmas[0] / sigmas[2],
            lambda ratio: ratio >= 2,
        ),
    ]


def _loss_claim(
    statement: str, source: str, which: str, wholes: Sequence[Evaluation], masks: list[np.ndarray]
) -> Claim:
    """Build the claim that the masked stations are missed less than the others."""
    losses = [whole.sigma_without / whole.sigma_max - 1 for whole in wholes]
    pairs = [
        (100 * x[mask].mean(), 100 * x[~mask].mean()) for x, mask in zip(losses, masks, strict=True)
    ]
    rule = f"Losing one of {which} raises sigma less, on average, than losing one of the others"
    ours = ", ".join(f"{theirs:.1f} % against {others:.1f} %" for theirs, others in pairs)
    return Claim(statement, source, rule, tuple(bool(a < b) for a, b in pairs), ours)


def _low_indicators(evaluation: Evaluation) -> np.ndarray:
    indicators = np.array([evaluation.time_separation_s, evaluation.moment_sensitivity])
    return (indicators < np.median(indicators, axis=1, keepdims=True)).all(axis=0)


def _parkfield(rows: list[TableLine]) -> list[Claim]:
    wholes, along = [row.evaluations[-1] for row in rows], rows[0].evaluations[0].stations
    limbs = np.array([station not in along for station in wholes[0].stations])
    return [
        _worst_place(
            "The worst Parkfield subfault is at the northwestern end", wholes, 0, END_SHARE
        ),
        _loss_claim(
            "Parkfield's limbs are worth less than its stations along the fault",
            "section 4",
            f"the {limbs.sum()} stations off the fault",
            wholes,
            [limbs] * len(wholes),
        ),
        _loss_claim(
            "Stations low in both indicators are worth little, tried at Parkfield",
            "section 5",
            "the stations below the median in both",
            wholes,
            [_low_indicators(whole) for whole in wholes],
        ),
    ]


def _tokachi_oki(rows: list[TableLine]) -> list[Claim]:
    on_land = len(rows[0].evaluations[1].stations)
    sensitivities = [row.evaluations[-1].moment_sensitivity for row in rows]
    margins = [values[on_land:].min() / values[:on_land].max() for values in sensitivities]
    return [
        _comparison(
            "Sea-floor stations help Tokachi-Oki much",
            f"Sigma of the 16 over that of the 12 is {claims.HELPS_MUCH}",
            rows,
            _last_group,
            claims.helps_much,
        ),
        _worst_place(
            "With 8 or 12 land stations the worst fine Tokachi-Oki subfault is just south of the "
            "centre",
            rows[-1].evaluations[:2],
            0.5,
            0.75,
        ),
        ratio_claim(
            "Tokachi-Oki's large moment sensitivities are all on the sea floor",
            "section 4",
            "The least there over the largest on land is above 1",
            [margin > 1 for margin in margins],
            margins,
        ),
    ]


def _southern_start(rows: Sequence[TableLine]) -> Claim:
    def ratio(north: float, both_ways: float, south: float) -> float:
        return south / min(north, both_ways)

    by_grid = [[row for row in rows if row.grid == grid] for grid in GRIDS]
    ours = [ratio(*(row.ours[-1] for row in modes)) for modes in by_grid]
    return ratio_claim(
        "Tokai is resolved best when it ruptures from the south",
        rows[0].case.table,
        f"With 29 stations its sigma over the better of the other two is {claims.HELPS}",
        map(claims.helps, ours),
        ours,
        [ratio(*(row.published[-1] for row in modes)) for modes in by_grid],
    )


def _tokai(rows: list[TableLine]) -> list[Claim]:
    return [
        _comparison(
            "Sea-floor stations help Tokai little",
            f"Sigma of the 29 over that of the 25 is {claims.HELPS_LITTLE}",
            rows,
            _last_group,
            claims.helps_little,
        ),
        _comparison(
            "More stations west and north of the Tokai fault help much",
            f"Sigma of the 25 over that of the 13 is {claims.HELPS_MUCH}",
            rows,
            lambda sigmas: sigmas[1] / sigmas[0],
            claims.helps_much,
        ),
        _southern_start(rows),
    ]


def _subfault_size(rows: TableLines) -> Claim:
    def dominance(coarse: Sigmas, fine: Sigmas) -> float:
        return fine[-1] / coarse[0]

    firsts = [[next(r for r in case if r.grid == grid) for grid in GRIDS] for case in rows.values()]
    ours = [dominance(coarse.ours, fine.ours) for coarse, fine in firsts]
    return ratio_claim(
        "Subfault size matters more than the array, in each of the four cases",
        "Table 3",
        "Sigma of the largest array on the fine grid over that of the smallest on the coarse "
        "grid is above 1 (Tokai: from the north)",
        [ratio > 1 for ratio in ours],
        ours,
        [dominance(coarse.published, fine.published) for coarse, fine in firsts],
    )


def statement_claims(rows: TableLines) -> list[Claim]:
    return [
        *_imperial_valley(rows["imperial-valley"]),
        *_parkfield(rows["parkfield"]),
        *_tokachi_oki(rows["tokachi-oki"]),
        *_tokai(rows["tokai"]),
        _subfault_size(rows),
    ]


def table_claims(rows: TableLines) -> list[Claim]:
    lost = Claim(
        "Tokai: sigma of the Suruga-Izu array's 8 and 18 stations, whose places we lack",
        "Table 3D",
        f"Sigma is {claims.AGREES}",
        (),
        published="0.21 to 2.94",
    )
    return [*(_values(row) for case in rows.values() for row in case), lost]
