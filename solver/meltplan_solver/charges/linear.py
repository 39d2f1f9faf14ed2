"""Small linear programs, solved by HiGHS in the calling thread."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

GAP = 1e-4  # an answer proven this near to the best is good enough
WHOLE_WITHIN = 1e-8
MAX_BRANCHES = 80
FEASIBLE = highspy.kSolutionStatusFeasible
# With one thread HiGHS starts none of its own, so a process may fork afterwards. On programs this small, its presolve
# and heuristics take several times as long as the search that they are meant to shorten.
OPTIONS: dict[str, bool | float | str] = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_feasibility_tolerance": WHOLE_WITHIN,
    "mip_rel_gap": GAP,
}


class Unsolved(Exception):
    """HiGHS stopped with neither an answer nor a proof that there is none."""


class Rows(NamedTuple):
    """least <= matrix @ x <= most"""

    matrix: Floats
    least: Floats
    most: Floats

    def telling(self) -> Rows:
        """Without the rows that any x keeps."""
        bounded = np.isfinite(self.least) | np.isfinite(self.most)
        return Rows(self.matrix[bounded], self.least[bounded], self.most[bounded])


def stacked(*parts: Rows) -> Rows:
    return Rows(*(np.concatenate(each) for each in zip(*parts, strict=True)))


class Sparse(NamedTuple):
    """A matrix as its entries, in order of row."""

    row: NDArray[np.intp]
    column: NDArray[np.intp]
    value: Floats

    @classmethod
    def of(cls, matrix: Floats) -> Sparse:
        row, column = np.nonzero(matrix)
        return cls(row, column, matrix[row, column])

    @classmethod
    def joined(cls, parts: Sequence[Sparse]) -> Sparse:
        return cls(*(np.concatenate(each) for each in zip(*parts, strict=True)))

    def shifted(self, rows: int, columns: int) -> Sparse:
        return Sparse(self.row + rows, self.column + columns, self.value)


class Linear:
    """Minimise cost @ x, with x between `lower` and `upper`. Solving again starts from the last answer."""

    def __init__(self, cost: Floats, lower: Floats, upper: Floats, matrix: Sparse, least: Floats, most: Floats) -> None:
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self._cost, self._bounds = cost, (lower, upper)
        self._columns = np.arange(len(cost), dtype=np.int32)
        self._rows = np.arange(len(least), dtype=np.int32)
        starts = np.searchsorted(matrix.row, self._rows).astype(np.int32)
        self._highs.addVars(len(cost), lower, upper)
        self._highs.changeColsCost(len(cost), self._columns, cost)
        self._highs.addRows(
            len(least), least, most, len(matrix.value), starts, matrix.column.astype(np.int32), matrix.value
        )

    @classmethod
    def dense(cls, cost: Floats, lower: Floats, upper: Floats, rows: Rows) -> Linear:
        return cls(cost, lower, upper, Sparse.of(rows.matrix), rows.least, rows.most)

    def set_rows(self, least: Floats, most: Floats) -> None:
        self._highs.changeRowsBounds(len(self._rows), self._rows, least, most)

    def set_columns(self, lower: Floats, upper: Floats) -> None:
        self._highs.changeColsBounds(len(self._columns), self._columns, lower, upper)

    def solve(self) -> Floats | None:
        """The best x, or None if there is none."""
        self._highs.run()
        status, statuses = self._highs.getModelStatus(), highspy.HighsModelStatus
        if status in (statuses.kInfeasible, statuses.kUnboundedOrInfeasible):
            return None
        if status != statuses.kOptimal and self._highs.getInfo().primal_solution_status != FEASIBLE:
            raise Unsolved(self._highs.modelStatusToString(status))
        return np.array(self._highs.getSolution().col_value)

    def solve_whole(self, whole: Flags, seconds: float, good_enough: float = -math.inf) -> Floats | None:
        """The same with whole numbers in some columns. When the time is up, the best so far is taken."""
        best, finished = self._branched(whole)
        if finished:
            return best
        self.set_columns(*self._bounds)
        self._highs.changeColsIntegrality(len(self._columns), self._columns, whole.astype(np.uint8))
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + seconds)
        self._highs.setOptionValue("objective_target", good_enough)
        if best is not None:
            self._highs.setSolution(len(self._columns), self._columns, best)
        values = self.solve()
        return best if values is None else np.where(whole, np.round(values), values)

    def _branched(self, whole: Flags) -> tuple[Floats | None, bool]:
        """Plain branch and bound, and whether it finished. A few lots take less time than HiGHS needs to begin."""
        best, to_beat = None, math.inf
        waiting = [(-math.inf, *self._bounds)]
        for _ in range(MAX_BRANCHES):
            waiting = [each for each in waiting if each[0] < to_beat]
            if not waiting:
                return best, True
            _, lower, upper = waiting.pop()
            self.set_columns(lower, upper)
            if (values := self.solve()) is None or (cost := float(self._cost @ values)) >= to_beat:
                continue
            broken = np.where(whole, abs(values - np.round(values)), 0) > WHOLE_WITHIN
            if not broken.any():
                best, to_beat = np.where(whole, np.round(values), values), cost * (1 - GAP)
                continue
            at = np.argmax(np.where(broken, self._cost, -1))
            below, above = upper.copy(), lower.copy()
            below[at], above[at] = math.floor(values[at]), math.ceil(values[at])
            down, up = (cost, lower, below), (cost, above, upper)
            waiting += [up, down] if values[at] % 1 < 0.5 else [down, up]
        return best, False
