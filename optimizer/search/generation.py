"""A generation as jobs for the workers: every island breeds once, and the proof advances.

Until the best choice changes or the islands trade, no job needs another's result. So a job may
run on through a stretch of generations, and whatever it did after a new best is thrown away.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from optimizer.search.bounds import proof
from optimizer.search.heuristics import genetic
from optimizer.search.heuristics.genetic import Guide, Island
from optimizer.search.objective import beats
from optimizer.search.stage import Stage, Strategy
from optimizer.search.task import Scored, Task

Job = tuple[Callable[..., Any], tuple[Any, ...]]  # called with the task, then these arguments
RunJobs = Callable[[Task, Sequence[Job], Callable[[Any], None]], None]  # hands results on in order

_PROVING_DEPTH = 6


def generations(
    task: Task,
    stage: Stage,
    strategy: Strategy,
    enough: float,
    stretch: range,
    run: RunJobs,
    note: Callable[[Stage], None],
) -> list[Stage]:
    """The stage after each generation of the stretch, or of its start.

    `note` gets the present stage with each finished job added, so that a checkpoint can keep it.
    """
    alone = strategy.prove or stage.dived or stage.bred
    stretch = stretch[: 1 if alone else genetic.until_migration(stretch[0])]
    dives = _dive_jobs(task, stage, strategy, enough, len(stretch))
    breeds = _breed_jobs(stage, strategy, stretch)
    dived, bred = [[dive] for dive in stage.dived], [[island] for island in stage.bred]

    def take(done: list[Any]) -> None:
        (dived if len(dived) < len(dives) else bred).append(done)
        note(replace(stage, dived=_column(dived, 0), bred=_column(bred, 0)))

    run(task, [*dives[len(dived) :], *breeds[len(bred) :]], take)
    lengths = [*map(len, dived), *map(len, bred)]  # a job that finds a new best stops there
    stages, after = [], replace(stage, dived=(), bred=())
    for at, number in enumerate(stretch[: min(lengths, default=1)]):
        islands = genetic.migrate(_column(bred, at), number)
        after = replace(after, islands=islands, nodes=after.nodes[len(dived) :])
        after = after.with_finds(*(island.members[0] for island in islands))
        after = after.with_dives(_column(dived, at), enough) if dived else after
        stages.append(after)
    return stages


def _column(results: list[list[Any]], at: int) -> tuple[Any, ...]:
    return tuple(result[at] for result in results)


def _dive_jobs(
    task: Task, stage: Stage, strategy: Strategy, enough: float, count: int
) -> list[Job]:
    cutoff = min(stage.best.score, enough)
    if strategy.prove:
        depth = 1 if task.objective.heavy else _PROVING_DEPTH  # a kill loses a whole job
        return [(_dive_on, ((node,), cutoff, depth, 1)) for node in stage.nodes[: strategy.islands]]
    queue = stage.nodes if count > 1 else stage.nodes[:1]
    return [(_dive_on, (queue, cutoff, 1, count))] if queue else []


def _breed_jobs(stage: Stage, strategy: Strategy, stretch: range) -> list[Job]:
    islands = stage.islands or (Island(),) * (strategy.method != "greedy") * strategy.islands
    return [
        (_breed_on, (island, stage.guide, stage.best, [[strategy.seed, n, place] for n in stretch]))
        for place, island in enumerate(islands)
    ]


def _dive_on(
    task: Task, nodes: tuple[proof.Node, ...], cutoff: float, depth: int, count: int
) -> list[proof.Dive]:
    """One dive a generation, each from the most urgent node, up to the first find."""
    dives: list[proof.Dive] = []
    while nodes and len(dives) < count:
        dives.append(dive := proof.dive(task, nodes[0], cutoff, depth))
        if dive.found is not None:
            break
        nodes = proof.in_turn([*nodes[1:], *dive.left], cutoff)
    return dives


def _breed_on(
    task: Task, island: Island, guide: Guide, best: Scored, seeds: list[list[int]]
) -> list[Island]:
    """The island after each generation, up to the first that beats the best choice."""
    islands = []
    for seed in seeds:
        islands.append(island := genetic.breed(task, island, guide, best, seed))
        if beats(island.members[0].score, best.score):
            break
    return islands
