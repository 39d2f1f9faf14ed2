"""The Celery application, and sending tasks through it.

Celery only carries the work. Whoever sends a task keeps its own deadline and reads the reply from a Redis stream,
so nothing relies on the broker delivering a task again.
"""

from __future__ import annotations

import os
import uuid
from math import ceil
from typing import Literal

from celery import Celery
from kombu.exceptions import OperationalError
from redis import ConnectionError as RedisConnectionError
from redis import ResponseError

from meltplan_daemon.store.connection import primary_at
from meltplan_daemon.store.keys import QUICK_QUEUE, SEARCH_QUEUE
from meltplan_solver.model.fields import Record

SOLVE = "meltplan.solve"
ANSWER = "meltplan.answer"
SILENCE_S = 1  # a worker whose request for a task is answered this late takes its connection for dead


class SolveOptions(Record):
    method: Literal["best", "paper"] = "best"
    time_limit: float
    seed: int = 0
    search: tuple[str, str] | None = None  # a key and a value: a long search stops once the key holds another
    event_ids: tuple[str, ...] = ()  # for the log
    last_event: str | None = None


def celery_app(redis_url: str) -> Celery:
    # Celery lets its own variables outrank all settings. Any that are set are meant for another program.
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        del os.environ[name]
    app = Celery("meltplan", set_as_current=False)
    app.conf.update(
        accept_content=["json"],
        result_accept_content=["json"],
        task_serializer="json",
        task_ignore_result=True,
        task_publish_retry=False,
        task_default_queue=QUICK_QUEUE,
        task_queues={name: {"exchange": name, "routing_key": name} for name in (QUICK_QUEUE, SEARCH_QUEUE)},
        # A task stays in Redis until a process is free for it, where long searches can see it and give way.
        worker_disable_prefetch=True,
        worker_enable_remote_control=False,
        worker_redirect_stdouts=False,
        worker_consumer="meltplan_daemon.worker.process:Consumer",
        worker_cancel_long_running_tasks_on_connection_loss=True,  # it concerns late acks only; else Celery nags
        worker_proc_alive_timeout=60,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_channel_error_retry=True,
        broker_url="primary",  # only a name for Celery's messages
        broker_transport="meltplan_daemon.worker.broker:Transport",
        broker_transport_options={
            "primary": primary_at(redis_url),
            "health_check_interval": SILENCE_S,
            "max_retries": 0,
            "queue_order_strategy": "priority",
        },
    )
    return app


class TaskQueue:
    def __init__(self, redis_url: str) -> None:
        self._app = celery_app(redis_url)

    def send(
        self, task: str, *, kill_after_s: float, queue: str = QUICK_QUEUE, task_id: str = "", **arguments: str
    ) -> str:
        """Enqueue a task and return its id. A process that still runs it after `kill_after_s` is replaced."""
        task_id = task_id or new_task_id()
        try:
            self._app.send_task(
                task, kwargs=arguments, task_id=task_id, queue=queue, time_limit=ceil(kill_after_s), kwargsrepr="{}"
            )
        except OperationalError as error:
            if isinstance(error.__cause__, ResponseError):
                raise error.__cause__ from None
            raise RedisConnectionError(str(error)) from None
        return task_id

    def close(self) -> None:
        self._app.close()


def new_task_id() -> str:
    return str(uuid.uuid4())
