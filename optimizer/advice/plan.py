"""All the advice about a search's plan. It is worked out from the blocks that the search built."""

from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from optimizer.advice.measures import gain
from optimizer.advice.sites import NewSite, Surroundings
from optimizer.advice.what_if import WhatIf, plain_sites, rescore, scenarios
from optimizer.advice.worth import Worth, worth_curve
from optimizer.result import Result, Status
from optimizer.search.formulation import numbered, objective, outline
from optimizer.search.task import OutOfTime, Task
from problems import InputError, Station

_MOST_RESCORED = 300  # subfaults


@dataclass(frozen=True)
class Advice:
    sites: tuple[NewSite, ...] = ()  # in the order of the moves
    worth: tuple[Worth, ...] = ()
    what_if: tuple[WhatIf, ...] = ()  # the first changes nothing
    plain: tuple[Station, ...] = ()  # the new sites of a plan drawn without the search
    notes: tuple[str, ...] = ()  # what was left out, and why

    @property
    def gain_range(self) -> tuple[float, float] | None:
        """Over the cases that are resolvable both before and after."""
        gains = [case.gain for case in self.what_if if case.gain is not None]
        return (min(gains), max(gains)) if gains[1:] else None


def advise(
    result: Result, task: Task | None = None, jobs: int = 1, progress: Status = lambda *_: None
) -> Advice:
    """`task` is the search's. What its deadline or an interruption cuts off gets a note."""
    problem, goal = result.problem, result.goal
    if task is None:
        task = replace(outline(problem, goal), objective=objective(problem, goal, jobs))
    number = {station: at for at, station in enumerate(numbered(problem, goal))}
    layout = np.array([number[station] for station in result.stations], np.intp)
    sites: list[NewSite] = []
    notes = []
    with threadpool_limits(1):
        around = Surroundings.of(problem, task, layout) if result.added else None
        for step, move in enumerate(result.moves, 1):
            if around and move.destination:
                progress("describing the new sites", len(sites), len(result.added))
                sites.append(around.new_site(number[move.destination], step, sites))
        advice = Advice(tuple(sites))
        if not result.moves or not np.isfinite(result.score):
            return advice
        if result.stop == "interrupted":
            note = "The run was interrupted, so some advice is left out; resume gives it all."
            return replace(advice, notes=(note,))
        try:
            progress("trying other numbers of stations", 0, None)
            advice = replace(advice, worth=tuple(worth_curve(result, task)))
            if len(problem.fault.subfaults) > _MOST_RESCORED:
                raise InputError(f"the fault has more than {_MOST_RESCORED} subfaults")
            plain, cases = plain_sites(result, task, layout), scenarios(result, task, layout)
            found = []
            for done, scenario in enumerate(cases):
                task.watch_clock()
                progress("changing the assumptions", done, len(cases))
                found.append(rescore(result, scenario, plain, task, jobs))
            advice = replace(advice, what_if=tuple(found), plain=plain)
        except OutOfTime:
            notes.append("Time ran out, so some advice is left out; a longer --time gives it all.")
        except InputError as error:
            notes.append(f"The plan was not rescored under other assumptions: {error}.")
    return replace(advice, notes=tuple(notes))


def gains_little(result: Result) -> bool:
    """Whether the expected error gains less than half of what the searched measure promises."""
    before, after = result.expected_before, result.expected_max
    if result.goal.criterion == "expected" or before is None or after is None:
        return False
    promised = gain(result.score_before, result.score) or 0.0
    return promised > 0 and 1 - after / before < promised / 2
