"""Ids for the lines of an order number, the same from one import to the next.

A number on one line is that line's id. On several, they are NUMBER/1, NUMBER/2 and so on. Where there is a book, each
line is first matched with the line it was, from the closest likeness to the loosest.
"""

from __future__ import annotations

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from itertools import count
from typing import NamedTuple

from meltplan_daemon.book.state import OrderRecord
from meltplan_daemon.files.reader.lines import Line
from meltplan_solver.model.fields import MAX_NAME
from meltplan_solver.model.order import Order
from meltplan_solver.model.plant import alloy_key


class Traits(NamedTuple):
    """What a line is known by. The order of the fields is the order in which new lines are numbered."""

    due: dt.date
    part: str
    metal: tuple[str, float]
    quantity: int
    position: str


Likeness = Callable[[Traits], Hashable]
CLOSE: tuple[Likeness, ...] = (
    lambda line: line.position and (line.position, line.part, line.metal),
    lambda line: (line.part, line.metal, line.due, line.quantity),
    lambda line: (line.part, line.metal, line.due),
)
LOOSE: tuple[Likeness, ...] = (
    lambda line: (line.part, line.metal, line.quantity),
    lambda line: (line.part, line.metal),
    lambda line: line.part and (line.part, line.due),
    lambda line: (line.metal, line.due),
    lambda line: line.part,
    lambda line: line.metal,
    lambda line: line.position,
    lambda line: (line.due, line.quantity),
)


def identify(lines: Sequence[Line], book: Mapping[str, OrderRecord]) -> list[str]:
    """Each line's id: that of its record in the book, or one that the book does not have."""
    ids = [line.order.order_id for line in lines]
    lines_of = Counter(ids)
    known: dict[str, list[str]] = defaultdict(list)
    for order_id, record in book.items():
        known[_number(order_id, record, lines_of)].append(order_id)

    by_number: dict[str, list[int]] = defaultdict(list)
    for at, number in enumerate(ids):
        if lines_of[number] > 1 or number in known:
            by_number[number].append(at)

    taken = {*book, *lines_of}
    for number, places in by_number.items():
        records = {order_id: book[order_id] for order_id in known.get(number, ())}
        if len(places) == 1 and _is_plainly(lines[places[0]], records):
            continue
        waiting = {at: _traits(lines[at].order, lines[at].position) for at in places}
        for at, order_id in _matches(waiting, records, {at for at in places if lines[at].closed}) if records else ():
            ids[at] = order_id
        serials = count(2 if number in records else 1)
        for at in sorted(waiting, key=lambda at: (waiting[at], lines[at].order.customer, lines[at].order.priority)):
            suffix = lines[at].position or next(serials)
            while (order_id := f"{number[: MAX_NAME - 20]}/{str(suffix)[:19]}") in taken:
                suffix = next(serials)
            ids[at] = order_id
            taken.add(order_id)
    return ids


def number_of(order_id: str, record: OrderRecord) -> str:
    """The order number that a line has in its file, as far as the book knows."""
    return record.listed.order_id if record.listed else order_id.rpartition("/")[0] or order_id


def _number(order_id: str, record: OrderRecord, lines_of: Counter[str]) -> str:
    if order_id in lines_of:
        return order_id
    if record.listed:
        return record.listed.order_id
    stem = order_id.rpartition("/")[0]
    return stem if lines_of[stem] > 1 else order_id


def _is_plainly(line: Line, records: Mapping[str, OrderRecord]) -> bool:
    """One line under a number that has only ever had one is that order, unless a poured part gave way to another."""
    record = records.get(line.order.order_id)
    if record is None or len(records) > 1:
        return False
    if not record.ever_poured or line.closed:
        return True
    new, old = _traits(line.order, line.position), _traits_of(record)
    return not (new.part and old.part and new.part != old.part and new.metal != old.metal)


def _traits(order: Order, position: str) -> Traits:
    metal = alloy_key(order.alloy), order.weight_kg
    return Traits(order.due or dt.date.max, order.part.casefold(), metal, order.quantity, position)


def _traits_of(record: OrderRecord) -> Traits:
    return _traits(record.as_listed, record.listed.line if record.listed else "")


def _matches(
    waiting: dict[int, Traits], records: Mapping[str, OrderRecord], closed: set[int]
) -> Iterator[tuple[int, str]]:
    """Pairs of a line and a record's id. Each line that is paired leaves `waiting`.

    A closed line cancels its record, and may never have been in the book, so only a close likeness will do for it.
    """
    every = {order_id: _traits_of(record) for order_id, record in sorted(records.items())}
    free = dict(every)
    for likeness in CLOSE + LOOSE:
        alike: dict[Hashable, list[str]] = defaultdict(list)
        for order_id, traits in free.items():
            alike[likeness(traits)].append(order_id)
        for at in sorted(waiting, key=lambda at: (at in closed, waiting[at])):
            line = waiting[at]
            if not (key := likeness(line)) or (at in closed and likeness in LOOSE):
                continue
            fit = [each for each in alike[key] if records[each].remaining or _is_still(every[each], line, every)]
            if fit:
                order_id = min(fit, key=lambda each: (not records[each].remaining, abs(every[each].due - line.due)))
                alike[key].remove(order_id)
                del free[order_id], waiting[at]
                yield at, order_id


def _is_still(done: Traits, line: Traits, siblings: Mapping[str, Traits]) -> bool:
    """Whether a line can be one that is finished or cancelled, rather than a further delivery of the same part."""
    if done.part != line.part and done.metal != line.metal:
        return False
    if done.due == line.due:
        return True
    if done.position and line.position:
        return done.position == line.position
    passed = (each.metal == done.metal and done.due < each.due <= line.due for each in siblings.values())
    return done.quantity == line.quantity and not any(passed)
