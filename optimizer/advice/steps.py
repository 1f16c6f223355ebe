"""A plan's moves one after another, numbered alike wherever the plan is shown."""

from collections.abc import Sequence

import numpy as np

from optimizer.result import Move
from optimizer.search.objective import Objective
from optimizer.search.pairing import Pair
from problems import Station


def scored_moves(
    objective: Objective,
    numbered: Sequence[Station],
    start: Sequence[Station],
    pairs: Sequence[Pair],
    *,
    keep_order: bool = False,
) -> tuple[Move, ...]:
    """Each with the score that it leaves. Next comes always the one that helps most."""
    number = {station: at for at, station in enumerate(numbered)}
    origins = {origin for origin, _, _ in pairs}
    staying = np.array([number[s] for s in start if s not in origins], np.intp)
    current, waiting, moves = [number[s] for s in start if s in origins], list(pairs), []
    while waiting:
        layouts = [
            [at for at in current if not old or at != number[old]] + ([number[new]] if new else [])
            for old, new, _ in (waiting[:1] if keep_order else waiting)
        ]
        scores, sizes = np.empty(len(layouts)), np.array([len(layout) for layout in layouts])
        for size in set(sizes):
            alike = np.array([layout for layout in layouts if len(layout) == size], np.intp)
            scores[sizes == size] = objective.scores(staying, alike)
        best = int(scores.argmin())
        current = layouts[best]
        moves.append(Move(*waiting.pop(best), float(scores[best])))
    return tuple(moves)
