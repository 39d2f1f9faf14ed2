"""What the moulders report: moulds made, and moulds lost before they were poured."""

from __future__ import annotations

from typing import Any

from meltplan_daemon.book.facts import Refused, with_fact
from meltplan_daemon.book.moulding.records import MouldFact, MouldRecord, MouldsReported
from meltplan_daemon.book.moulding.stock import NO_MOULDS, Stock, squared, stock_of
from meltplan_daemon.book.orders import known_order
from meltplan_daemon.book.state import Book, Change
from meltplan_daemon.errors import brief
from meltplan_solver.model.order import moulds_for
from meltplan_solver.model.plant import Plant


def reported(plant: Plant, book: Book, event: MouldsReported) -> Change:
    if plant.moulding is None:
        raise Refused("type: the plant file has no [moulding] table, so meltplan keeps no count of moulds")
    record = known_order(book, event.order_id)
    under_way = book.under_way()[event.order_id]
    stock, stamp = stock_of(book, record, under_way), book.stamp(plant, event)
    facts = (moulds := book.moulds.get(event.order_id, NO_MOULDS)).facts
    if event.type == "moulds.scrapped":
        new = [_scrapped(event, stock, stamp)]
    else:
        needed = moulds_for(max(record.remaining - under_way, 0), record.order.pieces_per_mould)
        new = _made(book, event, moulds, max(needed - stock.total, 0), stamp)
        new += squared(stock, **stamp)
    for fact in new:
        facts = with_fact(facts, fact)
    only_ticks = all(fact.kind == "ticked" for fact in new)
    return Change(
        moulds={event.order_id: MouldRecord(facts=facts)},
        replan=not only_ticks,
        hurry=event.type == "moulds.scrapped",
        shakes=event.type == "moulds.scrapped",
    )


def _scrapped(event: MouldsReported, stock: Stock, stamp: dict[str, Any]) -> MouldFact:
    if event.moulds > stock.total:
        raise Refused(f"moulds: {event.moulds} scrapped, but {brief(event.order_id)} has {stock.total} made or listed")
    return MouldFact(kind="scrapped", moulds=event.moulds, **stamp)


def _made(
    book: Book, event: MouldsReported, moulds: MouldRecord, wanted: int, stamp: dict[str, Any]
) -> list[MouldFact]:
    """They tick the line named, then the lists in hand. More are extra moulds, or a late word on an old list."""
    today = book.meta.today
    unticked = [(line, line.moulds - ticked) for line, ticked in moulds.lines() if ticked < line.moulds]
    named = [each for each in unticked if each[0].heat_id == event.heat_id]
    others = [each for each in unticked if each not in named]
    in_hand = [each for each in others if (each[0].make_on or today) >= today]
    for_today = [each for each in others if each not in in_hand and (each[0].pour_on or today) >= today]
    old = [each for each in others if each not in in_hand + for_today]
    facts, left = [], event.moulds
    for line, room in (*named, *in_hand, *for_today, (None, wanted), *reversed(old)):
        if count := min(left, room):
            about: dict[str, Any] = {"pour_on": line.pour_on, "heat_id": line.heat_id} if line else {}
            facts.append(MouldFact(kind="ticked" if line else "made", moulds=count, **about, **stamp))
            left -= count
    if left:
        more = event.moulds - left
        raise Refused(f"moulds: {event.moulds} made, but {brief(event.order_id)} needs no more than {more}")
    return facts
