"""A plan's moves in the order to make them, numbered alike wherever the plan is shown."""

from collections.abc import Sequence

import numpy as np

from optimizer.result import Move
from optimizer.search.objective import Objective
from optimizer.search.pairing import Pair
from problems import Station
from problems.model.arrays import Floats

MOST_ORDERED = 40  # moves; a longer list keeps its order
_UNRESOLVED = 1e9  # stands for an infinite score in a sum


def scored_moves(
    objective: Objective,
    numbered: Sequence[Station],
    start: Sequence[Station],
    pairs: Sequence[Pair],
    *,
    keep_order: bool = False,
) -> tuple[Move, ...]:
    """Order the moves by beam search, and return each with the score that it leaves.

    Money may stop after any step, so the search seeks the order with the least sum of those scores.
    The best next step alone would often be a poor start. The given order stays under `keep_order`,
    or with more than `MOST_ORDERED` moves.
    """
    number = {station: at for at, station in enumerate(numbered)}
    origins = {origin for origin, _, _ in pairs}
    staying = np.array([number[s] for s in start if s not in origins], np.intp)
    if known := objective.condition_on(staying):
        objective, staying = known, staying[:0]

    def scores(stages: Sequence[frozenset[int]]) -> Floats:
        ends = ([pair[at in done] for at, pair in enumerate(pairs)] for done in stages)
        layouts = [[number[end] for end in each if isinstance(end, Station)] for each in ends]
        found, sizes = np.empty(len(layouts)), np.array([len(layout) for layout in layouts])
        for size in set(sizes):
            alike = np.array([layout for layout in layouts if len(layout) == size], np.intp)
            found[sizes == size] = objective.scores(staying, alike)
        return found

    if keep_order or len(pairs) > MOST_ORDERED:
        moves = []
        for at, pair in enumerate(pairs):
            new = pair[1] if origins == {None} else None
            if new and (known := objective.condition_on(np.array([number[new]]))):
                objective, score = known, known.score(staying)
            else:
                [score] = scores([frozenset(range(at + 1))]).tolist()
            moves.append(Move(*pair, score))
        return tuple(moves)

    work = 1200 if objective.policy.brief_advice else 9000
    beam: dict[frozenset[int], tuple[float, tuple[Move, ...]]] = {frozenset(): (0.0, ())}
    for _ in pairs:
        reached: dict[frozenset[int], tuple[frozenset[int], int]] = {}
        for done in beam:  # best first, so each stage is reached in its best way
            for at in sorted({*range(len(pairs))} - done):
                reached.setdefault(done | {at}, (done, at))
        longer = {}
        for (stage, (done, at)), score in zip(reached.items(), scores([*reached]), strict=True):
            total, made = beam[done]
            longer[stage] = total + min(score, _UNRESOLVED), (*made, Move(*pairs[at], float(score)))
        best = sorted(longer, key=lambda stage: longer[stage][0])
        beam = {stage: longer[stage] for stage in best[: max(work // len(pairs) ** 2, 1)]}
    return next(iter(beam.values()))[1]
