"""A plan's costs, line by line, for a finance officer."""

from dataclasses import dataclass

from optimizer.result import Result
from optimizer.search.offers import Price, price_of, running_cost, site_code


@dataclass(frozen=True)
class CostLine:
    action: str  # new, upgrade, move or close
    station: str  # for an upgrade, the existing station's code
    instrument: str
    price: Price  # a closure's is negative
    stage: int | None


def cost_lines(result: Result) -> list[CostLine]:
    """List each priced purchase, in the order to make it, and then each closure."""
    problem, buying = result.problem, result.goal.buys
    stages = {s: number for number, stage in enumerate(result.stages, 1) for s in stage.added}
    lines = [
        CostLine(
            "upgrade" if new.upgrades else "new" if buying else "move",
            site_code(new),
            new.instrument,
            price_of(problem, new, buying),
            stages.get(new),
        )
        for new in (move.destination for move in result.moves)
        if new and new.cost is not None
    ]
    for old in result.removed if result.goal.kind in ("budget", "drop") else ():
        if saving := running_cost(problem, old):
            stage = 1 if stages else None
            lines.append(
                CostLine("close", old.code, old.instrument, Price(0.0, 0.0, -saving), stage)
            )
    return lines


def total_price(lines: list[CostLine]) -> Price:
    return Price(*(round(sum(line.price[at] for line in lines), 9) for at in range(3)))
