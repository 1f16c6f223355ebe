"""All the advice about a search's plan. It is worked out from the blocks that the search built."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from fitness.machine.threads import on_threads
from fitness.measures.criteria import EXPECTED
from optimizer.advice.levers import knowledge_levers, station_levers
from optimizer.advice.sites import Surroundings
from optimizer.advice.spending import spending_front
from optimizer.advice.steps import MOST_ORDERED
from optimizer.advice.what_if import Scenario, plain_sites, rescore, scenarios
from optimizer.advice.worth import worth_curve
from optimizer.findings import Advice, gain
from optimizer.result import Result, Status
from optimizer.search import scoring
from optimizer.search.formulation import numbered, outline
from optimizer.search.task import OutOfTime, Task
from problems import InputError
from problems.model.arrays import Indices
from problems.model.regional import RegionalProblem

_MOST_RESCORED = 300  # subfaults
_QUICK = (
    "This was a quick run. It leaves out the other measures, backup sites, what-if cases, levers "
    "and alternatives; the resume command adds them in the same folder."
)
_TIME_RAN_OUT = "Time ran out, so some advice is left out; a longer --time gives it all."


@dataclass(frozen=True)
class AdviceJob:
    doing: str  # what to tell the user meanwhile
    work: Callable[[], Advice]  # returns its own part of the advice
    despite_deadline: bool = False  # it watches the clock itself, and keeps what it has by then

    def run(self, task: Task) -> Advice:
        try:
            if not self.despite_deadline:
                task.watch_clock()
            return self.work()
        except OutOfTime:
            return Advice(notes=(_TIME_RAN_OUT,))
        except InputError as error:
            return Advice(notes=(f"The advice does without {self.doing}: {error}.",))


def advise(
    result: Result,
    task: Task | None = None,
    jobs: int = 1,
    progress: Status = lambda *_: None,
    beside: Sequence[AdviceJob] = (),
) -> Advice:
    """Work out the advice on threads, after the jobs `beside` it have begun.

    `task` is the search's. What its deadline or an interruption cuts off gets a note.
    """
    problem, goal = result.problem, result.goal
    if task is None:
        objective = scoring.objective(problem, numbered(problem, goal), goal, jobs)
        task = replace(outline(problem, goal), objective=objective)
    number = {station: at for at, station in enumerate(numbered(problem, goal))}
    layout = np.array([number[station] for station in result.stations], np.intp)
    work = [*beside]
    advice = Advice()
    if steps := {move.destination: n for n, move in enumerate(result.moves, 1) if move.destination}:
        around = Surroundings.of(problem, task, layout)
        if result.quick:  # the sites are then only described
            around = replace(around, task=replace(task, deadline=0.0))
        work.append(
            AdviceJob("describing the new sites", lambda: Advice(around.new_sites(steps)), True)
        )
    with threadpool_limits(1):
        if result.stop == "interrupted" and result.moves:
            note = "The run was interrupted, so some advice is left out; resume gives it all."
            advice = Advice(notes=(note,))
        elif result.quick:
            advice = Advice(notes=(_QUICK,))
        elif result.moves and np.isfinite(result.score):
            work += _jobs(result, task, layout, jobs)
        parts = on_threads([partial(job.run, task) for job in work], jobs)
        for done, job in enumerate(work):
            progress(job.doing, done, len(work))
            advice += next(parts)
    if not advice.what_if[1:]:
        advice = replace(advice, what_if=(), plain=())
    levers = tuple(sorted(advice.levers, key=lambda lever: lever.score))
    return replace(advice, levers=levers, notes=tuple(dict.fromkeys(advice.notes)))


def _jobs(result: Result, task: Task, layout: Indices, threads: int) -> list[AdviceJob]:
    def front() -> Advice:
        return Advice(front=spending_front(result, task))

    def worth() -> Advice:
        return Advice(worth=tuple(worth_curve(result, task)))

    def crust() -> Advice:
        return Advice(levers=tuple(knowledge_levers(result, threads)))

    def instruments() -> Advice:
        return Advice(levers=tuple(station_levers(result, task, layout, threads)))

    def what_if(case: Scenario) -> Advice:
        rescored = rescore(result, case, plain, task, threads)
        return Advice(what_if=(rescored,), plain=plain if case.changed == "nothing" else ())

    jobs = [
        AdviceJob("trying other budgets", front)
        if task.budget_limited
        else AdviceJob("trying other numbers of stations", worth)
    ]
    if len(result.problem.fault.subfaults) > _MOST_RESCORED:
        note = (
            "The plan was not rescored under other assumptions: "
            f"there are more than {_MOST_RESCORED} subfaults."
        )
        return [*jobs, AdviceJob("changing the assumptions", lambda: Advice(notes=(note,)), True)]
    jobs.append(AdviceJob("trying a better known crust", crust))
    if result.added:
        jobs.append(AdviceJob("trying further instruments", instruments))
    drawn = len(result.added) <= MOST_ORDERED and not isinstance(result.problem, RegionalProblem)
    plain = plain_sites(result, task, layout) if drawn else ()
    cases = scenarios(result.problem, task, layout)
    return jobs + [AdviceJob("changing the assumptions", partial(what_if, case)) for case in cases]


def gains_little(result: Result) -> bool:
    """Tell whether the expected error gains under half of what the searched measure promises."""
    if result.goal.measure.realistic:
        return False
    over_subfaults = result.goal.over_subfaults
    real = gain(*(each.score(EXPECTED, over_subfaults) for each in (result.before, result.after)))
    promised = gain(result.score_before, result.score) or 0.0
    return real is not None and promised > 0 and real < promised / 2
