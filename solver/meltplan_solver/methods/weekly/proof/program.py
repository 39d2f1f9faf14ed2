"""A mixed-integer program, and HiGHS run on it without losing hold of the clock."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from meltplan_solver.cost import Floats

Terms = Iterable[tuple[int, float]]  # columns with their coefficients
POLL_SECONDS = 0.01
PROOF_GAP = 0.01  # costs are rounded to a tenth


@dataclass
class Outcome:
    """What HiGHS has found so far."""

    bound: float = -math.inf
    values: Floats | None = None
    solved: bool = False
    iterations: int = 0  # of the simplex method


class Program:
    """Minimise `offset` plus the columns' costs. Every column runs from zero to its upper limit."""

    def __init__(self) -> None:
        self.offset = 0.0
        self.costs: list[float] = []
        self.uppers: list[float] = []
        self.whole: list[bool] = []
        self.row_limits: list[tuple[float, float]] = []
        self.row_starts = [0]
        self.row_columns: list[int] = []
        self.row_values: list[float] = []

    def column(self, cost: float, upper: float, *, whole: bool = True) -> int:
        self.costs.append(cost)
        self.uppers.append(upper)
        self.whole.append(whole)
        return len(self.costs) - 1

    def row(self, terms: Terms, *, at_least: float = -math.inf, at_most: float = math.inf) -> None:
        for column, value in terms:
            if value:
                self.row_columns.append(column)
                self.row_values.append(value)
        self.row_starts.append(len(self.row_columns))
        self.row_limits.append((at_least, at_most))

    def solve(self, keep_going: Callable[[Outcome], bool], **options: float | int | str | bool) -> Outcome:
        """Run HiGHS, with these options of its own, for as long as `keep_going` says.

        HiGHS can go for a second without looking up, so it runs on a thread and is left to wind down alone.
        """
        outcome, cancelled = Outcome(), threading.Event()
        thread = threading.Thread(target=self._run, args=(outcome, cancelled, options), name="highs")
        thread.start()
        try:
            while thread.is_alive() and keep_going(outcome):
                thread.join(POLL_SECONDS)
        finally:
            cancelled.set()
        return Outcome(**vars(outcome))

    def in_highs(self, **options: Any) -> Any:
        """A HiGHS instance that holds this program."""
        highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        # With threads of its own, HiGHS would hang in a process that is forked later.
        usual = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": PROOF_GAP}
        for name, value in (usual | options).items():
            highs.setOptionValue(name, value)
        highs.passModel(self._for_highs())
        return highs

    def _run(self, outcome: Outcome, cancelled: threading.Event, options: dict[str, Any]) -> None:
        def look_up(event: Any) -> None:
            outcome.bound = max(outcome.bound, event.data_out.mip_dual_bound)
            event.data_in.user_interrupt = cancelled.is_set()

        highs = self.in_highs(**options)
        highs.cbMipInterrupt.subscribe(look_up)
        highs.run()
        info, status, statuses = highs.getInfo(), highs.getModelStatus(), highspy.HighsModelStatus
        outcome.iterations = max(info.simplex_iteration_count, 0)
        if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
            outcome.values = np.array(highs.getSolution().col_value)
        if status == statuses.kInfeasible:
            outcome.bound = math.inf
        elif status in (statuses.kOptimal, statuses.kTimeLimit, statuses.kSolutionLimit):
            outcome.bound = max(outcome.bound, info.mip_dual_bound)
        outcome.solved = status in (statuses.kOptimal, statuses.kInfeasible)

    def _for_highs(self) -> highspy.HighsLp:
        model: Any = highspy.HighsLp()
        model.num_col_, model.num_row_, model.offset_ = len(self.costs), len(self.row_limits), self.offset
        model.col_cost_, model.col_lower_, model.col_upper_ = self.costs, np.zeros(len(self.costs)), self.uppers
        model.row_lower_, model.row_upper_ = np.array(self.row_limits).reshape(-1, 2).T
        matrix = model.a_matrix_
        matrix.format_ = highspy.MatrixFormat.kRowwise
        matrix.start_, matrix.index_, matrix.value_ = self.row_starts, self.row_columns, self.row_values
        kinds = (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger)
        model.integrality_ = [kinds[whole] for whole in self.whole]
        return model  # type: ignore[no-any-return]
