"""How much a solve may still do: by the clock, by a count of iterations, and by the caller's word."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

WORK_PER_ITERATION = 12_500  # the kernels' own count of loop steps
WORK_PER_SECOND = 500_000_000  # on a typical core; only for sizing things in advance

Progress = Callable[[float, float | None], None]  # is told the cost so far, and the lower bound


class GivenUp(Exception):
    """Ends a step that is not worth finishing."""


@dataclass
class Spent:
    work: int = 0
    stopped: bool = False


class Effort:
    """A budget. Its parts, made by `part`, draw on the same clock and the same count."""

    def __init__(self, seconds: float, work: float, should_stop: Callable[[], bool] | None, spent: Spent) -> None:
        self.spent = spent
        self._should_stop = should_stop
        self._started, self._seconds = time.perf_counter(), seconds
        self._first_work, self._work = spent.work, work

    @classmethod
    def of(cls, seconds: float | None, iterations: int | None, should_stop: Callable[[], bool] | None) -> Effort:
        work = math.inf if iterations is None else iterations * WORK_PER_ITERATION
        return cls(math.inf if seconds is None else seconds, work, should_stop, Spent())

    @property
    def seconds_used(self) -> float:
        return time.perf_counter() - self._started

    @property
    def seconds_left(self) -> float:
        return self._seconds - self.seconds_used

    @property
    def work_left(self) -> float:
        """The work that is left, or that the time left should allow."""
        return max(min(self._counted_work_left, self.seconds_left * WORK_PER_SECOND), 0)

    @property
    def counts_work(self) -> bool:
        return math.isfinite(self._work)

    @property
    def progress(self) -> float:
        """From 0 to 1."""
        if self._seconds <= 0 or self._work <= 0 or self.stopped:
            return 1.0
        return min(max(self.seconds_used / self._seconds, (self.spent.work - self._first_work) / self._work), 1.0)

    @property
    def over(self) -> bool:
        return self.progress >= 1

    @property
    def stopped(self) -> bool:
        self.spent.stopped = self.spent.stopped or bool(self._should_stop and self._should_stop())
        return self.spent.stopped

    def part(self, share: float = 1.0, *, work: float = math.inf, less_seconds: float = 0.0) -> Effort:
        """This share of what is left, and no more than this work."""
        seconds = (self.seconds_left - less_seconds) * share
        return Effort(seconds, min(self._counted_work_left * share, work), self._should_stop, self.spent)

    @property
    def _counted_work_left(self) -> float:
        return self._work - (self.spent.work - self._first_work)
