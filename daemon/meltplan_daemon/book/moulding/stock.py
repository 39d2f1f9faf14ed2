"""The moulds that an order has: those that it came with, those listed or made, less those poured or scrapped."""

from __future__ import annotations

import datetime as dt
from collections import Counter
from typing import NamedTuple

from meltplan_daemon.book.moulding.records import MouldFact, MouldRecord
from meltplan_daemon.book.state import Book, OrderRecord
from meltplan_solver.model.order import moulds_for

NO_MOULDS = MouldRecord()


class Stock(NamedTuple):
    ready: int  # for a heat today
    listed: tuple[tuple[dt.date, int], ...]  # on released lists for later days, and not yet reported made
    unrecorded: int  # moulds that were poured beyond all that is on record, as an urgent order's are

    @property
    def total(self) -> int:
        return self.ready + sum(moulds for _, moulds in self.listed)


def stock_of(book: Book, record: OrderRecord, pieces_under_way: int) -> Stock:
    """A heat takes its moulds as it starts, and gives them back if it fails."""
    order, moulds = record.order, book.moulds.get(record.order.order_id, NO_MOULDS)
    coming: Counter[dt.date] = Counter()
    for line, ticked in moulds.lines():
        if line.pour_on and line.pour_on > book.meta.today:
            coming[line.pour_on] += max(line.moulds - ticked, 0)
    # An ERP that raises `moulded` may be counting the very moulds that the lists asked for, so the two are not added.
    stated = moulds_for(order.moulded, order.pieces_per_mould)
    came_with = min(moulds_for((record.original or order).moulded, order.pieces_per_mould), stated)
    supplied = came_with + moulds.total("listed", "made", "out_of_turn")
    gone = moulds_for(record.ever_poured + pieces_under_way, order.pieces_per_mould) + moulds.total("scrapped")
    in_all = max(supplied, stated) - gone
    ready = max(max(supplied - coming.total(), stated) - gone, 0)
    listed, left = [], max(in_all - ready, 0)
    for day, count in sorted(coming.items(), reverse=True):
        if count := min(count, left):
            listed.append((day, count))
            left -= count
    return Stock(ready, tuple(reversed(listed)), max(gone - supplied, 0) if in_all <= 0 else 0)


def squared(stock: Stock, **stamp: object) -> list[MouldFact]:
    """What to put on record before new moulds are, so that they do not go to pay for moulds long poured."""
    fact = {"kind": "out_of_turn", "moulds": stock.unrecorded, **stamp}
    return [MouldFact.model_validate(fact)] if stock.unrecorded else []
