"""Linear and integer programs through HiGHS, which reports a failure only in what it returns."""

import warnings
from typing import Any

import highspy
import numpy as np

from problems.model.arrays import Floats, Indices

Outcome = highspy.HighsModelStatus


class SolverError(Exception):
    def warn(self, consequence: str) -> None:
        warnings.warn(f"{self}, so {consequence}", RuntimeWarning, stacklevel=2)


class Solver:
    """A linear or integer program to be minimized. A failed call raises SolverError."""

    def __init__(self, **options: float | str) -> None:
        self._highs = highspy.Highs()
        for option in {"output_flag": False, **options}.items():
            self._call("setOptionValue", *option)

    def _call(self, method: str, *arguments: Any) -> None:
        if getattr(self._highs, method)(*arguments) == highspy.HighsStatus.kError:
            raise SolverError(f"the solver HiGHS failed in {method}")

    def add_columns(self, costs: Floats, least: Floats, most: Floats, entries: Floats) -> None:
        """Add variables with these costs and bounds. `entries` is (new columns, rows)."""
        self._call("addCols", len(costs), costs, least, most, *_sparse(entries))

    def add_rows(self, least: Floats, most: Floats, entries: Floats) -> None:
        self._call("addRows", len(entries), least, most, *_sparse(entries))

    def delete_rows(self, rows: Indices) -> None:
        self._call("deleteRows", len(rows), rows)

    def require_integers(self) -> None:
        count = self._highs.getNumCol()
        kinds = np.full(count, highspy.HighsVarType.kInteger.value, np.uint8)
        self._call("changeColsIntegrality", count, np.arange(count), kinds)

    def solve(self, **options: float) -> tuple[Outcome, highspy.HighsSolution]:
        # A thread has one HiGHS pool, and any solve that asks for another size fails. So ours
        # must not outlast the solve, and where the calling program has one we take that.
        for option in {"threads": 1, **options}.items():
            self._call("setOptionValue", *option)
        try:
            self._call("run")
            highspy.Highs.resetGlobalScheduler(True)
        except SolverError:
            self._call("setOptionValue", "threads", 0)
            try:
                self._call("run")
            except SolverError:  # the basis of the last solve may have gone bad
                self._call("clearSolver")
                self._call("run")
        return self._highs.getModelStatus(), self._highs.getSolution()


def _sparse(entries: Floats) -> tuple[int, Indices, Indices, Floats]:
    """Convert a matrix to the compressed sparse row form that HiGHS takes."""
    rows, columns = np.nonzero(np.abs(entries) > 1e-8)
    starts = np.searchsorted(rows, np.arange(len(entries)))
    return len(rows), starts, columns, entries[rows, columns]
