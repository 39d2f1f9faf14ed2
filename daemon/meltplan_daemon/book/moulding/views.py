"""The moulding as a plan shows it: the lists, the moulds that wait, and what is firm."""

from __future__ import annotations

import datetime as dt
from collections import Counter
from collections.abc import Iterator

from meltplan_daemon.book.moulding.lists import to_make
from meltplan_daemon.book.moulding.stock import stock_of
from meltplan_daemon.book.state import Book, Change
from meltplan_solver.model.firm_days import first_open_day, make_on, release_time
from meltplan_solver.model.moulding import MouldingLine, MouldingState, WaitingMoulds
from meltplan_solver.model.order import Order, moulds_for
from meltplan_solver.model.plant import Plant
from meltplan_solver.model.problem import Problem
from meltplan_solver.rules.moulds import pieces_of


class MouldingViews:
    def __init__(self, book: Book) -> None:
        self._book = book
        self._on_lists = set(book.moulds)  # the orders that may have a line for today or later
        book.watchers.append(self._watch)

    def lines(self, problem: Problem) -> tuple[MouldingLine, ...]:
        """The released lists for today's heats and later ones, the lists to come, and the urgent orders' moulds."""
        if not problem.plant.moulding:
            return ()
        lines = (*self._released(problem.plant), *self._to_come(problem.plant), *self._rush(problem))
        return tuple(sorted(lines, key=lambda line: (line.make_on, line.rush)))

    def state(self, problem: Problem) -> MouldingState | None:
        plant = problem.plant
        if not plant.moulding or not problem.firm_through:
            return None
        return MouldingState(
            firm_through=problem.firm_through,
            next_release=plant.local(release_time(plant, first_open_day(plant, problem.now))),
            moulds_per_day=plant.moulding.moulds_per_day,
            flasks=plant.moulding.flasks,
            waiting=tuple(self._waiting(problem)),
        )

    def _watch(self, change: Change) -> None:
        self._on_lists.update(change.moulds)

    def _released(self, plant: Plant) -> list[MouldingLine]:
        book, today = self._book, self._book.meta.today
        found = [
            (fact.at, fact.place, name, fact, ticked)
            for name in self._on_lists & book.moulds.keys() & book.orders.keys()
            for fact, ticked in book.moulds[name].lines()
            if (fact.pour_on or today) >= today
        ]
        self._on_lists = {name for _, _, name, _, _ in found}
        return [
            MouldingLine(
                make_on=fact.make_on or today,
                pour_on=fact.pour_on or today,
                order_id=name,
                moulds=fact.moulds,
                released=True,
                heat_id=fact.heat_id,
                flask=_flask(plant, book.orders[name].order),
                made=ticked,
                wanted=not book.orders[name].cancelled,
            )
            for _, _, name, fact, ticked in sorted(found, key=lambda each: each[:3])
        ]

    def _to_come(self, plant: Plant) -> Iterator[MouldingLine]:
        for heat, record, moulds in to_make(plant, self._book, self._book.planned()):
            yield MouldingLine(
                make_on=make_on(plant, heat.date),
                pour_on=heat.date,
                order_id=record.order.order_id,
                moulds=moulds,
                released=False,
                heat_id=heat.id,
                flask=_flask(plant, record.order),
            )

    def _rush(self, problem: Problem) -> Iterator[MouldingLine]:
        book, plant, under_way = self._book, problem.plant, self._book.under_way()
        counted: Counter[str] = Counter()
        for heat in sorted(book.planned(), key=lambda heat: heat.start):
            for line in heat.pieces:
                record = book.orders.get(line.order_id)
                if record and record.order.priority == "urgent" and record.order.ready is None:
                    moulds = moulds_for(line.quantity, record.order.pieces_per_mould)
                    standing = stock_of(book, record, under_way[line.order_id]).ready - counted[line.order_id]
                    counted[line.order_id] += moulds
                    yield MouldingLine(
                        make_on=max(make_on(plant, heat.date), book.meta.today),
                        pour_on=heat.date,
                        order_id=line.order_id,
                        moulds=moulds,
                        released=problem.is_firm(heat.date),
                        heat_id=heat.id,
                        flask=_flask(plant, record.order),
                        made=min(max(standing, 0), moulds),
                        rush=True,
                    )

    def _waiting(self, problem: Problem) -> Iterator[WaitingMoulds]:
        """An order's moulds, less those that firm heats will pour."""
        in_firm_heats: Counter[str] = Counter()
        next_pour = {name: heat.date for heat in reversed(problem.draft) for name in heat.pieces}
        for heat in sorted(self._book.planned(), key=lambda heat: heat.start, reverse=True):
            if problem.is_firm(heat.date):
                in_firm_heats.update(pieces_of(heat))
            else:
                next_pour |= dict.fromkeys(pieces_of(heat), heat.date)
        for order in (order for order in problem.orders if order.moulds_ready or order.moulds_listed):
            name = order.order_id
            if (moulds := order.moulds_by(dt.date.max) - order.moulds_for(in_firm_heats[name])) > 0:
                yield WaitingMoulds(order_id=name, moulds=moulds, flask=order.flask, pour_on=next_pour.get(name))


def _flask(plant: Plant, order: Order) -> str | None:
    return (plant.moulding and order.flask and plant.moulding.flask_name(order.flask)) or order.flask
