"""Small searches on one thread, for the side questions that a run asks."""

from collections.abc import Callable, Sequence
from typing import Any

from optimizer.search.driver import Search, State
from optimizer.search.generation import Job
from optimizer.search.stage import Strategy
from optimizer.search.task import Scored, Task


def short_search(task: Task, start: Scored, seed: int, generations: int = 0) -> State:
    """Search from the relaxation and from greedy choice, and then breed on two islands."""
    search = Search(task, Strategy("genetic", seed=seed, islands=2))
    return _run(
        search,
        start,
        until=lambda state: search.between_generations(state) and state.generation >= generations,
    )


def rough_choice(task: Task, start: Scored, seed: int) -> Scored:
    """Search only far enough to tell in which areas the stations belong.

    Where a look at every site takes minutes, this leaves out the last exchange.
    """
    if not task.policy.shortlist_only:
        return short_search(task, start, seed).best
    search = Search(task, Strategy("genetic", seed=seed))
    return _run(search, start, until=lambda state: set(state.stage.opening) <= {"root"}).best


def proven_search(task: Task, start: Scored, seed: int) -> State:
    """Search until the best choice is proven."""
    search = Search(task, Strategy("greedy", prove=True, seed=seed))
    return _run(search, start, until=lambda _: False)


def _run(search: Search, start: Scored, until: Callable[[State], bool]) -> State:
    state = search.start(start)
    while not (search.proven(state) or until(state)):
        state = search.step(state, _run_here, lambda _: None)
    return state


def _run_here(task: Task, jobs: Sequence[Job], take: Callable[[Any], None]) -> None:
    for work, arguments in jobs:
        take(work(task, *arguments))
