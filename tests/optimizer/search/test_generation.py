from dataclasses import replace

import pytest

from optimizer.runs.workers import in_process
from optimizer.search.driver import Search
from optimizer.search.stage import Strategy


def course(search, start, most, generations=24):
    """The stage after each generation, and for each step the generations tried and kept."""
    state, stages, steps, tried = search.start(start), {}, [], []

    def run(task, jobs, take):
        in_process(task, jobs, lambda done: (tried.append(len(done)), take(done)))

    def note(state):
        if not state.stage.bred and not state.stage.dived:
            stages[state.generation] = state.stage

    while (before := state.generation) < generations:
        # As after a long stall, so that stretches are long while new bests are still frequent.
        stalled = replace(state, improved_at=-100)
        state = search.step(stalled, run, note, min(most, generations - before))
        steps.append((max(tried, default=0), state.generation - before))
        tried.clear()
    return stages, steps


@pytest.mark.parametrize("method", ["auto", "genetic"])
def test_a_stretch_of_generations_ends_as_single_ones_do(parkfield_task, method):
    task, start = parkfield_task
    search = Search(task, Strategy(method, islands=2))
    singly, _ = course(search, start, most=1)
    stretched, steps = course(search, start, most=100)
    assert stretched == singly
    assert any(kept > 2 for _, kept in steps)
    assert any(tried > kept for tried, kept in steps), "no new best cut a stretch short"
