"""The things that a foundry could do for an order, each as events or a changed plant. `explain` tries them."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from meltplan_daemon.answers.records import Finding
from meltplan_daemon.answers.wording import step
from meltplan_daemon.book.events import (
    CalendarChanged,
    Event,
    FurnaceStatus,
    HeatPinned,
    OrderArrived,
    OrderChanged,
    OrderHeld,
)
from meltplan_daemon.book.moulding.records import MouldsReported
from meltplan_solver.model.calendar import DAY
from meltplan_solver.model.fields import MAX_KG, MAX_NAME, MAX_QUANTITY, grams, kilograms
from meltplan_solver.model.heat import Outage
from meltplan_solver.model.order import Demand
from meltplan_solver.model.plant import MAX_OVERLOAD_SHARE, Furnace, Plant
from meltplan_solver.model.problem import Problem, Unplanned

OVERTIME = dt.timedelta(hours=2)
MAX_OVERTIME_DAYS = 10
MAX_FURNACES = 3


class Remedy(NamedTuple):
    step: Finding
    events: tuple[Event, ...] = ()
    rebuild: Callable[[Plant], Plant] | None = None
    company: OrderArrived | None = None  # an order that would have to be won; it is no event to send


def urgent(order: Demand) -> Remedy:
    return Remedy(step("urgent"), (OrderChanged(order_id=order.order_id, priority="urgent"),))


def to_unblock(problem: Problem, order: Demand, obstacle: Unplanned) -> Iterator[Remedy]:
    """For pieces that no amount of waiting would pour. The likeliest comes first."""
    kind = obstacle.facts["kind"]
    if kind == "on_hold":
        yield Remedy(step("release"), (OrderHeld(type="order.released", order_id=order.order_id),))
    elif obstacle.reason == "too_heavy":
        yield from _other_furnace(problem.plant, order)
        yield from _bigger_furnace(problem.plant, order)
    elif kind == "below_min_load":
        yield from _fuller_heat(problem.plant, order, obstacle)
        yield from _furnaces_back(problem, order, dt.date.max)
    elif kind == "furnace_down":
        yield from _furnaces_back(problem, order, dt.date.max)
        yield from _other_furnace(problem.plant, order)
    else:
        yield from to_hasten(problem, order, problem.days[-1] + DAY)


def to_hasten(problem: Problem, order: Demand, pour_date: dt.date) -> Iterator[Remedy]:
    """For an order that is poured, but later than wanted."""
    first_day = problem.days[0]
    if order.priority != "urgent":
        yield urgent(order)
    if order.ready and order.ready > first_day:
        yield Remedy(
            step("moulds_sooner", ready=str(first_day)), (OrderChanged(order_id=order.order_id, ready=first_day),)
        )
    yield from _more_moulds(problem, order)
    yield from _furnaces_back(problem, order, pour_date)
    if pinned := [heat.id for heat in problem.kept if heat.pinned]:
        events = tuple(HeatPinned(type="heat.unpinned", heat_id=name) for name in pinned)
        yield Remedy(step("unpin", heats=", ".join(pinned)), events)
    yield from _more_hours(problem, order, pour_date)


def outages_before(problem: Problem, day: dt.date) -> list[Outage]:
    """Those that are not over, and begin before this date."""
    ahead = (each for each in problem.outages if each.until is None or each.until > problem.now)
    return [each for each in ahead if problem.plant.shift_date(each.since) < day]


def _furnaces_back(problem: Problem, order: Demand, before: dt.date) -> Iterator[Remedy]:
    """Any furnace may help, by taking other work; those that could pour this order come first."""
    plant, outages = problem.plant, outages_before(problem, before)
    suited = {each.id for each in plant.furnaces_for(order.alloy) if order.mould_g <= each.max_overload_g}
    out = sorted({outage.furnace for outage in outages}, key=lambda name: (name not in suited, name))
    for name in out[:MAX_FURNACES]:
        events = (_ending(each, problem.now) for each in outages if each.furnace == name)
        yield Remedy(step("furnace_back", furnace=name), tuple(events))


def _ending(outage: Outage, now: dt.datetime) -> FurnaceStatus:
    """The event that ends an outage, or calls it off if it has not begun."""
    which = {"since" if outage.since > now else "ends": outage.since, "capacity_kg": outage.capacity_kg}
    given = {name: value for name, value in which.items() if value}
    return FurnaceStatus.model_validate({"furnace": outage.furnace, "status": "up", **given})


def _more_moulds(problem: Problem, order: Demand) -> Iterator[Remedy]:
    """Its moulds made outside the lists, or room for them all on any one list."""
    moulding, moulds = problem.plant.moulding, order.moulds - order.moulds_ready
    if not (moulding and order.needs_list and moulds > 0):
        return
    made = MouldsReported(type="moulds.made", order_id=order.order_id, moulds=moulds)
    yield Remedy(step("moulds_made", moulds=moulds), (made,))
    if moulding.moulds_per_day:
        limit = min(moulding.moulds_per_day + moulds, MAX_QUANTITY)
        yield Remedy(step("more_moulds", limit=limit), rebuild=_with_moulding({"moulds_per_day": limit}))
    if order.flask in moulding.flasks:
        limit = min(moulding.flasks[order.flask] + moulds, MAX_QUANTITY)
        flasks = moulding.flasks | {order.flask: limit}
        yield Remedy(step("more_flasks", flask=order.flask, limit=limit), rebuild=_with_moulding({"flasks": flasks}))


def _more_hours(problem: Problem, order: Demand, pour_date: dt.date) -> Iterator[Remedy]:
    plant, calendar = problem.plant, problem.plant.calendar
    since = max(plant.shift_date(problem.now), order.ready or dt.date.min)
    dates = [since + n * DAY for n in range(min((pour_date - since).days, 31))]
    dates = [day for day in dates if plant.shift(day)[1] > problem.now.timestamp()]
    worked = [day for day in dates if calendar.works(day)][:MAX_OVERTIME_DAYS]
    if longer := [event for day in worked if (event := _working(plant, day, OVERTIME))]:
        days = {"first_day": str(longer[0].date), "last_day": str(longer[-1].date)}
        yield Remedy(step("overtime", hours=OVERTIME.seconds // 3600, **days), tuple(longer))
    free_days = (_working(plant, day, dt.timedelta()) for day in dates if not calendar.works(day))
    if extra := next(filter(None, free_days), None):
        yield Remedy(step("extra_day", date=str(extra.date)), (extra,))


def _working(plant: Plant, day: dt.date, overtime: dt.timedelta) -> CalendarChanged | None:
    """The event for working this day's hours and so much more, unless that would run into the next day's shift."""
    start, end = plant.shift(day)
    end += overtime.seconds
    if end > min(plant.shift(day + DAY)[0], start + DAY.total_seconds()) or start < plant.shift(day - DAY)[1]:
        return None
    return CalendarChanged(date=day, shift_start=plant.local(start).time(), shift_end=plant.local(end).time())


def _other_furnace(plant: Plant, order: Demand) -> Iterator[Remedy]:
    allowed = [each.id for each in plant.furnaces_for(order.alloy)]
    others = [each for each in _in_use(plant) if each.id not in allowed and order.mould_g <= each.max_load_g]
    if others:
        name = min(others, key=lambda each: each.max_load_g).id
        alloy = plant.alloys[order.alloy].replace(furnaces=(*allowed, name))
        yield Remedy(
            step("allow_furnace", furnace=name, alloy=order.alloy),
            rebuild=lambda plant: plant.replace(alloys=plant.alloys | {order.alloy: alloy}),
        )


def _bigger_furnace(plant: Plant, order: Demand) -> Iterator[Remedy]:
    allowed = [each for each in _in_use(plant) if each in plant.furnaces_for(order.alloy)]
    if not allowed:
        return
    largest = max(allowed, key=lambda each: each.max_load_g)
    charge_kg = kilograms(largest.charge_for_g(order.mould_g))
    over_kg = kilograms(grams(charge_kg) - grams(largest.capacity_kg))
    if over_kg <= largest.capacity_kg * MAX_OVERLOAD_SHARE:
        overload = {"overload_kg": over_kg, "overloads_per_week": max(largest.overloads_per_week, 1)}
        yield Remedy(step("overload", furnace=largest.id, overload_kg=over_kg), rebuild=_refit(largest, overload))
    capacity_kg = math.ceil(charge_kg)
    if capacity_kg <= MAX_KG:
        bigger = _refit(largest, {"capacity_kg": capacity_kg})
        yield Remedy(step("bigger_furnace", furnace=largest.id, capacity_kg=capacity_kg), rebuild=bigger)


def _fuller_heat(plant: Plant, order: Demand, obstacle: Unplanned) -> Iterator[Remedy]:
    furnace = plant.furnace[str(obstacle.facts["furnace"])]
    yield Remedy(step("top_up", furnace=furnace.id), rebuild=_refit(furnace, {"top_up": True}))
    short_kg = kilograms(furnace.min_load_g - grams(float(obstacle.facts["available_kg"])))
    more = OrderArrived(order_id=f"with {order.order_id}"[:MAX_NAME], alloy=order.alloy, quantity=1, weight_kg=short_kg)
    # The price is there only because a plant that plans by margin takes no order without one.
    yield Remedy(step("more_alloy", alloy=order.alloy, kg=short_kg), company=more.replace(price_per_kg=0))


def _in_use(plant: Plant) -> list[Furnace]:
    return [furnace for furnace in plant.furnaces if plant.fits_combination({furnace.id: 1})]


def _refit(furnace: Furnace, changes: Mapping[str, object]) -> Callable[[Plant], Plant]:
    return lambda plant: plant.replace(
        furnaces=[each.replace(**changes) if each.id == furnace.id else each for each in plant.furnaces]
    )


def _with_moulding(changes: Mapping[str, object]) -> Callable[[Plant], Plant]:
    return lambda plant: plant.replace(moulding=plant.moulding and plant.moulding.replace(**changes))
