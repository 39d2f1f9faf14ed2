"""Noticing that an order file has split or merged lines of which pieces are already cast.

Lines of one part, metal and customer form a pool. Where one plainly gives up what another gains, its castings go
along. Where it only may have, the import says so, and moves nothing.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from meltplan_daemon.book.order_facts import metal
from meltplan_daemon.book.orders import castings
from meltplan_daemon.book.state import OrderRecord
from meltplan_solver.model.order import Order
from meltplan_solver.model.plant import Plant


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
    def cast(self) -> int:
        return castings(self.record) if self.record else 0


@dataclass
class Regrouping:
    moves: list[tuple[Shift, Shift, int]] = field(default_factory=list)  # from, to, pieces
    givers: dict[str, Shift] = field(default_factory=dict)  # the lines that were split, or merged into another
    suspects: list[tuple[Shift, Shift]] = field(default_factory=list)  # a line that may be part of another now


def regrouping(plant: Plant, shifts: Iterable[Shift]) -> Regrouping:
    pools: dict[Hashable, list[Shift]] = defaultdict(list)
    for each in shifts:
        order = each.order
        pools[
            order.part.casefold() or (each.number,), metal(plant, order.alloy), order.weight_kg, order.customer
        ].append(each)
    found = Regrouping()
    for pool in pools.values():
        takers, givers = [each for each in pool if each.gain > 0], [each for each in pool if each.gain < 0]
        room = {taker.order_id: taker.gain for taker in takers}
        for giver in givers if takers else ():
            nearest = sorted(
                takers, key=lambda taker: (taker.number != giver.number, taker.order.due is None, taker.order.due)
            )
            if _plainly_gives(giver, nearest):
                found.givers[giver.order_id] = giver
                found.moves += _moves(giver, nearest, room)
            elif _may_give(giver, nearest[0], givers):
                found.suspects.append((giver, nearest[0]))
    return found


def _plainly_gives(giver: Shift, takers: list[Shift]) -> bool:
    if giver.kind == "absent":  # most often it has been delivered, and the export leaves it out
        merged = (
            taker.kind == "open" and (taker.number, taker.gain) == (giver.number, giver.before) for taker in takers
        )
        return giver.cast > 0 and any(merged)
    return not giver.may_be_balance or sum(taker.gain for taker in takers) == -giver.gain


def _may_give(giver: Shift, taker: Shift, givers: list[Shift]) -> bool:
    """A new order for a part that was made before is nothing to warn of."""
    still_open = [each for each in givers if each.record and each.record.remaining]
    if not (giver.cast or giver in still_open):
        return False
    return taker.kind == "open" or taker.number == giver.number or (giver.cast > 0 and bool(still_open))


def _moves(giver: Shift, takers: list[Shift], room: dict[str, int]) -> Iterator[tuple[Shift, Shift, int]]:
    spare = giver.cast - giver.after
    for taker in takers:
        if (pieces := min(spare, room[taker.order_id])) > 0:
            spare -= pieces
            room[taker.order_id] -= pieces
            yield giver, taker, pieces
