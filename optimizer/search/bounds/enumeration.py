"""Score every choice that the cuts cannot rule out, making more cuts on the way."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import comb

import numpy as np

from optimizer.search.bounds.relaxation import Relaxation
from optimizer.search.objective import beats
from optimizer.search.task import Scored, Task
from problems.model.arrays import Floats, Indices

_STEPS = 3_000_000
_BATCHES = 40
_SLOTS = 24  # no deeper walk ends within its steps


@dataclass(frozen=True, eq=False)
class _Group:
    """A selection of `count` of `stations`. If that is most, the walk picks those left out."""

    stations: Indices  # in the order of the walk
    count: int

    @classmethod
    def by_worth(cls, stations: Indices, count: int, worth: Floats) -> "_Group":
        sign = cls(stations, count).sign
        return cls(stations[np.argsort(-sign * worth[stations], kind="stable")], count)

    @property
    def sign(self) -> int:
        return -1 if 2 * self.count > len(self.stations) else 1

    @property
    def slots(self) -> int:
        return min(self.count, len(self.stations) - self.count)

    def chosen(self, picks: Indices) -> Indices:
        if self.sign > 0:
            return self.stations[picks]
        staying = np.ones((len(picks), len(self.stations)), bool)
        np.put_along_axis(staying, picks, False, axis=1)
        return self.stations[np.nonzero(staying)[1]].reshape(len(picks), self.count)


def _splits(task: Task, worth: Floats) -> Iterator[tuple[_Group, _Group]]:
    """Yield every division of a choice into new and existing stations, most new ones first."""
    new, existing = task.sites, task.existing
    most = min(task.max_new, task.size, len(new))
    least = 0 if task.budget_limited else max(task.size - len(existing), 0)
    for count in range(most, least - 1, -1):
        staying = 0 if task.budget_limited else task.size - count
        yield _Group.by_worth(new, count, worth), _Group.by_worth(existing, staying, worth)


def count_choices(task: Task) -> int:
    """Count the choices, ignoring every limit but that on the number of new stations."""
    return sum(
        comb(len(new.stations), new.count) * comb(len(existing.stations), existing.count)
        for new, existing in _splits(task, np.zeros(len(task.limits.is_new)))
    )


class Enumeration:
    """An attempt to settle a task by enumeration, with a limit on its work.

    `best` is the best choice that it found below the cutoff.
    """

    def __init__(self, task: Task, relaxation: Relaxation, cutoff: float) -> None:
        self.task, self.relaxation, self.cutoff = task, relaxation, cutoff
        self.best: Scored | None = None
        self._cuts = relaxation.cuts
        # Where scores are costly, so is a branch: the walk is cheap beside them and may go on.
        self._costly = task.policy.recut_often
        self._steps, self._batches = (
            (30 * _STEPS, 2 * _BATCHES) if self._costly else (_STEPS, _BATCHES)
        )

    def settle(self) -> bool:
        """Run the enumeration, and tell whether every choice was scored or ruled out."""
        return all(self._walk(*groups) for groups in _splits(self.task, self.relaxation.worth))

    def _tests(self) -> tuple[Floats, Floats]:
        """Return the linear tests, sharpest first: rows, and what a choice's sums must exceed."""
        relaxation, least = self.relaxation, self.task.to_beat(self.cutoff)
        rows = [relaxation.worth, *self._cuts.worths, *(-rule.row for rule in relaxation.rules)]
        needs = [
            least - relaxation.base,
            *(least - self._cuts.totals(self.task.fixed)),
            *(-rule.limit - 1e-9 for rule in relaxation.rules),
        ]
        return np.array(rows), np.array(needs)

    def _walk(self, new: _Group, existing: _Group) -> bool:
        from optimizer.search.bounds.sieve import sieve

        groups, slots, split = (new, existing), [new.slots, existing.slots], len(new.stations)
        if sum(slots) > _SLOTS:
            return False
        first = np.repeat([0, split], slots)
        end = np.repeat([split, split + len(existing.stations)], slots)
        path, limits = first.copy(), self.task.limits
        places = np.full((split + len(existing.stations), 3), np.nan)
        if new.sign > 0 and limits.new_separation_km > 0:
            # A pair right at the limit passes here, and `allows` decides.
            places[:split] = limits.position_km[new.stations] / limits.new_separation_km * 1.000001
            places[:split][~limits.separated[new.stations]] = np.nan
        picks = np.empty((self.task.policy.enumeration_batch, len(path)), np.intp)
        while self._steps and self._batches:
            count = 1
            if len(path):
                rows, needs = self._tests()
                values = np.vstack([g.sign * rows[:, g.stations].T for g in groups])
                needs -= sum(rows[:, g.stations].sum(axis=1) for g in groups if g.sign < 0)
                count, self._steps = sieve(
                    np.ascontiguousarray(values),
                    needs,
                    places,
                    first,
                    end,
                    path,
                    picks,
                    self._steps,
                )
            of_new, of_existing = np.split(picks[:count], [new.slots], axis=1)
            choices = np.hstack([new.chosen(of_new), existing.chosen(of_existing - split)])
            scores = self._score(choices)
            if not len(path) or path[0] < 0:
                return True
            self._batches -= 1
            if count and self.task.objective.bounded:
                # The walk goes on from the last choice; the worst shows what the cuts miss most.
                if self._costly:
                    self._cuts = self.task.cuts(choices[-1], 8) + self._cuts
                    continue
                for at in sorted({count - 1, int(scores.argmax())}, reverse=True):
                    self._cuts = self.task.cuts(choices[at], 1) + self._cuts
        return False

    def _score(self, choices: Indices) -> Floats:
        scores = self.task.scores(choices, self.cutoff)
        for at in np.argsort(scores, kind="stable"):
            if not beats(scores[at], self.cutoff):
                break
            if self.task.allows(choices[at]):
                self.best = self.task.scored(choices[at])
                self.cutoff = min(self.cutoff, self.best.score)
        return scores
