"""Lets a method that knows only pieces plan whole moulds: it is shown each mould as one piece."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from meltplan_solver.model.fields import kilograms
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.order import Demand
from meltplan_solver.model.problem import Problem


def in_moulds(problem: Problem) -> Problem:
    """The same problem, at the same cost, with each mould as one piece."""
    if all(order.pieces_per_mould == 1 for order in problem.orders):
        return problem
    kept, announced = (_counted(problem, heats, Demand.moulds_for) for heats in (problem.kept, problem.announced))
    return problem.replace(orders=tuple(map(_by_the_mould, problem.orders)), kept=kept, announced=announced)


def in_pieces(problem: Problem, heats: Sequence[Heat]) -> list[Heat]:
    """Heats that were planned for `in_moulds(problem)`, as heats of the problem itself."""
    return _counted(problem, heats, lambda order, moulds: moulds * order.pieces_per_mould)


def _by_the_mould(order: Demand) -> Demand:
    whole = {"weight_kg": kilograms(order.mould_g), "margin": order.margin * order.pieces_per_mould}
    return order.model_copy(update={"quantity": order.moulds, "pieces_per_mould": 1, **whole})


def _counted(problem: Problem, heats: Sequence[Heat], count: Callable[[Demand, int], int]) -> list[Heat]:
    def recounted(heat: Heat) -> Heat:
        lines = tuple(
            line.model_copy(update={"quantity": count(order, line.quantity)})
            if (order := problem.order.get(line.order_id))
            else line
            for line in heat.pieces
        )
        return heat.model_copy(update={"pieces": lines})

    return list(map(recounted, heats))
