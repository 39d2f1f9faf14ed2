"""The daemon's decisions with no server: events in, solved at once, revisions out."""

import datetime as dt
import json

from meltplan_daemon.book.events import parse_event
from meltplan_daemon.book.keeper import new_book
from meltplan_daemon.book.planner import Planner
from meltplan_daemon.book.revisions import Revisions
from meltplan_solver import solve
from tests.support.plants import MONDAY, at, small_plant


class Desk:
    def __init__(self, plant=None, now=MONDAY, method="paper", **parts):
        self.method = method
        plant = plant or small_plant(**parts)
        self.book = new_book(plant, at(now))
        self.revisions = None
        self.use(plant)

    def use(self, plant):
        """As a restart with this plant file does."""
        self.plant, self.planner = plant, Planner(plant, self.book)
        self.revisions = Revisions(self.planner, self.revisions and self.revisions.plan)

    def send(self, *events):
        """Apply events without replanning. Returns why the last was ignored, if it was."""
        return [self.planner.submit(parse_event(event)) for event in events][-1]

    def wait(self, until=None, **span):
        self.planner.advance(self.plant.local(at(until) if until else self.book.meta.now + dt.timedelta(**span)))

    def solve(self):
        """A result as a worker would return it, not yet adopted."""
        problem = self.planner.problem()
        return solve(problem, method=self.method, time_limit=None, iterations=200), self.planner.ticket

    def publish(self):
        self.revisions.next()
        return json.loads(self.revisions.plan.model_dump_json())

    def replan(self, *events):
        if events:
            self.send(*events)
        self.planner.settle()
        if self.planner.stale:
            self.planner.adopt(*self.solve())
        return self.publish()

    def questions(self):
        """The codes of the warnings that nobody has answered."""
        return sorted(subject.partition(":")[0] for subject in self.book.questions)

    def notices(self, name):
        return [notice.fields for notice in self.planner.notices if notice.name == name]


def down(furnace, **more):
    return {"type": "furnace.status", "furnace": furnace, "status": "down", **more}


def up(furnace, **more):
    return {"type": "furnace.status", "furnace": furnace, "status": "up", **more}


def report(kind, heat, **more):
    return {"type": f"heat.{kind}", "heat_id": heat["id"], **more}


def scrap(order_id, quantity, **more):
    return {"type": "pieces.scrapped", "order_id": order_id, "quantity": quantity, **more}


def undo(target):
    return {"type": "event.undone", "target": target}


def clock(time):
    """A time of day on the first Monday."""
    return f"{MONDAY[:10]}T{time}"


def times(plan, *statuses):
    """Each heat's start as 'DDTHH:MM'."""
    return [heat["start"][8:16] for heat in plan["heats"] if not statuses or heat["status"] in statuses]
