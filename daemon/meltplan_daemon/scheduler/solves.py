"""Having a plant replanned: one quick solve in flight at a time, and longer searches while nothing is owed."""

from __future__ import annotations

import time
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from pydantic import ValidationError
from redis import ResponseError

from meltplan_daemon.book.counters import Ticket
from meltplan_daemon.book.keeper import Notice
from meltplan_daemon.book.planner import Planner
from meltplan_daemon.logs import log
from meltplan_daemon.store.connection import cause_of
from meltplan_daemon.store.keys import QUICK_QUEUE, SEARCH_QUEUE, Keys
from meltplan_daemon.store.workers import Pool, Reply, pool, want_kernels
from meltplan_daemon.worker.queue import SOLVE, SolveOptions, TaskQueue, new_task_id
from meltplan_solver.model.problem import Problem, Solution
from meltplan_solver.rules.checker import check
from meltplan_solver.solve import kernels_for

# An ordinary change waits for a pause this long, but never longer than the next figure; longer behind a backlog.
DEBOUNCE_S, MAX_WAIT_S, MAX_BACKLOG_WAIT_S = 0.2, 1.0, 2.5
POOL_POLL_S, REFUSED_RETRY_S = 0.25, 1.0
# A task that no worker has started is sent again when the queue is empty without it, and in the end regardless.
LOST_AFTER_S, RESEND_AFTER_S = 3.0, 60.0
GRACE_S = 5.0
ATTEMPTS = 3
FALLBACK_RETRY_S = 30.0
SEARCH_AFTER_S = 1.0
MAX_SEEDS = 4


def quick_seconds(problem: Problem) -> float:
    """A plan made from nothing gets longer, because every later one must pay to improve on it."""
    if not problem.kept and not problem.announced:
        return min(0.2 + len(problem.orders) / 100, 2 + len(problem.orders) / 400, 6.0)
    return min(0.2 + len(problem.orders) / 2500, 0.8)


@dataclass
class Replan:
    ticket: Ticket
    problem: Problem
    options: SolveOptions
    drawn_at: float
    stand_in: bool  # by the paper's method, while the optimiser is being compiled
    task_ids: list[str] = field(default_factory=list)
    sent_at: float = 0.0
    deadline: float | None = None  # once a worker has started the latest task

    @property
    def allowance_s(self) -> float:
        return 2 * self.options.time_limit + GRACE_S + len(self.problem.orders) / 1000


@dataclass
class Search:
    ticket: Ticket
    waiting: set[str]
    deadline: float
    solutions: list[Solution] = field(default_factory=list)


class Solves:
    def __init__(self, planner: Planner, redis: Any, queue: TaskQueue, search_s: float, counts: Counter[str]) -> None:
        self.planner, self.redis, self.queue, self.search_s, self.counts = planner, redis, queue, search_s, counts
        self.keys = Keys(planner.plant.id)
        self.kernels = kernels_for(planner.plant)
        self.owed_since: float | None = None
        self.last_solve_s = 0.0
        self.answered_by: str | None = None  # the task whose result awaits publication
        self.failed_problems: list[str] = []
        self._replan: Replan | None = None
        self._search: Search | None = None
        self._failures = 0
        self._not_before = 0.0
        self._seen = planner.ticket
        self._changed_at = time.monotonic()
        self._searched: int | None = None
        self._kernels_wanted = self._refused = False

    @property
    def behind_s(self) -> float:
        """How long the oldest change has waited for a replan. Safe to read from another thread."""
        owed_since = self.owed_since
        return 0.0 if owed_since is None else time.monotonic() - owed_since

    def step(self, *, backlog: bool) -> None:
        """Send whatever is now due, and give up on whatever is overdue."""
        try:
            self._step(backlog)
        except ResponseError as error:  # the queue is denied or full, and the rest of the daemon's work goes on
            if not self._refused:
                log("redis.refused", error=cause_of(error))
            self._refused, self._not_before = True, time.monotonic() + REFUSED_RETRY_S

    def _step(self, backlog: bool) -> None:
        now, planner = time.monotonic(), self.planner
        if planner.ticket != self._seen:
            self._seen, self._changed_at = planner.ticket, now
        if self._search and self._search.ticket != planner.ticket:
            self._search = None
            self.redis.delete(self.keys.search)
        if planner.stale and self.owed_since is None:
            self.owed_since = now
        if self._replan:
            self._watch(self._replan, now)
        if now < self._not_before:
            return
        if not self._kernels_wanted:
            want_kernels(self.redis, self.kernels)
            self._kernels_wanted = True
        if planner.unoptimised and not planner.stale and planner.book.open and self._pool(now).slots:
            planner.replace_stand_in()
        if self.owed_since is not None and not self._replan:
            paused = now - self._changed_at >= DEBOUNCE_S and not backlog
            waited = now - self.owed_since >= (MAX_BACKLOG_WAIT_S if backlog else MAX_WAIT_S)
            if planner.hurry or paused or waited:
                workers = self._pool(now)
                # A plant that has the optimiser's plan waits for it: a stand-in would upset the floor for nothing.
                if workers.slots or (workers.compiling and planner.unoptimised):
                    self._start_replan(now, stand_in=not workers.slots)
        elif self._search and now > self._search.deadline:
            self._end_search(self._search)
        elif self._search_is_due(now) and (slots := self._pool(now).slots):
            self._start_search(min(slots, MAX_SEEDS), now)

    def hear(self, reply: Reply) -> None:
        replan, search = self._replan, self._search
        if replan and reply.task_id in replan.task_ids:
            latest = reply.task_id == replan.task_ids[-1]
            if reply.kind == "done":
                self._adopt(replan, reply)
            elif latest and reply.kind == "started":
                replan.deadline = time.monotonic() + replan.allowance_s
            elif latest and reply.kind == "compiling":  # a new worker took it, and one that is ready may be next
                self._replan, self._not_before = None, time.monotonic() + POOL_POLL_S
            elif latest:
                self._fail(replan, reply.data.decode(errors="replace"))
        elif search and reply.task_id in search.waiting and reply.kind != "started":
            search.waiting.remove(reply.task_id)
            if reply.kind == "done" and (solution := _solution(reply)):
                search.solutions.append(solution)
            if not search.waiting:
                self._end_search(search, reply.task_id)

    def _pool(self, now: float) -> Pool:
        """Tasks are sent only to a pool that is alive, so none pile up while there is no worker."""
        workers = pool(self.redis, self.kernels)
        self._not_before = 0.0 if workers.slots else now + POOL_POLL_S
        return workers

    # The quick replan

    def _start_replan(self, now: float, *, stand_in: bool) -> None:
        planner, meta = self.planner, self.planner.meta
        problem = planner.problem()
        options = SolveOptions(
            method="best" if self._failures < ATTEMPTS and not stand_in else "paper",
            time_limit=quick_seconds(problem),
            seed=self._failures,
            event_ids=meta.event_ids,
            last_event=meta.cursor,
        )
        replan = Replan(planner.ticket, problem, options, drawn_at=now, stand_in=stand_in)
        self._send(replan)
        self._replan, planner.hurry, self._refused = replan, False, False

    def _send(self, replan: Replan) -> None:
        options = replan.options
        task_id = self._enqueue(replan.problem.model_dump_json(exclude_defaults=True), options, replan.allowance_s)
        replan.task_ids.append(task_id)
        replan.sent_at, replan.deadline = time.monotonic(), None
        self.counts["solves"] += 1
        about = {"event_ids": options.event_ids, "last_event": options.last_event, "method": options.method}
        self._tell("solve.enqueued", task_id=task_id, orders=len(replan.problem.orders), **about)

    def _enqueue(self, problem: str, options: SolveOptions, allowance_s: float) -> str:
        return self.queue.send(
            SOLVE,
            queue=SEARCH_QUEUE if options.search else QUICK_QUEUE,
            kill_after_s=allowance_s,
            problem=problem,
            options=options.model_dump_json(),
            reply_to=self.keys.replies,
        )

    def _watch(self, replan: Replan, now: float) -> None:
        waited = now - replan.sent_at
        if replan.deadline is not None:
            if now > replan.deadline:
                self._fail(replan, f"no result within {replan.allowance_s:.1f} s")
        elif waited > LOST_AFTER_S and now >= self._not_before:
            lost = waited > RESEND_AFTER_S or not self.redis.llen(QUICK_QUEUE)
            if lost and any(self._pool(now)):
                del replan.task_ids[:-10]
                self._send(replan)

    def _adopt(self, replan: Replan, reply: Reply) -> None:
        if not (solution := _solution(reply)):
            return self._fail(replan, "its result could not be read")
        if breaches := check(replan.problem, solution.heats):
            return self._fail(replan, f"its plan breaks the rule {breaches[0].rule}: {breaches[0].detail}")
        if self.search_s and solution.lower_bound is not None and solution.lower_bound < solution.cost.total:
            # A quick solve has no time to prove much. Its bound would show a wide gap for a good plan.
            solution = solution.model_copy(update={"lower_bound": None})
        self.planner.adopt(solution, replan.ticket, stand_in=replan.stand_in)
        self._replan, self._failures = None, 0
        self.last_solve_s, self.answered_by = solution.seconds, reply.task_id
        self.owed_since = replan.drawn_at if self.planner.stale else None
        return None

    def _fail(self, replan: Replan, error: str) -> None:
        self._replan = None
        self._failures += 1
        self.counts["solve_failures"] += 1
        fields = {"task_id": replan.task_ids[-1], "attempt": self._failures, "error": error}
        if self._failures == ATTEMPTS:
            self.counts["fallbacks"] += 1
            self.failed_problems.append(replan.problem.model_dump_json())
            self._tell("solve.fell_back", **fields, problem_kept_in=self.keys.failed_problems)
        else:
            self._tell("solve.retried", **fields)
        if self._failures > ATTEMPTS:
            self._not_before = time.monotonic() + min(2.0 ** (self._failures - ATTEMPTS - 1), FALLBACK_RETRY_S)

    # The longer search

    def _search_is_due(self, now: float) -> bool:
        if self._search or not self.search_s or self._searched == self.planner.meta.edits:
            return False
        return self.planner.search_may_help and now - self._changed_at >= SEARCH_AFTER_S

    def _start_search(self, seeds: int, now: float) -> None:
        problem = self.planner.problem()
        problem_json, name = problem.model_dump_json(exclude_defaults=True), new_task_id()
        allowance_s = 1.2 * self.search_s + GRACE_S + len(problem.orders) / 1000
        self.redis.set(self.keys.search, name, px=round(allowance_s * 1000))
        first_seed = self.counts["searches"] * MAX_SEEDS + 1
        options = (
            SolveOptions(time_limit=self.search_s, seed=seed, search=(self.keys.search, name))
            for seed in range(first_seed, first_seed + seeds)
        )
        task_ids = {self._enqueue(problem_json, each, allowance_s) for each in options}
        self._search = Search(self.planner.ticket, task_ids, deadline=now + allowance_s)
        self.counts["searches"] += 1

    def _end_search(self, search: Search, task_id: str = "") -> None:
        self._search = None
        if search.ticket == self.planner.ticket:
            self.planner.improve(search.solutions, search.ticket)
            self._searched, self.answered_by = self.planner.meta.edits, task_id

    def _tell(self, name: str, **fields: object) -> None:
        self.planner.notices.append(Notice(name, fields))


def _solution(reply: Reply) -> Solution | None:
    try:
        return Solution.model_validate_json(reply.data)
    except ValidationError:
        return None
