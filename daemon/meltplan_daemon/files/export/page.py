"""The plan as one HTML page that needs nothing else: no script, no font, no link."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from meltplan_daemon.files.export.tables import Report, Table, Value, kg
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.plan import Plan, Shift

HOUR = dt.timedelta(hours=1)
REACH = 8 * HOUR
HUES = (210, 145, 40, 275, 180, 325, 85, 20, 240, 115, 300, 60)


class Block(NamedTuple):
    """A stretch of a day's timeline, in percent of its width."""

    left: float
    width: float
    kind: str
    label: str = ""
    heat: Heat | None = None


class Day(NamedTuple):
    date: dt.date
    heats: list[Heat]
    hours: list[Block]
    lanes: dict[str, list[Block]]


def render(plan: Plan) -> bytes:
    pages = Environment(
        loader=PackageLoader(__name__.rpartition(".")[0], "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters.update(kg=kg, cell=_cell)
    pages.globals.update(filled_columns=_filled_columns)
    report = Report(plan)
    alloys = dict.fromkeys(heat.alloy for heat in report.heats)
    heats = [heat for heat in plan.heats if heat.status != "failed"]
    figures = {
        "heats": len(heats),
        "kg": f"{sum(heat.load_kg for heat in heats):,.0f}",
        "orders": len(plan.orders),
        "orders late": sum(order.late_days > 0 for order in plan.orders),
        "pieces unplanned": sum(line.quantity for line in plan.unplanned),
    }
    hues = {alloy: HUES[index % len(HUES)] for index, alloy in enumerate(alloys)}
    page = pages.get_template("page.html").render(report=report, days=list(_days(report)), hues=hues, figures=figures)
    return page.encode()


def _filled_columns(table: Table) -> dict[int, str]:
    """The columns that hold anything, each with its CSS class."""
    columns = {}
    for at, cells in enumerate(zip(*(row.cells for row in table.rows), strict=True)):
        if filled := [cell for cell in cells if cell not in (None, "")]:
            long = any(isinstance(cell, str) and len(cell) > 24 for cell in filled)
            columns[at] = "number" if isinstance(filled[0], int | float) else "long" if long else ""
    return columns


def _cell(value: Value, heading: str) -> str:
    if isinstance(value, float):
        return f"{value:.0%}" if heading == "Fill" else kg(value)
    if isinstance(value, dt.date | dt.time):
        return f"{value:%H:%M}" if isinstance(value, dt.time) else f"{value:%a %d %b}"
    return "" if value is None else str(value)


def _days(report: Report) -> Iterator[Day]:
    """All on one axis, so that the same hour is in the same place."""
    heats = {shift.date: [heat for heat in report.heats if heat.date == shift.date] for shift in report.plan.shifts}
    shifts = [shift for shift in report.plan.shifts if heats[shift.date] or shift.in_horizon]
    times = [time - _midnight(shift) for shift in shifts for time in _times(shift, heats[shift.date])]
    first = min(times, default=HOUR) // HOUR * HOUR
    length = max(times, default=HOUR) - first
    for shift in shifts:
        yield _day(report.plan, shift, heats[shift.date], _midnight(shift) + first, length)


def _midnight(shift: Shift) -> dt.datetime:
    return dt.datetime.combine(shift.date, dt.time(), shift.start.tzinfo)


def _times(shift: Shift, heats: list[Heat]) -> list[dt.datetime]:
    """What the axis must reach. A heat that ran far from its shift is left to the tables."""
    times = (time for heat in heats for time in (heat.light_at or heat.start, heat.end))
    return [shift.start, shift.end, *(time for time in times if shift.start - REACH < time < shift.end + REACH)]


def _day(plan: Plan, shift: Shift, heats: list[Heat], start: dt.datetime, length: dt.timedelta) -> Day:
    end = start + length

    def block(since: dt.datetime, until: dt.datetime, kind: str, label: str = "", heat: Heat | None = None) -> Block:
        left, right = (round(100 * min(max((each - start) / length, 0), 1), 3) for each in (since, until))
        return Block(left, round(right - left, 3), kind, label, heat)

    closed = [block(*span, "closed") for span in ((start, shift.start), (shift.end, end), *shift.blocked)]
    lanes = {furnace: list(closed) for furnace in (*(f.id for f in plan.furnaces), *(h.furnace for h in heats))}
    for furnace in plan.furnaces:
        for outage in furnace.outages:
            state = "down" if outage.capacity_kg is None else f"derated to {kg(outage.capacity_kg)} kg"
            label = ": ".join(filter(None, (state, outage.reason)))
            lanes[furnace.id].append(block(outage.since, outage.until or end, "outage", label))
    for heat in heats:
        washed = heat.start - dt.timedelta(minutes=heat.wash_minutes)
        lanes[heat.furnace] += [
            block(heat.light_at or heat.start, heat.start, "light"),
            block(washed, heat.start, "wash"),
            block(heat.start, heat.end, "heat", heat=heat),
        ]
    step = HOUR * (1 + length // (15 * HOUR))
    ticks = (start + count * step for count in range(-(-length // step)))
    hours = [block(tick, tick + step, "hour", f"{tick:%H:%M}") for tick in ticks]
    return Day(shift.date, heats, hours, {name: [each for each in lane if each.width] for name, lane in lanes.items()})
