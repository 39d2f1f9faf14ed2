"""What a replay reports about a policy."""

from __future__ import annotations

import datetime as dt
from collections import Counter
from collections.abc import Iterator, Sequence
from statistics import median
from typing import NamedTuple

from pydantic import Field

from meltplan_daemon.replay.moulds import mould_figures
from meltplan_daemon.replay.policies import PolicyName
from meltplan_daemon.replay.simulation import Run, Rush
from meltplan_solver.model.fields import Record
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.order import Demand, a_working_day_after
from meltplan_solver.model.problem import Problem
from meltplan_solver.solve import solve

ALONE_ITERATIONS = 200
MAX_EXAMPLES = 5


class Urgent(Record):
    order_id: str
    hours: float | None = Field(description="By the clock, from becoming urgent to the end of its last heat")
    within_a_day: bool = Field(description="By the same time on the next working day")
    possible: bool = Field(description="An empty plant with the same outages could have done so")


class Skips(Record):
    kind: str
    count: int
    examples: tuple[str, ...]


class Measures(Record):
    """They cover the log and the weeks after it that the plant needed to finish, unless they say otherwise."""

    policy: PolicyName
    orders: int = Field(description="Without those that were cancelled")
    on_time: int
    late: int
    never_poured: int = Field(description="Neither on time nor late: they had no last piece when the replay ended")
    late_days: int = Field(description="Working days, summed over the late orders")
    worst_late_days: int
    urgent: tuple[Urgent, ...]
    urgent_median_hours: float | None
    urgent_worst_hours: float | None
    tonnes: float
    tonnes_in_log: float = Field(description="Poured by the end of the day of the last event")
    heats: int = Field(description="Failed ones included")
    days: int = Field(description="With a heat")
    fill: float | None = Field(description="Load over capacity, of the poured heats")
    changed_heats: int = Field(description="Announced, and then dropped or given other pieces")
    changed_at_short_notice: int = Field(description="Of those, since the shift before the heat's own began")
    poured_without_a_mould: int = Field(description="Moulds that no list had asked for, up to the log's last day")
    mould_days_waiting: int = Field(description="Likewise: working days that listed moulds stood unpoured")
    replans: int
    skipped: tuple[Skips, ...]
    seconds: float


class Finish(NamedTuple):
    order: Demand
    pour_date: dt.date | None
    late_days: int


def finishes(run: Run) -> Iterator[Finish]:
    """Each order that was not cancelled, with the date of its last good piece."""
    planner = run.planner
    last = {line.order_id: heat.date for heat in poured(run) for line in heat.pieces}
    for name, record in planner.book.orders.items():
        if not record.cancelled:
            order, date = planner.problems.demand(record, record.order.quantity), last.get(name)
            if record.remaining or date is None:
                yield Finish(order, None, 0)
            else:
                yield Finish(order, date, planner.plant.calendar.working_days_between(order.due, date))


def poured(run: Run) -> list[Heat]:
    return sorted((heat for heat in run.heats.values() if heat.status == "poured"), key=lambda heat: heat.end)


def measure(policy: PolicyName, run: Run, seconds: float) -> Measures:
    plant, heats, orders = run.planner.plant, poured(run), list(finishes(run))
    late = [each.late_days for each in orders if each.late_days]
    never = sum(each.pour_date is None for each in orders)
    cancelled = {name for name in run.rushes if run.planner.book.orders[name].cancelled}
    urgent = [_urgent(run, rush, heats) for rush in run.rushes.values()]
    urgent = [each for each in urgent if each.hours is not None or each.order_id not in cancelled]
    hours = [each.hours for each in urgent if each.hours is not None]
    kg = sum(heat.load_kg for heat in heats)
    last_day, moulds = plant.shift_date(run.log_end), mould_figures(run)
    return Measures(
        policy=policy,
        orders=len(orders),
        on_time=len(orders) - len(late) - never,
        late=len(late),
        never_poured=never,
        late_days=sum(late),
        worst_late_days=max(late, default=0),
        urgent=tuple(urgent),
        urgent_median_hours=round(median(hours), 1) if hours else None,
        urgent_worst_hours=max(hours, default=None),
        tonnes=round(kg / 1000, 3),
        tonnes_in_log=round(sum(heat.load_kg for heat in heats if heat.date <= last_day) / 1000, 3),
        heats=len(run.heats),
        days=len({heat.date for heat in run.heats.values()}),
        fill=round(kg / sum(plant.furnace[heat.furnace].capacity_kg for heat in heats), 3) if heats else None,
        changed_heats=len(run.changed),
        changed_at_short_notice=sum(
            at.timestamp() >= plant.shift(plant.calendar.add_working_days(heat.date, -1))[0]
            for heat, at in run.changed.values()
        ),
        poured_without_a_mould=moulds.missing,
        mould_days_waiting=moulds.days_waited,
        replans=run.replans,
        skipped=tuple(_skips(run)),
        seconds=round(seconds, 1),
    )


def _urgent(run: Run, rush: Rush, heats: Sequence[Heat]) -> Urgent:
    deadline, end = a_working_day_after(run.planner.plant, rush.since), _last_heat_ends(rush, heats)
    within_a_day = end is not None and end <= deadline
    soonest = end if within_a_day else _last_heat_ends(rush, _alone(run, rush))
    return Urgent(
        order_id=rush.order.order_id,
        hours=round((end - rush.since).total_seconds() / 3600, 1) if end else None,
        within_a_day=within_a_day,
        possible=soonest is not None and soonest <= deadline,
    )


def _last_heat_ends(rush: Rush, heats: Sequence[Heat]) -> dt.datetime | None:
    """When the pieces that it then lacked were poured. Casting scrap again is counted in lateness, not here."""
    lacking = rush.order.quantity
    for heat in sorted((heat for heat in heats if heat.end > rush.since), key=lambda heat: heat.end):
        lacking -= sum(line.quantity for line in heat.pieces if line.order_id == rush.order.order_id)
        if lacking <= 0:
            return heat.end
    return None


def _alone(run: Run, rush: Rush) -> Sequence[Heat]:
    """Its heats in a plant with no other work, no minimum load, and foresight of the outages."""
    plant = run.planner.plant
    plant = plant.replace(
        furnaces=[furnace.replace(top_up=True) for furnace in plant.furnaces],
        calendar=plant.calendar.replace(extra_weeks=1),
    )
    order = rush.order.replace(due=plant.first_day(rush.since))
    problem = Problem(plant=plant, now=rush.since, orders=(order,), outages=tuple(run.outages.values()))
    return solve(problem, time_limit=None, iterations=ALONE_ITERATIONS).heats


def _skips(run: Run) -> Iterator[Skips]:
    for kind, count in Counter(each.kind for each in run.skipped).items():
        examples = [": ".join(filter(None, (each.place, each.reason))) for each in run.skipped if each.kind == kind]
        yield Skips(kind=kind, count=count, examples=tuple(examples[:MAX_EXAMPLES]))
