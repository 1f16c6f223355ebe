"""The page that compares the best mix of instruments with accelerometers, on three faults."""

from dataclasses import dataclass, replace

from fitness.trials.recovery import Margin
from fitness.trials.rehearsal import TITLES, Rehearsal, rehearse
from optimizer.api import optimize
from optimizer.experiments.blind.study import MOST_SITES, SEED, TRIALS, thinned
from optimizer.experiments.chapter import Bench, Chapter, csv_text
from optimizer.experiments.claims import Claim
from optimizer.reports.plots.charts import draw_front
from optimizer.reports.plots.sheets import chart_sheet
from optimizer.result import Result
from problems import load_problem

BUDGETS = {"parkfield-layered": 4, "nepal": 8, "tokachi-oki": 8}
FILES: tuple[str, ...] = ("budgets.csv", *(f"{case}.png" for case in BUDGETS))


@dataclass(frozen=True)
class Purchase:
    case: str
    mix: Result
    plain: Result  # accelerometers alone
    rehearsal: Rehearsal

    def margin(self, kind: str) -> Margin:
        mix, plain = (getattr(self.rehearsal[name], kind) for name in ("mix", "plain"))
        return mix.margin_over(plain, "rms")

    @property
    def over_greedy(self) -> list[float]:
        """The share by which the front's score is below greedy choice, at each budget."""
        return [1 - point.score / point.greedy_score for point in self.mix.advice.front]


def _purchase(case: str, budget: float, bench: Bench) -> Purchase:
    bench.say(case)
    problem = thinned(load_problem(case))
    problem = replace(
        problem,
        instruments=tuple(replace(kind, for_sale=True) for kind in problem.instruments),
        criterion="expected",
        over_subfaults="rms",
    )
    mix, plain = (
        optimize(problem, budget=budget, instrument=kind, jobs=bench.jobs)
        for kind in (None, "accelerometer")
    )
    layouts = {"existing": problem.stations, "mix": mix.stations, "plain": plain.stations}
    return Purchase(
        case, mix, plain, rehearse(problem, layouts, trials=TRIALS, seed=SEED, jobs=bench.jobs)
    )


def run(bench: Bench) -> Chapter:
    purchases = [_purchase(case, budget, bench) for case, budget in BUDGETS.items()]
    claims, figures = [], {}
    for kind, title in TITLES.items():
        margins = [purchase.margin(kind) for purchase in purchases]
        statement = f"{title} inversion: the best mix beats accelerometers of the same cost"
        wins = tuple(margin.decided and margin.gain > 0 for margin in margins)
        rule = "Its rms error is lower, with 95 % confidence"
        claims.append(Claim(statement, "", rule, wins, ", ".join(map(str, margins))))
    for purchase in purchases:
        figures[f"{purchase.case}.png"], axes = chart_sheet()
        draw_front(axes, purchase.mix)
    rows = (
        {"case": purchase.case, "budget": point.budget, "best": point.score}
        | {"greedy": point.greedy_score, **point.alone}
        for purchase in purchases
        for point in purchase.mix.advice.front
    )
    facts = {"purchases": purchases, "trials": TRIALS, "most_sites": MOST_SITES}
    return Chapter("What to buy", claims, facts, figures, {"budgets.csv": csv_text(rows)})
