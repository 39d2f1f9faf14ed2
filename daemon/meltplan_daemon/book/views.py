"""The parts of a published plan that describe the book: its heats, shifts, furnaces and orders."""

from __future__ import annotations

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from functools import cache
from typing import Literal

from meltplan_daemon.book.charges.views import with_charge
from meltplan_daemon.book.problem import Problems
from meltplan_daemon.book.state import Book, FurnaceRecord
from meltplan_solver.model.calendar import DAY, monday_of
from meltplan_solver.model.fields import kilograms
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.plan import FurnaceView, OrderView, Shift, WeekLoad
from meltplan_solver.model.plant import Plant
from meltplan_solver.model.problem import Problem, Unplanned
from meltplan_solver.model.spans import without
from meltplan_solver.timing.availability import Availability
from meltplan_solver.timing.capacity import capacity_g

WEEKS_SHOWN = 6


def heats_shown(plant: Plant, book: Book) -> tuple[Heat, ...]:
    """This week's heats, and any earlier one that is still not finished."""
    monday = book.week_start(plant)
    shown = (
        with_charge(book, heat)
        for heat in book.heats.values()
        if heat.status in ("planned", "started") or heat.end > monday or heat.date >= monday.date()
    )
    return tuple(sorted(shown, key=lambda heat: (heat.start, heat.furnace, heat.id)))


def shifts(problem: Problem, heats: Sequence[Heat]) -> tuple[Shift, ...]:
    plant = problem.plant
    monday = monday_of(min(plant.shift_date(problem.now), problem.days[0]))
    dates = (monday + n * DAY for n in range((problem.days[-1] - monday).days + 1))
    views = []
    for day in sorted({*filter(plant.calendar.works, dates), *(heat.date for heat in heats)}):
        start, end = plant.shift(day)
        blocked = without([(start, end)], plant.open_hours(day))
        hours = {furnace.id: plant.shift(day, furnace) for furnace in plant.furnaces}
        views.append(
            Shift(
                date=day,
                start=plant.local(start),
                end=plant.local(end),
                blocked=tuple((plant.local(since), plant.local(until)) for since, until in blocked),
                in_horizon=day in problem.days,
                furnace_hours={
                    name: (plant.local(own[0]), plant.local(own[1]))
                    for name, own in hours.items()
                    if own != (start, end)
                },
            )
        )
    return tuple(views)


def furnaces(plant: Plant, book: Book) -> tuple[FurnaceView, ...]:
    views = []
    for furnace in plant.furnaces:
        record = book.furnaces.get(furnace.id, FurnaceRecord())
        in_force = [outage.capacity_kg for outage in record.outages if outage.covers(book.meta.now)]
        status: Literal["up", "down", "derated"] = "down" if None in in_force else "derated" if in_force else "up"
        views.append(
            FurnaceView(
                id=furnace.id,
                status=status,
                capacity_kg=furnace.capacity_kg,
                min_load_kg=kilograms(furnace.min_charge_g),
                heat_minutes=furnace.heat_minutes,
                outages=record.outages,
            )
        )
    return tuple(views)


def orders(
    book: Book, problems: Problems, problem: Problem, heats: Sequence[Heat], unplanned: Sequence[Unplanned]
) -> tuple[OrderView, ...]:
    calendar = problem.plant.calendar
    days_late = cache(calendar.working_days_between)
    after_horizon = calendar.add_working_days(problem.days[-1], 1)
    # The soonest that an order's unplanned pieces can be poured. Those not yet solved for may still go first.
    waiting = {line.order_id: problem.days[0] if line.reason == "pending" else after_horizon for line in unplanned}
    last_pour: dict[str, dt.date | None] = dict.fromkeys(book.open)
    for heat in heats:
        for line in (*heat.pieces, *(heat.announced_pieces or ())):
            last_pour.setdefault(line.order_id, None)
        for line in heat.pieces if heat.status != "failed" else ():
            last_pour[line.order_id] = max(last_pour[line.order_id] or heat.date, heat.date)

    views = []
    for order_id in sorted(last_pour.keys() & book.orders.keys()):
        record = book.orders[order_id]
        order, demand = record.order, problem.order.get(order_id) or problems.demand(record, 1)
        pour_date = None if order_id in waiting else last_pour[order_id]
        soonest = max(waiting[order_id], demand.ready or dt.date.min) if order_id in waiting else pour_date
        views.append(
            OrderView(
                order_id=order_id,
                alloy=demand.alloy,
                weight_kg=order.weight_kg,
                quantity=order.quantity,
                poured=record.good,
                priority=order.priority,
                due=demand.due,
                ship=order.due if order.due != demand.due else None,
                ready=demand.ready,
                pour_date=pour_date,
                late_days=days_late(demand.due, soonest) if soonest and not record.cancelled else 0,
                on_hold=order.on_hold,
                cancelled=record.cancelled,
                part=order.part,
                customer=order.customer,
                pieces_per_mould=order.pieces_per_mould,
                flask=demand.flask,
            ).lean()
        )
    return tuple(views)


def weeks_ahead(problem: Problem) -> tuple[WeekLoad, ...]:
    """The open work by the week that it is due in, beside what the furnaces could melt with every heat full."""
    plant, first = problem.plant, problem.days[0]
    availability = Availability(problem.replace(orders=(), kept=()))
    due_g: Counter[int] = Counter()
    for order in problem.orders:
        due_g[max((order.due - monday_of(first)).days // 7, 0)] += order.weight_g * order.quantity * (not order.on_hold)
    weeks, backlog_g = [], 0
    for week in range(WEEKS_SHOWN):
        monday = monday_of(first) + 7 * week * DAY
        room_g = sum(capacity_g(availability, day) for day in plant.calendar.rest_of_week(max(monday, first)))
        backlog_g += due_g[week] - room_g
        figures = {"due_kg": due_g[week], "capacity_kg": room_g, "backlog_kg": max(backlog_g, 0)}
        weeks.append(WeekLoad(monday=monday, **{name: kilograms(weight_g) for name, weight_g in figures.items()}))
    return tuple(weeks)
