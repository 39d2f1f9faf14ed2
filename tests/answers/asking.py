"""Questions on a book small enough to plan by hand, with an effort that gives the same answer every time."""

from meltplan_daemon.answers.answer import Asked, answer
from meltplan_daemon.book.events import parse_event
from meltplan_daemon.book.offline import planner_for
from meltplan_daemon.book.state import Snapshot
from meltplan_solver import solve
from tests.support.plants import MONDAY, at, small_plant

ONE_HEAT_A_DAY = "combinations = [{ F2 = 1 }]"  # of 100 to 300 kg


def search(problem, _iterations=0):
    return solve(problem, time_limit=None, iterations=200)


def book(*events, now=MONDAY, top="", **parts):
    """A planner with a plan for these events, in the small plant with one heat a day."""
    plant = parts.pop("plant", None) or small_plant(top=f"{ONE_HEAT_A_DAY}\n{top}", **parts)
    planner = planner_for(plant, at(now), [])
    return replanned(planner, *events)


def replanned(planner, *events):
    for event in events:
        planner.submit(parse_event(event))
    planner.adopt(search(planner.problem()), planner.ticket)
    return planner


def ask(planner, question):
    asked = Asked(plant=planner.filed, book=Snapshot.of(planner.book), now=planner.meta.now, question=question)
    return answer(asked, search)


def pour_days(planner):
    """The day of January on which each order's last piece is planned."""
    heats = sorted(planner.book.planned(), key=lambda heat: heat.date)
    return {line.order_id: heat.date.day for heat in heats for line in heat.pieces}


def fixes(answer):
    return {"+".join(step.kind for step in fix.steps): fix.pour_date.day for fix in answer.fixes}


def obstacles(answer):
    return [each.kind for each in answer.obstacles]
