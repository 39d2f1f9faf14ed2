"""What a replay did to the moulders, judged from the revisions that they saw and not from the book's own count."""

from __future__ import annotations

import datetime as dt
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from meltplan_daemon.book.moulding.stock import NO_MOULDS
from meltplan_daemon.replay.simulation import Run
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.order import moulds_for

DAYS_AHEAD = 1  # by which a plant without `[moulding]` is judged


class MouldFigures(NamedTuple):
    missing: int  # moulds that were poured and never listed or made
    days_waited: int  # by moulds that were listed for a day and not poured on it


def mould_figures(run: Run) -> MouldFigures:
    """Up to the log's last day. Orders that need no list, being urgent or having a `ready` date, are left out."""
    plant, book = run.planner.plant, run.planner.book
    ahead = plant.moulding.days_ahead if plant.moulding else DAYS_AHEAD
    orders = {name: record.order for name, record in book.orders.items() if name not in run.rushes}
    orders = {name: order for name, order in orders.items() if order.ready is None}

    def moulds(heats: Iterable[Heat]) -> Counter[str]:
        count: Counter[str] = Counter()
        for line in (line for heat in heats for line in heat.pieces if line.order_id in orders):
            count[line.order_id] += moulds_for(line.quantity, orders[line.order_id].pieces_per_mould)
        return count

    unlisted = Counter(
        {
            name: moulds_for(order.moulded, order.pieces_per_mould) + book.moulds.get(name, NO_MOULDS).total("made")
            for name, order in orders.items()
        }
    )
    poured = [heat for heat in run.heats.values() if heat.status == "poured"]
    times = [shown.made_at.timestamp() for shown in run.trace]
    made: Counter[str] = Counter()
    missing = days_waited = 0
    for day in _working_days(run):
        release = plant.shift(plant.calendar.add_working_days(day, -ahead))[0]
        seen = run.trace[place - 1].heats if (place := bisect_right(times, release)) else ()
        coming = [heat for heat in seen if heat.status in ("planned", "started") and heat.date <= day]
        made |= moulds(coming) + moulds(heat for heat in poured if heat.span[1] <= release)
        used = moulds(heat for heat in poured if heat.date <= day)
        missing += (used - (made | unlisted)).total()
        made |= used
        days_waited += sum(count for name, count in (made - used).items() if not book.orders[name].cancelled)
    return MouldFigures(missing, days_waited)


def _working_days(run: Run) -> Iterable[dt.date]:
    plant = run.planner.plant
    day = plant.first_day(run.trace[0].made_at)
    while day <= plant.shift_date(run.log_end):
        yield day
        day = plant.calendar.add_working_days(day, 1)
