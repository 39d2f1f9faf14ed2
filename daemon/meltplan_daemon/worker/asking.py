"""Putting a question to a running service. A worker answers it on a copy of the book, so the plan is untouched."""

from __future__ import annotations

import time

from meltplan_daemon.answers.answer import WORKER_LIMIT_S, Answered, Asked
from meltplan_daemon.answers.records import Answer, ExplainQuestion, Question, WhatIfQuestion
from meltplan_daemon.book.keeper import plant_digest
from meltplan_daemon.book.state import NO_EVENT, Book, Snapshot
from meltplan_daemon.errors import InputError, MeltplanError
from meltplan_daemon.store.client import Client
from meltplan_daemon.store.health import MEANINGS
from meltplan_daemon.store.workers import Reply, pool, want_kernels
from meltplan_daemon.worker.queue import ANSWER, TaskQueue, new_task_id
from meltplan_solver.model.plant import Plant
from meltplan_solver.solve import kernels_for

START_WITHIN_S = 10.0
FINISH_WITHIN_S = WORKER_LIMIT_S + 10
POLL_MS = 1_000


def ask(client: Client, queue: TaskQueue, plant: Plant, question: Question) -> Answer:
    """Block until a worker has answered.

    It raises `InputError` for a question that does not fit the book, `MeltplanError` if the service cannot answer,
    and redis-py's errors when the server is away.
    """
    pulse, book = client.pulse(), client.book()
    if pulse is None or book is None:
        raise MeltplanError(MEANINGS["no_daemon"])
    if book.meta.plant_digest != plant_digest(plant):
        raise MeltplanError("the daemon runs with another version of the plant file; use the same file, or try again")
    asked = Asked(plant=plant, book=_needed(book, question), now=max(pulse.now, book.meta.now), question=question)
    for kernels in map(kernels_for, plants_of(asked)):
        if not (workers := pool(client.redis, kernels)).slots:
            want_kernels(client.redis, kernels)
            raise MeltplanError(MEANINGS["worker_compiling"] if workers.compiling else "no worker is alive to answer")
    task_id = new_task_id()
    reply_to = client.keys.answer(task_id)
    queue.send(
        ANSWER,
        kill_after_s=FINISH_WITHIN_S,
        task_id=task_id,
        asked=asked.model_dump_json(),
        reply_to=reply_to,
    )
    reply = _last_reply(client, reply_to)
    client.redis.delete(reply_to)
    if reply.kind != "done":
        raise MeltplanError(f"the worker could not answer: {reply.data.decode(errors='replace')}")
    answered = Answered.model_validate_json(reply.data)
    if answered.answer is None:
        raise InputError(answered.refusal)
    return answered.answer


def plants_of(asked: Asked) -> list[Plant]:
    """Those that the answer will be planned in."""
    supposed = asked.question.plant if isinstance(asked.question, WhatIfQuestion) else None
    return [asked.plant, supposed] if supposed else [asked.plant]


def _needed(book: Book, question: Question) -> Snapshot:
    """The book without the finished orders, of which there may be a year's, unless a heat or the question names one."""
    named = {line.order_id for heat in book.heats.values() for line in (*heat.pieces, *(heat.announced_pieces or ()))}
    if isinstance(question, ExplainQuestion):
        named.add(question.order_id)
    elif isinstance(question, WhatIfQuestion):
        lines = [line for event in question.events for line in (event, *(getattr(event, "pieces", None) or ()))]
        named |= {getattr(line, "order_id", "") for line in lines}
    orders = {name: record for name, record in book.orders.items() if name in book.open or name in named}
    return Snapshot.of(book).replace(orders=orders)


def _last_reply(client: Client, key: str) -> Reply:
    cursor, deadline = NO_EVENT, time.monotonic() + START_WITHIN_S
    trouble = f"no worker was free to answer within {START_WITHIN_S:g} s; try again"
    while time.monotonic() < deadline:
        for _, entries in client.redis.xread({key: cursor}, block=POLL_MS) or ():
            cursor, reply = entries[-1][0], Reply.of(entries[-1][1])
            if reply.kind != "started":
                return reply
            deadline = time.monotonic() + FINISH_WITHIN_S
            trouble = "the worker stopped before it answered; try again"
        if not pool(client.redis).slots:
            raise MeltplanError("the workers stopped before they answered")
    raise MeltplanError(trouble)
