"""When a possible order could be poured: without making anything else late, and if it were urgent.

A date is offered only after the order has been entered with it, on a copy of the book, and replanned as the daemon
would. It is not enough that a harmless plan exists, because the daemon takes the cheapest plan.
"""

from __future__ import annotations

import datetime as dt
from bisect import bisect_left
from collections.abc import Iterator
from functools import cache
from itertools import count, pairwise
from statistics import fmean
from typing import Any, NamedTuple

from meltplan_daemon.answers import wording
from meltplan_daemon.answers.desk import LONG_TRIAL, TRIAL, Desk
from meltplan_daemon.answers.outlook import Outlook
from meltplan_daemon.answers.records import Move, Offer, Quote, QuoteQuestion
from meltplan_daemon.book.events import parse_event
from meltplan_daemon.book.parts import completed
from meltplan_solver.model.calendar import monday_of
from meltplan_solver.model.firm_days import first_open_day
from meltplan_solver.model.order import Demand

# Promises are tried this many working days after the soonest pour. The gap before the first to hold is then searched.
REACHES = (0, 1, 2, 4, 8, 16, 32)


class Entry(NamedTuple):
    """The order, entered in one way, and where that leads."""

    fields: dict[str, Any]
    order: Demand
    outlook: Outlook
    delays: tuple[Move, ...]

    @property
    def pour_date(self) -> dt.date | None:
        return self.outlook.pour_date.get(self.order.order_id)

    @property
    def on_time(self) -> bool:
        return self.pour_date is not None and self.pour_date <= self.order.due

    @property
    def can_be_promised(self) -> bool:
        """A draft changes freely, so a pour that is only in the draft needs a day to spare."""
        problem = self.outlook.problem
        at_the_limit = problem.plant.rolls and self.pour_date == self.order.due > problem.days[-1]
        return self.on_time and not at_the_limit and not self.delays


def quote(desk: Desk, question: QuoteQuestion) -> Quote:
    enquiry = _Enquiry(desk, question)
    urgent = enquiry.as_urgent()
    normal = enquiry.as_normal(urgent.pour_date)
    offer = enquiry.offer(normal)
    answer = Quote(
        now=desk.now,
        alloy=normal.order.alloy,
        weight_kg=normal.order.weight_kg,
        quantity=question.quantity,
        normal=offer.replace(delays=(), at_risk=offer.delays),
        urgent=enquiry.offer(urgent),
    )
    return answer.model_copy(update={"text": wording.quote(answer)})


class _Enquiry:
    def __init__(self, desk: Desk, question: QuoteQuestion) -> None:
        self.desk, self.question, self.calendar = desk, question, desk.plant.calendar
        self.first_day = desk.outlook.problem.days[0]
        book = desk.planner.book
        self.name = next(name for number in count(1) if (name := f"quote {number}") not in book.orders)
        self.given = question.model_dump(exclude={"kind", "due", "price_per_kg"}, exclude_defaults=True)
        self.given["quantity"] = question.quantity
        terms = completed(book.parts, self.given | {"price_per_kg": question.price_per_kg})
        self.finishing_days = terms.get("finishing_days", desk.plant.finishing_days)
        # A plant that plans by margin takes no order without a price, so the book's average stands in for it.
        prices = [price for name in book.open if (price := book.orders[name].order.price_per_kg) is not None]
        self.price_per_kg = terms.get("price_per_kg", fmean(prices or [0]))

    def as_urgent(self) -> Entry:
        entry = self._entered(self.first_day, priority="urgent")
        if entry.pour_date and not entry.on_time:
            return self._entered(entry.pour_date, priority="urgent")
        return entry

    def as_normal(self, if_urgent: dt.date | None) -> Entry:
        """With the first promise that is kept and delays nothing; or, failing that, the one that delays least."""
        soonest = self._entered(self.first_day)
        if soonest.pour_date is None:
            return soonest
        start, tried = soonest.pour_date, []
        if self.desk.plant.rolls and if_urgent:
            # This planner does more for a date that can be kept than for one that cannot, so sooner ones are tried too.
            start = min(start, max(if_urgent, self._first_with_moulds(soonest.order)))
        gap = self.calendar.working_days_between(start, soonest.pour_date)
        reaches = [*(days for days in REACHES if days < gap), *(gap + days for days in REACHES)]

        @cache
        def harmless(days_later: int) -> Entry | None:
            promise = self.calendar.add_working_days(start, days_later)
            for changes in self._ways_to_enter(promise):
                tried.append(soonest if promise == self.first_day else self._entered(promise, TRIAL, **changes))
                if tried[-1].can_be_promised:  # the daemon follows its quick replan with a longer search
                    tried[-1] = self._entered(promise, LONG_TRIAL, **changes)
                if tried[-1].can_be_promised:
                    return tried[-1]
            return None

        for failed, reach in pairwise((-1, *reaches)):
            if harmless(reach):
                between = range(failed + 1, reach + 1)
                return harmless(between[bisect_left(between, True, key=lambda days: bool(harmless(days)))]) or soonest
        return min(tried, key=lambda entry: (not entry.on_time, len(entry.delays)))

    def _first_with_moulds(self, order: Demand) -> dt.date:
        lacks_moulds = order.needs_list and order.moulds_ready < order.moulds
        return first_open_day(self.desk.plant, self.desk.now) if lacks_moulds else self.first_day

    def _ways_to_enter(self, promise: dt.date) -> Iterator[dict[str, dt.date]]:
        """As it is, and then held back.

        A plant that plans one week at a time pours all that it can in the week, however late it is due, and may let a
        small order slip for it. There, a `ready` date keeps the new order out of the weeks before its promise.
        """
        yield {}
        earliest = max(self.first_day, self.question.ready or self.first_day)
        if not self.desk.plant.rolls and (monday := monday_of(promise)) > earliest:
            yield {"ready": monday}

    def _entered(self, promise: dt.date, iterations: int = TRIAL, **changes: object) -> Entry:
        fields = self.given | {"due": self._ship_date(promise)} | changes
        event = {"type": "order.arrived", "order_id": self.name, "price_per_kg": self.price_per_kg}
        planner = self.desk.suppose()
        planner.submit(parse_event(event | fields))
        problem = planner.problem()
        after = self.desk.trial(problem, iterations)
        return Entry(fields, problem.order[self.name], after, self.desk.delays(after))

    def _ship_date(self, pour_date: dt.date) -> dt.date:
        return self.calendar.add_working_days(pour_date, self.finishing_days)

    def offer(self, entry: Entry) -> Offer:
        asked = self.question.due
        if entry.pour_date is None:
            obstacle = wording.obstacle(entry.outlook.why_left(self.name))
            return Offer(pour_date=None, ship_date=None, meets_due=False if asked else None, obstacle=obstacle)
        pour_date = max(entry.pour_date, entry.order.due)
        ship_date = self._ship_date(pour_date)
        return Offer(
            pour_date=pour_date,
            ship_date=ship_date,
            meets_due=ship_date <= asked if asked else None,
            ready=entry.order.ready,
            held_back=entry.fields.get("ready") != self.question.ready,
            delays=entry.delays,
            order=entry.fields | {"due": ship_date},
        )
