"""Checks quotes and fixes by carrying them out, on generated books, and times the three answers.

    python -m benchmarks.answers

An answer is judged by sending its events to a copy of the plant, which replans with other seeds than the answer had and
then works to the end of its book. That uses none of the answers' own forecasts.
"""

import argparse
import datetime as dt
import random
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from operator import itemgetter
from statistics import median

from benchmarks.replay_logs import ALLOYS, PLANT_FILE, generated_log
from meltplan_daemon.answers.answer import Asked, answer
from meltplan_daemon.answers.records import ExplainQuestion, QuoteQuestion, WhatIfQuestion
from meltplan_daemon.book.events import Event, OrderArrived, ReplanRequested, parse_event
from meltplan_daemon.book.keeper import new_book
from meltplan_daemon.book.planner import Planner
from meltplan_daemon.book.state import Snapshot
from meltplan_daemon.files.plant import read_plant
from meltplan_solver import Plant, solve
from meltplan_solver.solve import kernels_for, warm_up

KINDS = {"With `[moulding]`": {"moulding": {}}, "A week at a time": {}}
LOADS = (1.3, 1.0, 0.85)  # of the plant's capacity; the books take them in turn
ASKED_AT = dt.datetime(2027, 1, 19, 11)  # the log's second Tuesday
QUICK, LONG = 3_000, 20_000  # iterations of a replan, and of the search that follows it
RUN_OFF = dt.timedelta(weeks=8)
OUTAGE = {"type": "furnace.status", "furnace": "F3", "status": "down", "until": "2027-01-20T12:00"}


def replan(planner: Planner, *, search: bool = False) -> None:
    """With other seeds than an answer has."""
    if planner.stale:
        planner.adopt(solve(planner.problem(), time_limit=None, iterations=QUICK, seed=1), planner.ticket)
    if search:
        planner.improve([solve(planner.problem(), time_limit=None, iterations=LONG, seed=2)], planner.ticket)


def work_until(planner: Planner, end: dt.datetime) -> Iterator[None]:
    """Let time pass, replanning when that is owed. It pauses after each thing that happens."""
    while planner.next_due() <= end.timestamp():
        planner.advance(planner.plant.local(planner.next_due()))
        replan(planner)
        yield
    planner.advance(end)


def running_plant(plant: Plant, load: float, seed: int) -> Planner:
    """A plant that has taken orders and poured them for a week and a day."""
    asked_at = plant.local(ASKED_AT)
    log = [entry for entry in generated_log(plant, load, seed, 2) if isinstance(entry.event, OrderArrived)]
    planner = Planner(plant, new_book(plant, log[0].at))
    for entry in (entry for entry in log if entry.at < asked_at):
        if entry.at > planner.meta.now:
            replan(planner)
            list(work_until(planner, entry.at))
        planner.submit(entry.event)
    replan(planner)
    list(work_until(planner, asked_at))
    replan(planner, search=True)
    return planner


def after(original: Planner, events: Sequence[Event]) -> Planner:
    planner = Planner(original.filed, Snapshot.of(original.book).book())
    for event in events:
        planner.submit(event)
    replan(planner, search=bool(events))
    return planner


def planned_on(planner: Planner) -> dict[str, dt.date]:
    """The day of each order's last piece in the plan and its draft. Pieces in neither count on the next working day."""
    problem = planner.problem()
    left, dates = Counter({order.order_id: order.quantity for order in problem.orders}), {}
    loads = [(heat.date, {line.order_id: line.quantity for line in heat.pieces}) for heat in planner.book.planned()]
    for day, pieces in sorted([*loads, *((heat.date, heat.pieces) for heat in problem.draft)], key=itemgetter(0)):
        left.subtract(pieces)
        dates |= dict.fromkeys(pieces, day)
    return dates | dict.fromkeys(+left, planner.plant.calendar.add_working_days(problem.days_weighed[-1], 1))


def poured_on(planner: Planner) -> dict[str, dt.date]:
    """Work to the end of the book, and give the day on which each order was finished."""
    waiting, dates = set(planner.book.open), {}
    for _ in work_until(planner, planner.meta.now + RUN_OFF):
        dates |= dict.fromkeys(waiting - planner.book.open.keys(), planner.meta.now.date())
        if not (waiting := waiting & planner.book.open.keys()):
            break
    return dates | dict.fromkeys(waiting, dt.date.max)


class Trials:
    """The counts and times of one kind of plant."""

    def __init__(self) -> None:
        self.passed, self.tried = Counter[str](), Counter[str]()
        self.figures: dict[str, list[float]] = defaultdict(list)

    def count(self, name: str, passed: bool) -> None:
        self.passed[name] += passed
        self.tried[name] += 1

    def ask(self, planner: Planner, question):
        asked = Asked(plant=planner.filed, book=Snapshot.of(planner.book), now=planner.meta.now, question=question)
        started = time.process_time()
        given = answer(asked)
        self.figures[f"CPU seconds for `{question.kind}`"].append(time.process_time() - started)
        return given

    def quotes(self, planner: Planner, dice: random.Random, count: int) -> None:
        due = {order.order_id: order.due for order in planner.problem().orders}
        as_planned, left_alone = planned_on(planner), poured_on(after(planner, []))

        def slips(before: dict[str, dt.date], dates: dict[str, dt.date]) -> bool:
            return any(dates[name] > max(due[name], before[name]) for name in due)

        control = after(planner, [ReplanRequested()])
        self.count("With no quote, an order slips in a replan", slips(as_planned, planned_on(control)))
        self.count("… or by the end of the book", slips(left_alone, poured_on(control)))
        for _ in range(count):
            casting = {"weight_kg": dice.randint(3, 90), "quantity": dice.randint(1, 10)}
            offer = self.ask(planner, QuoteQuestion(alloy=dice.choice([*ALLOYS]), **casting)).normal
            entered = after(planner, [OrderArrived(order_id="new", **offer.order)])
            self.count("Entering a quoted order makes another slip", slips(as_planned, planned_on(entered)))
            dates = poured_on(entered)
            self.count("… or one slips by the end of the book", slips(left_alone, dates))
            self.count("The quoted date is kept", dates["new"] <= offer.pour_date)
            self.count("The quote needs a `ready` date", offer.held_back)
            days = planner.plant.calendar.working_days_between(planner.meta.today, offer.pour_date)
            self.figures["Working days to the quoted date"].append(days)

    def fixes(self, original: Planner, count: int) -> None:
        """For the orders that a breakdown makes latest."""
        moves = self.ask(original, WhatIfQuestion(events=[OUTAGE])).moves
        planner = after(original, [parse_event(OUTAGE)])
        for move in sorted(moves, key=lambda move: -(move.late_days_after or 0))[:count]:
            for fix in self.ask(planner, ExplainQuestion(order_id=move.order_id)).fixes[:1]:
                if fix.by_events:
                    dates = poured_on(after(planner, fix.events))
                    self.count("A fix gives its date", dates[move.order_id] <= fix.pour_date)

    def cells(self) -> dict[str, str]:
        counts = {name: f"{self.passed[name]} of {tried}" for name, tried in self.tried.items()}
        return counts | {name: f"{median(each):.2g} ({max(each):.2g})" for name, each in self.figures.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--books", type=int, default=1, help="for each kind of plant")
    parser.add_argument("--quotes", type=int, default=4, help="on each book")
    parser.add_argument("--fixes", type=int, default=1, help="on each book")
    parser.add_argument("--seed", type=int, default=1, help="of the first book")
    given = parser.parse_args()
    columns = []
    for kind, keys in KINDS.items():
        plant, trials = read_plant(PLANT_FILE).replace(**keys), Trials()
        warm_up(kernels_for(plant))
        for seed in range(given.seed, given.seed + given.books):
            planner = running_plant(plant, LOADS[seed % len(LOADS)], seed)
            trials.quotes(planner, random.Random(seed), given.quotes)
            if given.fixes:
                trials.fixes(planner, given.fixes)
            print(f"{kind}, book {seed}: {trials.cells()}", file=sys.stderr)
        columns.append(trials.cells())
    names = dict.fromkeys(name for column in columns for name in column)
    rows = [["", *KINDS], ["---"] * 3, *([name, *(column.get(name, "") for column in columns)] for name in names)]
    print("\n".join(f"| {' | '.join(row)} |" for row in rows))


if __name__ == "__main__":
    main()
