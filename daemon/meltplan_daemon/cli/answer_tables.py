"""Answers for a terminal: the sentence, then the figures behind it."""

from __future__ import annotations

import shlex
from collections.abc import Callable, Iterator, Sequence

import click
from rich.console import Group
from rich.table import Table

from meltplan_daemon.answers import wording
from meltplan_daemon.answers.records import Answer, Explanation, Move, Quote, Side, WhatIf
from meltplan_daemon.answers.wording import day
from meltplan_daemon.cli.tables import MAX_ROWS, kg, plain, show, table

FIGURES: dict[str, Callable[[Side], object]] = {
    "Days with heats": lambda side: side.days,
    "Heats": lambda side: side.heats,
    "Planned kg": lambda side: kg(side.kg),
    "Fill": lambda side: "" if side.fill is None else f"{side.fill:.0%}",
    "Unplanned kg": lambda side: kg(side.unplanned_kg),
    "Late orders": lambda side: side.late_orders,
    "Working days late": lambda side: side.late_days,
    "Last pour": lambda side: day(side.last_pour),
    "Announced heats changed": lambda side: side.changed_heats,
    "Cost without changes": lambda side: f"{side.cost:,.1f}",
    "No plan costs less than": lambda side: "" if side.lower_bound is None else f"{side.lower_bound:,.1f}",
}


def show_answer(answer: Answer) -> None:
    if isinstance(answer, Quote):
        tables = [_moves("At risk", answer.normal.at_risk), _moves("Delayed if it is urgent", answer.urgent.delays)]
    else:
        tables = list(_explanation(answer) if isinstance(answer, Explanation) else _what_if(answer))
    show(Group(plain(answer.text), *(part for made in tables if made.row_count for part in ("", made))))
    if isinstance(answer, Quote) and answer.normal.order:
        fields = (f"{name}={value}" for name, value in answer.normal.order.items())
        click.echo(f"\nTo accept the date:\n  meltplan send order.arrived order_id=YOUR-NUMBER {shlex.join(fields)}")


def _explanation(answer: Explanation) -> Iterator[Table]:
    places = table("Pieces", "Day", "Time", "Heat", "Furnace", ">Pieces", "Status")
    for place in answer.places:
        cells = (
            day(place.date),
            f"{place.start:%H:%M}" if place.heat_id else "",
            place.heat_id or "",
            place.furnace,
            place.quantity,
        )
        places.add_row(*map(plain, cells), place.status)
    yield places
    fixes = table("Tried", "Fix", "Poured by", "Outcome", "Delays")
    for fix in answer.fixes:
        outcome = day(fix.pour_date), wording.lateness(fix.late_days), wording.delayed(fix.delays)
        fixes.add_row(plain(wording.steps(fix)), *map(plain, outcome))
    for fix in answer.no_help:
        fixes.add_row(plain(wording.steps(fix)), day(fix.pour_date), "no help", "", style="dim")
    yield fixes


def _what_if(answer: WhatIf) -> Iterator[Table]:
    title = "Both planned afresh" if answer.afresh else "Both replanned from the announced plan"
    figures = table(title, "", ">Current", ">Scenario")
    for name, figure in FIGURES.items():
        if any(cells := [str(figure(side)) for side in (answer.current, answer.scenario)]):
            figures.add_row(name, *cells)
    yield figures
    days = table("Heats by day", "Day", "Current", "Scenario")
    plans = answer.current.plan, answer.scenario.plan
    planned = [[heat for heat in plan.heats if heat.status == "planned"] for plan in plans]
    for date in sorted({heat.date for heats in planned for heat in heats}):
        cells = []
        for heats in planned:
            furnaces = sorted(heat.furnace for heat in heats if heat.date == date)
            counts = ", ".join(f"{furnaces.count(name)} in {name}" for name in dict.fromkeys(furnaces))
            cells.append(counts and f"{counts}: {sum(heat.load_kg for heat in heats if heat.date == date):,.1f} kg")
        days.add_row(day(date), *map(plain, cells))
    yield days
    yield _moves(
        "Lateness that changes", [move for move in answer.moves if move.late_days_before != move.late_days_after]
    )


def _moves(title: str, moves: Sequence[Move]) -> Table:
    made = table(title, "Order", "Due", "Poured by", "Would be", "Outcome")
    for move in moves[:MAX_ROWS]:
        dates = day(move.due), day(move.before), day(move.after)
        made.add_row(plain(move.order_id), *dates, wording.lateness(move.late_days_after))
    if len(moves) > MAX_ROWS:
        made.caption, made.caption_justify = f"and {len(moves) - MAX_ROWS} more; --format json lists them all", "left"
    return made
