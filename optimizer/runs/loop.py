"""Stepping a search, from its start or from a checkpoint, until something stops it."""

import math
from dataclasses import replace

from threadpoolctl import threadpool_limits

from optimizer.advice.explanation import Outcome
from optimizer.result import Stop
from optimizer.runs.checkpoint import Checkpoint, StoppingRule
from optimizer.runs.interrupts import interrupt_behind
from optimizer.runs.journal import Journal
from optimizer.runs.workers import Workers
from optimizer.search.driver import Search, State
from optimizer.search.rescoring import rescored
from optimizer.search.task import OutOfTime

# Shares by which a stored score may differ from today's.
_ROUNDING = 1e-6
_NUMERICS = 2e-3  # as two codes for the same waves do; more than this is other physics


def search_on(journal: Journal, stored: Checkpoint | None, workers: Workers) -> Outcome:
    with threadpool_limits(1):  # sums then round alike here and in every worker
        journal.open(_take_up(journal, stored))
        try:
            stop = _step_until_stop(journal, workers)
        except (KeyboardInterrupt, SystemError) as error:
            if not interrupt_behind(error):
                raise
            stop = "interrupted"
        finally:
            journal.save()
    return journal.outcome(stop)


def _take_up(journal: Journal, stored: Checkpoint | None) -> Checkpoint:
    search, warn = journal.search, journal.resources.warn
    if stored is None:
        return Checkpoint(search.start(search.task.scored(journal.request.first_choice)))
    out_of_time = stored.seconds >= (journal.stopping.seconds or math.inf)
    if out_of_time and search.strategy.prove and not search.proven(stored.state):
        warn("the run's --time is used up: give it more to go on with the proof")
    if journal.request.goal.may_close and not search.task.allows(stored.state.best.indices):
        warn("the proof chose other stations to close: searching anew with them")
        return replace(_take_up(journal, None), seconds=stored.seconds)
    state, drift = rescored(search, stored.state)
    if stored.edition != journal.request.goal.measure.edition:
        drift = math.inf  # even if its few scores should agree by chance
    if drift <= _ROUNDING:
        return replace(stored, state=search.taken_up(stored.state))
    if drift <= _NUMERICS and (
        state.reached is None or state.reached.score <= (search.target or 0)
    ):
        warn(
            f"this version's scores differ from the run's by up to {100 * drift:.1g} %: "
            "it goes on where it stopped, and its bound holds to within about that"
        )
        return replace(stored, state=search.taken_up(state))
    warn("this version scores layouts differently: searching anew from the run's best")
    return Checkpoint(search.start(state.best), stored.seconds)


def _step_until_stop(journal: Journal, workers: Workers) -> Stop:
    search, state = journal.search, journal.standing.state
    search = replace(search, task=replace(search.task, deadline=journal.deadline))
    try:
        journal.note(state)
        while (stop := _reason_to_stop(search, state, journal.stopping)) is None:
            search.task.watch_clock()
            state = search.step(state, workers.run, journal.note)
    except OutOfTime:
        return "time"
    return stop


def _reason_to_stop(search: Search, state: State, stopping: StoppingRule) -> Stop | None:
    if search.proven(state) and not (search.owes_generation(state) and stopping.generations != 0):
        return "proven"
    if not search.between_generations(state):
        return None
    if search.strategy.method == "greedy" and not search.strategy.prove:
        return "greedy"
    if stopping.generations is not None:
        return "generations" if state.generation >= stopping.generations else None
    if stopping.seconds is not None or search.strategy.prove:
        return None
    if search.near_enough(state):
        return "bound"
    return "stalled" if search.stalled(state) else None
