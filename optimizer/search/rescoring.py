"""Resuming a search that was stored by a version whose scores differ slightly from this one's."""

from dataclasses import replace

from optimizer.search.driver import Search, State
from optimizer.search.heuristics.genetic import Island
from optimizer.search.task import Scored


def rescored(search: Search, state: State) -> tuple[State, float]:
    """Rescore a stored state, and return it with the largest relative change in any score.

    Whatever the proof has ruled out stays ruled out, which is right only to within about that
    change.
    """
    drifts = [0.0]

    def anew(old: Scored) -> Scored:
        new = search.task.scored(old.indices)
        low, high = sorted((old.score, new.score))
        drifts.append(0.0 if low == high else 1 - low / high)
        return new

    def islands(old: tuple[Island, ...]) -> tuple[Island, ...]:
        return tuple(each._replace(members=tuple(sorted(map(anew, each.members)))) for each in old)

    stage, best = state.stage, anew(state.stage.best)
    # A finished proof's bound is the best score, and must move with it. A target does not move.
    ratio = best.score / stage.best.score if drifts[-1] and search.target is None else 1.0
    stage = replace(
        stage,
        best=best,
        walker=stage.walker and anew(stage.walker),
        lower_bound=stage.lower_bound * ratio,
        nodes=tuple(node._replace(lower_bound=node.lower_bound * ratio) for node in stage.nodes),
        islands=islands(stage.islands),
        bred=islands(stage.bred),
        dived=tuple(dive._replace(found=dive.found and anew(dive.found)) for dive in stage.dived),
    )
    return replace(state, stage=stage, reached=state.reached and anew(state.reached)), max(drifts)
