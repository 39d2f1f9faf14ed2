"""From a question and a book to the answer: the same call on files and on a worker."""

from __future__ import annotations

import time
from collections.abc import Callable

from pydantic import AwareDatetime

from meltplan_daemon.answers.desk import Desk, Search
from meltplan_daemon.answers.explain import explain
from meltplan_daemon.answers.quote import quote
from meltplan_daemon.answers.records import Answer, ExplainQuestion, Question, QuoteQuestion
from meltplan_daemon.answers.what_if import what_if
from meltplan_daemon.book.state import Snapshot
from meltplan_daemon.errors import InputError, MeltplanError
from meltplan_solver.model.fields import Record
from meltplan_solver.model.plant import Plant
from meltplan_solver.model.problem import Problem, Solution
from meltplan_solver.solve import solve

# A worker that answers does not replan, so a question may take only so long.
WORKER_LIMIT_S = 20.0
# The iterations asked for suit a book of up to so many orders. A larger one gets more, up to a point.
USUAL_ORDERS, MAX_STRETCH = 400, 4


class Asked(Record):
    """A question with all that it takes to answer it."""

    plant: Plant
    book: Snapshot
    now: AwareDatetime
    question: Question


class Answered(Record):
    """A worker's reply: the answer, or what is wrong with the question."""

    answer: Answer | None = None
    refusal: str = ""


def usual_search(problem: Problem, iterations: int, should_stop: Callable[[], bool] | None = None) -> Solution:
    stretch = min(max(len(problem.orders) / USUAL_ORDERS, 1), MAX_STRETCH)
    return solve(problem, time_limit=None, iterations=round(iterations * stretch), should_stop=should_stop)


def answer(asked: Asked, search: Search = usual_search) -> Answer:
    desk, question = Desk(asked.plant, asked.book, asked.now, search), asked.question
    if isinstance(question, QuoteQuestion):
        return quote(desk, question)
    return explain(desk, question) if isinstance(question, ExplainQuestion) else what_if(desk, question)


def answer_in_time(asked: Asked, limit_s: float = WORKER_LIMIT_S) -> Answered:
    deadline = time.monotonic() + limit_s

    def search(problem: Problem, iterations: int) -> Solution:
        solution = usual_search(problem, iterations, lambda: time.monotonic() > deadline)
        if time.monotonic() > deadline:
            raise MeltplanError(f"it takes more than {limit_s:g} s on this book; ask it on files instead")
        return solution

    try:
        return Answered(answer=answer(asked, search))
    except InputError as error:
        return Answered(refusal=str(error))
