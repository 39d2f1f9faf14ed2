"""What time does to a book, as events of its own: heats start and end, outages begin, days and weeks turn."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from meltplan_daemon.book import furnaces, heats, timeline
from meltplan_daemon.book.claims import OVERDUE_AFTER_S
from meltplan_daemon.book.moulding import lists
from meltplan_daemon.book.retention import expired
from meltplan_daemon.book.state import Book, Change
from meltplan_solver.model.calendar import DAY, monday_of
from meltplan_solver.model.heat import Heat, Outage
from meltplan_solver.model.plant import Plant


class Due(NamedTuple):
    time: float
    type: str
    facts: dict[str, int | float | str]
    effect: Callable[[], Change]

    @property
    def key(self) -> tuple[object, ...]:
        return self.time, self.type, *self.facts.items()


def coming(plant: Plant, book: Book) -> Iterator[Due]:
    """The next thing that time will do to each part of the book."""
    for heat in book.heats.values():
        yield from _for_heat(plant, book, heat)
    for name, record in book.furnaces.items():
        if record.settles_at:
            yield Due(
                record.settles_at.timestamp(), "furnace.settled", {"furnace": name}, partial(_settle, plant, book, name)
            )
        for outage in record.outages:
            if outage.since > book.meta.now:
                yield Due(
                    outage.since.timestamp(), "outage.began", {"furnace": name}, partial(_stop, plant, book, outage)
                )
            elif outage.until and outage.until > book.meta.now:
                yield Due(outage.until.timestamp(), "outage.ended", {"furnace": name}, _only_shown)
    yield from map(Due._make, lists.coming(plant, book))
    yield from _for_calendar(plant, book)


def _for_heat(plant: Plant, book: Book, heat: Heat) -> Iterator[Due]:
    def becomes(**update: object) -> Callable[[], Change]:
        return lambda: heats.assumed(plant, book, heat, **update)

    facts: dict[str, int | float | str] = {"heat_id": heat.id}
    if plant.progress == "assumed":
        if heat.status == "planned":
            yield Due(heat.start.timestamp(), "heat.started", facts, becomes(status="started", assumed=True))
        elif heat.status == "started":
            yield Due(heat.end.timestamp(), "heat.poured", facts, becomes(status="poured", assumed=True))
    elif heat.status == "planned":
        yield Due(heat.end.timestamp(), "heat.missed", facts, Change)  # the repair that follows moves or withdraws it
    elif heat.status == "started" and not heat.overdue:
        yield Due(heat.end.timestamp() + OVERDUE_AFTER_S, "heat.overdue", facts, becomes(overdue=True))


def _for_calendar(plant: Plant, book: Book) -> Iterator[Due]:
    meta = book.meta
    midnight = plant.local(dt.datetime.combine(meta.today + DAY, dt.time())).timestamp()
    day_ends = max(midnight, plant.shift(meta.today)[1]) if plant.calendar.works(meta.today) else midnight
    yield Due(day_ends, "day.started", {"date": str(meta.today + DAY)}, lambda: expired(plant, book))

    # A thousandth of a second after its last call, a day is out of the horizon.
    closes = (plant.last_call(meta.first_day) or 0) + 0.001
    following = plant.first_day(plant.local(max(closes, meta.now.timestamp())))
    new_week = monday_of(following) != monday_of(meta.first_day)
    yield Due(closes, "week.started" if new_week else "horizon.moved", {"first_day": str(following)}, Change)


def _only_shown() -> Change:
    """For what the plan already expects."""
    return Change(replan=False, shakes=False)


def _stop(plant: Plant, book: Book, outage: Outage) -> Change:
    change = _only_shown()
    timeline.rework(plant, book, change, outage.span[0])
    change.replan = change.hurry = change.shakes = bool(change.heats)
    return change


def _settle(plant: Plant, book: Book, name: str) -> Change:
    return furnaces.take(plant, book, Change(hurry=True), name, furnaces.refreshed(plant, book, name))
