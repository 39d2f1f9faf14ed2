"""Releasing a day's moulding list as its time comes. From then on its heats are firm."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Iterable, Iterator
from functools import partial

from meltplan_daemon.book.facts import Figures, with_fact
from meltplan_daemon.book.moulding.records import MouldFact, MouldRecord
from meltplan_daemon.book.moulding.stock import NO_MOULDS, squared, stock_of
from meltplan_daemon.book.state import Book, Change, OrderRecord
from meltplan_solver.model.firm_days import LAST_LOOK_S, first_open_day, make_on, release_time
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.order import moulds_for, needs_list
from meltplan_solver.model.plant import Plant


def coming(plant: Plant, book: Book) -> Iterator[tuple[float, str, Figures, Callable[[], Change]]]:
    """The next release, and the last look before it. That calls for no replan, only for a fresh long search."""
    if plant.moulding:
        day = first_open_day(plant, book.meta.now)
        time = release_time(plant, day)
        if book.meta.now.timestamp() < time - LAST_LOOK_S:
            yield (
                time - LAST_LOOK_S,
                "moulding.last_look",
                {"date": str(day)},
                partial(Change, replan=False, shakes=False),
            )
        yield time, "moulding.released", {"date": str(day)}, partial(release, plant, book, day)


def release(plant: Plant, book: Book, through: dt.date) -> Change:
    """List what the heats up to this day need. That is one day's heats, unless the moulding was only now turned on."""
    heats = [heat for heat in book.planned() if heat.date <= through]
    change = Change(firm_through=through, shakes=False)
    change.heats = {heat.id: heat.model_copy(update={"firm": True}) for heat in heats if not heat.firm}
    now, under_way = book.meta.now, book.under_way()
    for place, (heat, record, moulds) in enumerate(to_make(plant, book, heats)):
        name = record.order.order_id
        day = max(make_on(plant, heat.date), book.meta.today)
        new = [
            MouldFact(
                kind="listed", moulds=moulds, at=now, pour_on=heat.date, heat_id=heat.id, make_on=day, place=place
            )
        ]
        if name not in change.moulds:
            new += squared(stock_of(book, record, under_way[name]), at=now)
        facts = (change.moulds.get(name) or book.moulds.get(name, NO_MOULDS)).facts
        for fact in new:
            facts = with_fact(facts, fact)
        change.moulds[name] = MouldRecord(facts=facts)
    return change


def to_make(plant: Plant, book: Book, heats: Iterable[Heat]) -> Iterator[tuple[Heat, OrderRecord, int]]:
    """The new moulds that these planned heats need, heat by heat. The earliest heats get the moulds that there are."""
    under_way, spare = book.under_way(), dict[str, int]()
    for heat in sorted(heats, key=lambda heat: (heat.start, heat.furnace)):
        for line in heat.pieces:
            name, record = line.order_id, book.orders.get(line.order_id)
            if record and needs_list(plant, record.order):
                had = spare[name] if name in spare else stock_of(book, record, under_way[name]).total
                moulds = moulds_for(line.quantity, record.order.pieces_per_mould)
                spare[name] = max(had - moulds, 0)
                if moulds > had:
                    yield heat, record, moulds - had
