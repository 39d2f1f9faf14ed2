"""Plans as tables for a terminal."""

from __future__ import annotations

import io
from collections.abc import Iterable, Sequence
from itertools import groupby
from pathlib import Path

from rich import box
from rich.console import Console, Group, RenderableType
from rich.table import Table
from rich.text import Text

from meltplan_daemon.cli.options import write_result
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.plan import Plan
from meltplan_solver.model.problem import Unplanned

FILE_WIDTH = 160
MAX_ROWS = 40
WIDEST_GAP_SHOWN = 0.05  # a wider one says that the proof had too little time, not that the plan is poor


def plain(text: object, style: str = "") -> Text:
    """A user's text as it is: no markup is read from it, and no control character reaches the terminal."""
    return Text("".join(each if each.isprintable() else ascii(each)[1:-1] for each in str(text)), style=style)


def kg(weight_kg: float) -> str:
    return f"{weight_kg:,.3f}".rstrip("0").rstrip(".")


def table(title: str, *columns: str) -> Table:
    """A column whose name starts with > is aligned right."""
    made = Table(title=plain(title, "bold") or None, title_justify="left", box=box.SIMPLE_HEAD, pad_edge=False)
    for column in columns:
        made.add_column(column.lstrip(">"), justify="right" if column.startswith(">") else "left", overflow="fold")
    return made


def show(content: RenderableType, output: Path | None = None) -> None:
    if output is None and Console().is_terminal:
        Console().print(content)
        return
    text = io.StringIO()
    Console(file=text, width=FILE_WIDTH, force_terminal=False).print(content)
    write_result("".join(f"{line.rstrip()}\n" for line in text.getvalue().splitlines()), output)


def show_plan(plan: Plan, output: Path | None = None) -> None:
    from meltplan_daemon.cli.charge_tables import charge_tables  # it builds on this module

    show(Group(heats_table(plan, plan.heats), *charge_tables(plan), *trouble_tables(plan), summary(plan)), output)


def heats_table(plan: Plan, heats: Sequence[Heat], *, pieces: bool = True) -> Table:
    urgent = {order.order_id for order in plan.orders if order.priority == "urgent"}
    capacity_kg = {furnace.id: furnace.capacity_kg for furnace in plan.furnaces}
    new = set(plan.last_change.added) if plan.last_change and plan.revision > 1 else set()
    made = table("", "Day", "Time", "Heat", "Furnace", "Alloy", ">Load kg", ">Fill", "Pieces", "Notes")
    for column in made.columns[:7]:
        column.no_wrap = True
    made.columns[7].no_wrap, made.columns[7].overflow = not pieces, "fold" if pieces else "ellipsis"
    for day, todays in groupby(sorted(heats, key=lambda heat: (heat.date, heat.start)), lambda heat: heat.date):
        for index, heat in enumerate(todays):
            lines = sorted(heat.pieces, key=lambda line: line.order_id not in urgent)
            listed = (
                plain(f"{line.order_id}×{line.quantity}", "bold red" if line.order_id in urgent else "")
                for line in lines
            )
            fill = (heat.melt_kg or heat.load_kg) / capacity_kg[heat.furnace] if heat.furnace in capacity_kg else None
            made.add_row(
                "" if index else f"{day:%a %d %b}",
                f"{heat.start:%H:%M}–{heat.end:%H:%M}",
                plain(heat.id),
                plain(heat.furnace),
                plain(heat.alloy),
                f"{heat.load_kg:,.1f}",
                "" if fill is None else f"{fill:.0%}",
                Text(" ").join(listed) if pieces else f"{sum(line.quantity for line in lines)}",
                plain(", ".join(_notes(heat, urgent, new))),
                style="dim" if heat.status in ("poured", "failed") else "",
            )
        made.add_section()
    return made


def _notes(heat: Heat, urgent: set[str], new: set[str]) -> Iterable[str]:
    notes = {
        heat.status: heat.status != "planned",
        "OVERDUE": heat.overdue,
        "URGENT": any(line.order_id in urgent for line in heat.pieces),
        "new": heat.id in new,
        "firm": heat.firm and heat.status == "planned",
        "pinned": heat.pinned,
        f"melt {kg(heat.melt_kg)} kg": heat.melt_kg > heat.load_kg,
        f"OVERLOAD {kg(heat.overload_kg)} kg": heat.overload_kg,
        f"wash {heat.wash_minutes} min first": heat.wash_minutes,
        f"light at {heat.light_at or heat.start:%H:%M}": heat.light_at,
    }
    return (note for note, applies in notes.items() if applies)


def trouble_tables(plan: Plan) -> list[Table]:
    late = table("Late", "Order", "Due", "Pour", ">Working days late")
    late_orders = sorted((order for order in plan.orders if order.late_days), key=lambda order: -order.late_days)
    for order in late_orders[:MAX_ROWS]:
        pour = f"{order.pour_date:%a %d %b}" if order.pour_date else "unplanned"
        late.add_row(plain(order.order_id), f"{order.due:%a %d %b}", pour, str(order.late_days))
    left = table("Unplanned", "Order", ">Pieces", "Reason", "Detail")
    lines = sorted((line for line in plan.unplanned if not _is_later(line)), key=lambda it: it.reason == "no_capacity")
    for line in lines[:MAX_ROWS]:
        left.add_row(plain(line.order_id), str(line.quantity), line.reason, plain(line.detail))
    for made, count in ((late, len(late_orders)), (left, len(lines))):
        if count > MAX_ROWS:
            made.caption, made.caption_justify = f"and {count - MAX_ROWS} more; the other formats list them all", "left"
    return [made for made in (late, left) if made.row_count]


def summary(plan: Plan) -> Text:
    heats = [heat for heat in plan.heats if heat.status != "failed"]
    later = sum(line.quantity for line in plan.unplanned if _is_later(line))
    figures = [
        f"{_count(len(heats), 'heat')} on {_count(len({heat.date for heat in heats}), 'day')}",
        f"{sum(heat.load_kg for heat in heats):,.1f} kg",
        f"{_count(sum(order.late_days > 0 for order in plan.orders), 'order')} late",
        f"{_count(sum(line.quantity for line in plan.unplanned) - later, 'piece')} unplanned",
        *([f"{later:,} left for later weeks"] if later else []),
        cost_and_gap(plan.cost.total, plan.lower_bound),
    ]
    return Text(" · ".join(figures), style="bold")


def _is_later(line: Unplanned) -> bool:
    """The look-ahead has a heat for these pieces, so they are no trouble."""
    return line.facts.get("kind") == "later"


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + "s" * (number != 1)


def cost_and_gap(cost: float, bound: float | None) -> str:
    if bound is None or cost - bound > WIDEST_GAP_SHOWN * cost:
        return f"cost {cost:,.1f}"
    if bound >= cost:
        return f"cost {cost:,.1f}, proven best"
    return f"cost {cost:,.1f}, within {max((cost - bound) / cost, 0.0001):.2%} of the best possible"


def revision_line(plan: Plan) -> str:
    """What the latest change for the floor was."""
    change = plan.last_change
    if change is None:
        return f"  revision {plan.revision}: no heats"
    urgent = {order.order_id for order in plan.orders if order.priority == "urgent"}
    counts = {"added": change.added, "removed": change.removed, "retimed": change.retimed}
    words = ", ".join(f"{len(heats)} {verb}" for verb, heats in counts.items() if heats)
    lines = [f"  revision {change.revision} at {change.made_at:%H:%M:%S}: heats {words}"]
    for heat in [heat for heat in plan.heats if heat.id in change.added][:3]:
        rush = "".join(f", urgent {line.order_id}" for line in heat.pieces if line.order_id in urgent)
        lines.append(f"    {heat.id} {heat.start:%a %H:%M} {heat.furnace} {heat.alloy} {kg(heat.load_kg)} kg{rush}")
    return "\n".join(plain(line).plain for line in lines)
