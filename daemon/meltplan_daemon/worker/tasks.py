"""What workers do. A task carries all that it needs and changes no state, so any worker serves any plant."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import structlog
from celery import Celery, Task
from redis import RedisError

from meltplan_daemon.answers.answer import Asked, answer_in_time
from meltplan_daemon.errors import MeltplanError
from meltplan_daemon.logs import log
from meltplan_daemon.store.connection import cause_of, reconnect
from meltplan_daemon.store.health import MEANINGS
from meltplan_daemon.store.keys import QUICK_QUEUE
from meltplan_daemon.store.workers import post_reply
from meltplan_daemon.worker.asking import plants_of
from meltplan_daemon.worker.queue import ANSWER, SOLVE, SolveOptions
from meltplan_solver.model.plant import Plant
from meltplan_solver.model.problem import Problem
from meltplan_solver.solve import is_warm, kernels_for, solve

POLL_S = 0.03


class Compiling(Exception):
    """This worker lacks the kernels as yet. Another may have them."""


def register(app: Celery, redis: Any) -> None:
    @app.task(name=SOLVE, bind=True, shared=False)
    def solve_task(task: Task[Any, None], problem: str, options: str, reply_to: str) -> None:
        replying(redis, reply_to, str(task.request.id), partial(_solve, redis, problem, options))

    @app.task(name=ANSWER, bind=True, shared=False)
    def answer_task(task: Task[Any, None], asked: str, reply_to: str) -> None:
        replying(redis, reply_to, str(task.request.id), partial(_answer, asked))


def replying(redis: Any, reply_to: str, task_id: str, work: Callable[[], str]) -> None:
    """Do some work, and tell the sender that it has started and then how it ended."""
    structlog.contextvars.clear_contextvars()
    structlog.contextvars.bind_contextvars(task_id=task_id)
    reconnect(redis)  # this process may have been idle for hours, and a firewall forgets a connection without a word
    try:
        post_reply(redis, reply_to, task_id, "started")
        try:
            result = work()
        except Compiling:
            post_reply(redis, reply_to, task_id, "compiling", MEANINGS["worker_compiling"])
        except Exception as error:
            if not isinstance(error, MeltplanError):
                log("solve.crashed", exc_info=True)
            post_reply(redis, reply_to, task_id, "failed", f"{type(error).__name__}: {error}"[:2000])
        else:
            post_reply(redis, reply_to, task_id, "done", result)
    except RedisError as error:  # the sender's deadline covers the lost reply
        log("redis.unavailable", error=cause_of(error))


def _solve(redis: Any, problem_json: str, options_json: str) -> str:
    options = SolveOptions.model_validate_json(options_json)
    problem = Problem.model_validate_json(problem_json)
    if options.method == "best":
        _need_kernels(problem.plant)
    about = {"plant": problem.plant.id, "method": options.method, "kind": "search" if options.search else "replan"}
    log("solve.started", **about, orders=len(problem.orders))
    solution = solve(
        problem,
        method=options.method,
        time_limit=options.time_limit,
        seed=options.seed,
        should_stop=GivingWay(redis, *options.search) if options.search else None,
    )
    log(
        "solve.finished",
        **about,
        event_ids=options.event_ids,
        last_event=options.last_event,
        seconds=round(solution.seconds, 3),
        cost=solution.cost.total,
        lower_bound=solution.lower_bound,
    )
    return solution.model_dump_json(exclude_defaults=True)


def _answer(asked_json: str) -> str:
    started, asked = time.monotonic(), Asked.model_validate_json(asked_json)
    for plant in plants_of(asked):
        _need_kernels(plant)
    answered = answer_in_time(asked)
    log("answer.given", plant=asked.plant.id, kind=asked.question.kind, seconds=round(time.monotonic() - started, 3))
    return answered.model_dump_json()


def _need_kernels(plant: Plant) -> None:
    if not is_warm(kernels_for(plant)):
        raise Compiling


class GivingWay:
    """Tells a long search to stop: its plant has moved on, or some plant's replan is waiting for a worker."""

    def __init__(self, redis: Any, key: str, value: str) -> None:
        self._redis, self._key, self._value = redis, key, value.encode()
        self._next_poll = 0.0
        self._stop = self._queued = False

    def __call__(self) -> bool:
        if not self._stop and time.monotonic() >= self._next_poll:
            self._next_poll = time.monotonic() + POLL_S
            try:
                wanted, queued = self._redis.pipeline(transaction=False).get(self._key).llen(QUICK_QUEUE).execute()
            except RedisError:
                wanted, queued = None, 0
            # An idle worker takes a task within milliseconds, so one seen twice running is really waiting.
            self._stop = wanted != self._value or (self._queued and queued > 0)
            self._queued = queued > 0
        return self._stop
