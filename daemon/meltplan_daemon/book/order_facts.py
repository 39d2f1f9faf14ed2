"""Working out an order's terms and counts from its facts, whatever the order in which they arrived."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from pydantic import ValidationError

from meltplan_daemon.book.facts import Refused, with_fact
from meltplan_daemon.book.rows import Amendment, Move, OrderFact, OrderRecord, Pour, Scrap
from meltplan_daemon.book.state import Book, Change
from meltplan_daemon.errors import describe
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.order import Order
from meltplan_solver.model.plant import Plant, alloy_key

MAX_AMENDMENTS = 40


def metal(plant: Plant, spelling: str) -> str:
    """One name for all spellings of an alloy."""
    return plant.alloy_name(spelling) or alloy_key(spelling)


def same_alloy(plant: Plant, one: str, other: str) -> bool:
    return one == other or metal(plant, one) == metal(plant, other)


def with_facts(plant: Plant, record: OrderRecord, facts: tuple[OrderFact, ...]) -> OrderRecord:
    """The record that follows from these facts. It raises `Refused` if they make no valid order."""
    amendments = [fact for fact in facts if isinstance(fact, Amendment)]
    if len(amendments) > MAX_AMENDMENTS and (spent := _first_outdated(amendments)):
        facts = tuple(fact for fact in facts if fact is not spent)
    original = record.original or record.order
    values: dict[str, Any] = {}
    update: dict[str, Any] = {"facts": facts, "cancelled": False, "listed": None}
    for each in amendments:
        values |= each.fields
        if each.kind != "changed":
            update["cancelled"] = each.kind == "cancelled"
        if each.listed:
            update["listed"] = each.listed
        if each.first_day:
            update["first_day"] = each.first_day
    if "first_day" not in update and any(isinstance(fact, Amendment) and fact.first_day for fact in record.facts):
        update["first_day"] = plant.first_day(record.arrived_at)
    update |= {"order": amended(original, values) if values else original, "original": original if values else None}
    return counted(plant, record.model_copy(update=update))


def with_amendment(plant: Plant, record: OrderRecord, fact: Amendment, asked: Order) -> OrderRecord:
    """As `with_facts` with one more change. `asked` is what the order becomes if that change is the latest."""
    facts = with_fact(record.facts, fact)
    if facts[-1] is not fact or len(facts) > MAX_AMENDMENTS or "alloy" in fact.fields or not fact.fields:
        return with_facts(plant, record, facts)
    update = {"facts": facts, "order": asked, "original": record.original or record.order}
    return record.model_copy(
        update=update | {name: value for name in ("listed", "first_day") if (value := getattr(fact, name))}
    )


def amended(order: Order, values: dict[str, Any]) -> Order:
    """A value of None puts its field back to the default."""
    known = vars(order)
    given = {name: known[name] for name in order.model_fields_set} | values
    try:
        return Order.model_validate({name: value for name, value in given.items() if value is not None})
    except ValidationError as error:
        raise Refused(describe(error)) from None


def _first_outdated(amendments: list[Amendment]) -> Amendment | None:
    """The oldest of which later ones have replaced every part."""
    later: set[str] = set()
    oldest = None
    for each in reversed(amendments):
        parts = {*each.fields, *(name for name in ("listed", "first_day") if getattr(each, name))}
        if each.kind != "changed":
            parts.add("cancelled")
        if parts <= later:
            oldest = each
        later |= parts
    return oldest


def counted(plant: Plant, record: OrderRecord) -> OrderRecord:
    """The record with its counts worked out again."""
    alloy = record.order.alloy
    own = [pour for pour in record.pours.values() if same_alloy(plant, pour.alloy, alloy)]
    moves = (fact for fact in record.facts if isinstance(fact, Move) and same_alloy(plant, fact.alloy, alloy))
    one_alloy = len(own) == len(record.pours)
    counts = {
        "poured": sum(pour.quantity for pour in own if pour.end is not None),
        "under_way": sum(pour.quantity for pour in own if pour.end is None),
        "scrapped": sum(each.quantity for each in record.scraps) if one_alloy else _scrap_now(plant, record),
        "moved_in": sum(move.quantity for move in moves),
    }
    unchanged = all(getattr(record, name) == count for name, count in counts.items())
    return record if unchanged else record.model_copy(update=counts)


def _scrap_now(plant: Plant, record: OrderRecord) -> int:
    """How much of the scrap was in the present alloy, for an order that was poured in another too.

    Scrap is of its heat's alloy, if it names one. Otherwise it is of the order's alloy at the time, as far as pieces
    of that had been poured by then, and beyond that of any other that had been.
    """
    lost: Counter[str] = Counter()
    then = metal(plant, (record.original or record.order).alloy)
    for fact in record.facts:
        if isinstance(fact, Amendment) and fact.fields.get("alloy"):
            then = metal(plant, fact.fields["alloy"])
        elif isinstance(fact, Scrap) and (pour := record.pours.get(fact.heat_id or "")):
            lost[metal(plant, pour.alloy)] += fact.quantity
        elif isinstance(fact, Scrap):
            there: Counter[str] = Counter({then: 0})
            for each in record.pours.values():
                if each.end is not None and each.end <= fact.at.timestamp():
                    there[metal(plant, each.alloy)] += each.quantity
            left = fact.quantity
            for alloy, poured in there.items():
                taken = min(left, max(poured - lost[alloy], 0))
                lost[alloy] += taken
                left -= taken
            lost[then] += left
    return lost[metal(plant, record.order.alloy)]


def note_heat(plant: Plant, book: Book, change: Change, before: Heat | None, after: Heat | None) -> None:
    """Add to a change what a heat's new state means for its orders."""
    heat_id = (after or before).id  # type: ignore[union-attr]
    cast = {line.order_id: line.quantity for line in after.pieces} if after and _casts(after) else {}
    for order_id in dict.fromkeys(_orders_in(heat for heat in (before, after) if heat and heat.status != "planned")):
        if not (record := change.orders.get(order_id) or book.orders.get(order_id)):
            continue
        pours = dict(record.pours)
        old = pours.pop(heat_id, None)
        if after and order_id in cast:
            # The order's own spelling still matches if the plant file drops an alias.
            spellings = (*([old.alloy] if old else []), record.order.alloy)
            alloy = next((each for each in spellings if same_alloy(plant, each, after.alloy)), after.alloy)
            pours[heat_id] = Pour(alloy, cast[order_id], after.span[1] if after.status == "poured" else None)
        change.orders[order_id] = counted(plant, record.model_copy(update={"pours": pours}))


def _casts(heat: Heat) -> bool:
    return heat.status in ("started", "poured")


def _orders_in(heats: Iterable[Heat]) -> Iterator[str]:
    return (line.order_id for heat in heats for line in heat.pieces)
