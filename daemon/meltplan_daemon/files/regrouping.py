"""Noticing that an order file has split or merged lines of which pieces are already cast.

Lines of one part, metal and customer form a pool. Where one plainly gives up what another gains, its castings go
along. Where it only may have, the import says so, and moves nothing.
"""

from __future__ import annotations

import datetime as dt
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from meltplan_daemon.book.order_facts import metal
from meltplan_daemon.book.orders import castings
from meltplan_daemon.book.state import OrderRecord
from meltplan_solver.model.order import Order
from meltplan_solver.model.plant import Plant

MAX_TAKERS = 100  # of other order numbers, among which a line's castings may be shared


class Shift(NamedTuple):
    """How an import changes the total of one line. `absent` is missing from the file, or closed there before."""

    order_id: str
    number: str
    order: Order
    kind: Literal["new", "open", "cancelled", "absent"]
    before: int
    after: int
    record: OrderRecord | None = None
    may_be_balance: bool = False

    @property
    def gain(self) -> int:
        return self.after - self.before

    @property
    def is_open(self) -> bool:
        return bool(self.record and self.record.remaining)

    @property
    def cast(self) -> int:
        return castings(self.record) if self.record else 0


@dataclass
class Regrouping:
    moves: list[tuple[Shift, Shift, int]] = field(default_factory=list)  # from, to, pieces
    givers: dict[str, Shift] = field(default_factory=dict)  # the lines that were split, or merged into another
    suspects: dict[str, tuple[Shift, Shift]] = field(default_factory=dict)  # a line, and one that may include it now


def regrouping(plant: Plant, shifts: Iterable[Shift]) -> Regrouping:
    pools: dict[Hashable, list[Shift]] = defaultdict(list)
    for each in shifts:
        order = each.order
        pools[order.part.casefold(), metal(plant, order.alloy), order.weight_kg, order.customer].append(each)
    found = Regrouping()
    for pool in pools.values():
        if any(each.cast for each in pool):
            _regroup(pool, found)
    return found


def _regroup(pool: list[Shift], found: Regrouping) -> None:
    takers = sorted((each for each in pool if each.gain > 0), key=lambda each: each.order.due or dt.date.max)
    givers = sorted((each for each in pool if each.gain < 0), key=lambda each: not each.cast)
    room, by_gain = {each.order_id: each.gain for each in takers}, {each.gain: each for each in takers}
    by_number: dict[str, list[Shift]] = defaultdict(list)
    for taker in takers:
        by_number[taker.number].append(taker)
    any_open = any(each.is_open for each in givers)
    for giver in givers:
        # Without a part number, lines of two orders may be two parts that happen to weigh the same.
        others = [each for each in takers[:MAX_TAKERS] if each.number != giver.number] if giver.order.part else []
        nearest = by_number[giver.number] + others
        if nearest and _plainly_gives(giver, nearest):
            found.givers[giver.order_id] = giver
            found.moves += _moves(giver, nearest, room)
        elif (likely := nearest[0] if nearest else by_gain.get(-giver.gain)) and _may_give(giver, likely, any_open):
            found.suspects.setdefault(likely.order_id, (giver, likely))


def _plainly_gives(giver: Shift, takers: list[Shift]) -> bool:
    if giver.kind == "absent":  # most often it has been delivered, and the export leaves it out
        merged = (
            taker.kind == "open" and (taker.number, taker.gain) == (giver.number, giver.before) for taker in takers
        )
        return giver.cast > 0 and any(merged)
    return not giver.may_be_balance or sum(taker.gain for taker in takers) == -giver.gain


def _may_give(giver: Shift, taker: Shift, any_open: bool) -> bool:
    """A new order for a part that was made before is nothing to warn of."""
    if not (giver.cast > giver.after or (giver.kind == "absent" and giver.is_open)):
        return False
    related = giver.kind != "absent" or taker.kind == "open" or taker.number == giver.number
    return related or (giver.cast > 0 and any_open)


def _moves(giver: Shift, takers: list[Shift], room: dict[str, int]) -> Iterator[tuple[Shift, Shift, int]]:
    spare = giver.cast - giver.after
    for taker in takers:
        if (pieces := min(spare, room[taker.order_id])) > 0:
            spare -= pieces
            room[taker.order_id] -= pieces
            yield giver, taker, pieces
