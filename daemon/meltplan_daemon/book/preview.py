"""Trying a person's placing of a heat on a copy of the book, before it is sent."""

from __future__ import annotations

import datetime as dt

from pydantic import Field

from meltplan_daemon.book.events import HeatPlaced
from meltplan_daemon.book.placing import BreaksRule
from meltplan_daemon.book.planner import Planner
from meltplan_daemon.book.state import Book
from meltplan_solver.cost import price
from meltplan_solver.model.fields import Record
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.plant import Plant
from meltplan_solver.model.problem import Cost


class Preview(Record):
    ok: bool
    rule: str | None = Field(default=None, description="The rule that it breaks")
    detail: str = ""
    heat: Heat | None = Field(default=None, description="As it would stand")
    cost_before: Cost | None = None
    cost_after: Cost | None = Field(default=None, description="Before the replan, with withdrawn pieces as unplanned")
    cost_change: float = 0
    moved: tuple[str, ...] = Field(default=(), description="The other heats that would start at another time")
    withdrawn: tuple[Heat, ...] = Field(default=(), description="The other heats whose pieces would be planned again")


def preview(plant: Plant, book: Book, event: HeatPlaced, now: dt.datetime) -> Preview:
    """It changes the book. It raises `Refused` for an event that names something unknown."""
    planner = Planner(plant, book)
    planner.advance(now)
    problem = planner.problem()
    before = {heat.id: heat for heat in book.planned()}
    try:
        planner.submit(event.model_copy(update={"id": None}))
    except BreaksRule as breach:
        return Preview(ok=False, rule=breach.rule, detail=breach.detail)
    placed = book.planned()
    planner.settle()
    after = {heat.id: heat for heat in book.planned()}
    start = planner.plant.local(event.start)
    own = next(heat for heat in placed if heat.pinned and (heat.furnace, heat.start) == (event.furnace, start))
    old, new = price(problem, list(before.values())), price(problem, list(after.values()))
    return Preview(
        ok=True,
        heat=after.get(own.id, own),
        cost_before=old,
        cost_after=new,
        cost_change=round(new.total - old.total, 6),
        moved=tuple(
            name for name in after if name in before and name != own.id and after[name].start != before[name].start
        ),
        withdrawn=tuple(heat for heat in placed if heat.id not in after),
    )
