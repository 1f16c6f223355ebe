"""A generation as jobs for the workers: every island breeds once, and the proof advances."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from optimizer.search.bounds import proof
from optimizer.search.heuristics import genetic
from optimizer.search.heuristics.genetic import Island
from optimizer.search.stage import Stage, Strategy
from optimizer.search.task import Task

Job = tuple[Callable[..., Any], tuple[Any, ...]]  # called with the task, then these arguments
RunJobs = Callable[[Task, Sequence[Job], Callable[[Any], None]], None]  # hands results on in order


def generation(
    task: Task,
    stage: Stage,
    strategy: Strategy,
    target_score: float,
    number: int,
    run: RunJobs,
    note: Callable[[Stage], None],
) -> Stage:
    """Run one generation of breeding and of branch and bound, and return the stage after it.

    `note` is called with the stage as each job finishes, so that a checkpoint can keep that job.
    """
    cutoff = min(stage.best.score, target_score)
    depth = task.policy.nodes_per_job if strategy.prove else 1
    nodes = stage.nodes[: strategy.islands if strategy.prove else 1]
    missing = (strategy.method != "greedy") * strategy.islands - len(stage.islands)
    islands = stage.islands + (Island(),) * missing
    dives: list[Job] = [(proof.dive, (node, cutoff, depth)) for node in nodes]
    breeds: list[Job] = [
        (genetic.breed, (island, stage.guide, stage.best, [strategy.seed, number, place]))
        for place, island in enumerate(islands)
    ]
    dived, bred = list(stage.dived), list(stage.bred)

    def take(done: Any) -> None:
        (dived if len(dived) < len(dives) else bred).append(done)
        note(replace(stage, dived=tuple(dived), bred=tuple(bred)))

    run(task, [*dives[len(dived) :], *breeds[len(bred) :]], take)
    islands = genetic.migrate(bred, number)
    after = replace(stage, islands=islands, nodes=stage.nodes[len(dived) :], dived=(), bred=())
    for island in sorted(bred, key=lambda island: island.members[0])[:1]:
        after = after.with_find(island.members[0], island.found_by)
    return after.with_dives(dived, target_score) if dived else after
