"""The tables that every report of a plan is made of."""

from __future__ import annotations

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import Any, NamedTuple

from meltplan_solver.model.heat import Heat, Pieces
from meltplan_solver.model.moulding import MouldingLine
from meltplan_solver.model.plan import OrderView, Plan

Value = str | int | float | dt.date | dt.time | None


class Row(NamedTuple):
    cells: tuple[Value, ...]
    tone: str = ""  # urgent, late or done
    starts_group: bool = False


class Table(NamedTuple):
    title: str
    headings: tuple[str, ...]
    rows: list[Row]


class Mark(NamedTuple):
    kind: str
    text: str


def kg(weight_kg: float) -> str:
    return f"{weight_kg:,.3f}".rstrip("0").rstrip(".")


def charge_text(heat: Heat) -> str:
    return ", ".join(f"{each.name} {kg(each.kg)} kg" for each in (heat.charge.materials if heat.charge else ()))


class Report:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.heats = sorted(plan.heats, key=lambda heat: (heat.date, heat.start, heat.furnace))
        self._orders = {order.order_id: order for order in plan.orders}
        self._capacity_kg = {furnace.id: furnace.capacity_kg for furnace in plan.furnaces}

    @property
    def caption(self) -> str:
        plan = self.plan
        stale = ", being replanned" if plan.stale else ""
        return f"{plan.plant}, revision {plan.revision} of {plan.made_at:%a %d %b %Y %H:%M}{stale}"

    def tables(self) -> list[Table]:
        always = self._heats(), self.moulding(), self._order_dates(), self._unplanned()
        return [*always, *self.waiting_moulds(), *(table for table in (self._charges(), self._to_buy()) if table.rows)]

    def moulding(self, make_on: dt.date | None = None) -> Table:
        """The moulders' lists, or one day's. A plant without `[moulding]` has only what each heat needs."""
        if self.plan.moulding_state is None:
            headings = "Date", "Start", "Heat", "Furnace", "Alloy", "Order", "Part", "Customer", "Moulds", "Piece kg"
            return Table("Moulding list", (*headings, "Priority"), list(self._moulds()))
        what = "Make on", "List", "Flask", "Order", "Part", "Customer", "Moulds", "Made"
        return Table("Moulding list", (*what, "Pour on", "Start", "Heat", "Furnace"), list(self._listed(make_on)))

    def waiting_moulds(self) -> list[Table]:
        """One table, or none for a plant without `[moulding]`."""
        if (state := self.plan.moulding_state) is None:
            return []
        rows = [
            Row((each.order_id, self.order(each.order_id).part, each.flask, each.moulds, each.pour_on))
            for each in state.waiting
        ]
        return [Table("Waiting moulds", ("Order", "Part", "Flask", "Moulds", "Pour on"), rows)]

    def order(self, order_id: str) -> OrderView:
        """A blank one if the book has since forgotten it."""
        blank: dict[str, Any] = {"order_id": order_id, "alloy": "", "weight_kg": None, "due": None, "priority": ""}
        return self._orders.get(order_id) or OrderView.model_construct(None, **blank)

    def fill(self, heat: Heat) -> float | None:
        capacity_kg = self._capacity_kg.get(heat.furnace)
        return round((heat.melt_kg or heat.load_kg) / capacity_kg, 3) if capacity_kg else None

    def marks(self, heat: Heat) -> list[Mark]:
        marks = {
            Mark("urgent", "URGENT"): any(self.order(line.order_id).priority == "urgent" for line in heat.pieces),
            Mark("overload", f"OVERLOAD {kg(heat.overload_kg)} kg"): heat.overload_kg,
            Mark("wash", f"wash {heat.wash_minutes} min first"): heat.wash_minutes,
            Mark("light", f"light at {heat.light_at or heat.start:%H:%M}"): heat.light_at,
            Mark("melt", f"melt {kg(heat.melt_kg)} kg"): heat.melt_kg > heat.load_kg,
            Mark("pinned", "pinned"): heat.pinned,
            Mark("firm", "firm"): heat.firm and heat.status == "planned",
            Mark("overload", "NO CHARGE"): heat.no_charge,
            Mark("overload", "OFF GRADE"): heat.off_grade,
            Mark("overload", "OVERDUE"): heat.overdue,
            Mark("reason", heat.reason or ""): heat.reason,
        }
        return [mark for mark, applies in marks.items() if applies]

    def tone(self, heat: Heat) -> str:
        urgent = any(mark.kind == "urgent" for mark in self.marks(heat))
        return "done" if heat.status in ("poured", "failed") else "urgent" if urgent else ""

    def _heats(self) -> Table:
        rows = []
        for index, heat in enumerate(self.heats):
            when = heat.date, heat.start.time(), heat.end.time()
            load = heat.load_kg, heat.melt_kg or heat.load_kg, self.fill(heat)
            notes = ", ".join(mark.text for mark in self.marks(heat) if mark.kind != "melt")
            pieces = ", ".join(map(_pieces_text, heat.pieces))
            cells = *when, heat.id, heat.furnace, heat.alloy, *load, heat.status, heat.heat_number, notes, pieces
            rows.append(Row(cells, self.tone(heat), index > 0 and heat.date != self.heats[index - 1].date))
        headings = "Date", "Start", "End", "Heat", "Furnace", "Alloy", "Load kg", "Melt kg", "Fill", "Status"
        return Table("Heats", (*headings, "Heat no.", "Notes", "Pieces"), rows)

    def _listed(self, make_on: dt.date | None) -> Iterator[Row]:
        """Each day's rush additions, then its list by flask. Within a flask the lines are in the order of the pours."""
        heats = {heat.id: heat for heat in self.heats}
        lines = [line for line in self.plan.moulding if make_on in (None, line.make_on)]
        for _, group in groupby(sorted(lines, key=_place_on_list), key=_place_on_list):
            for index, line in enumerate(group):
                order, heat = self.order(line.order_id), heats.get(line.heat_id)
                kind = "rush" if line.rush else "released" if line.released else "not released"
                what = line.flask, order.order_id, order.part, order.customer, line.moulds, line.made or None
                pour = line.pour_on, heat.start.time() if heat else None, line.heat_id, heat.furnace if heat else None
                tone = "done" if not line.wanted else "urgent" if line.rush else ""
                yield Row((line.make_on, kind if line.wanted else "do not make", *what, *pour), tone, index == 0)

    def _moulds(self) -> Iterator[Row]:
        """For the heats that are still to be poured."""
        for heat in self.heats:
            for index, line in enumerate(heat.pieces if heat.status in ("planned", "started") else ()):
                order = self.order(line.order_id)
                where = heat.date, heat.start.time(), heat.id, heat.furnace, heat.alloy
                moulds = line.quantity if line.moulds is None else line.moulds
                what = order.order_id, order.part, order.customer, moulds, order.weight_kg, order.priority
                yield Row((*where, *what), "urgent" if order.priority == "urgent" else "", index == 0)

    def _charges(self) -> Table:
        rows = []
        for heat in self.heats:
            where = heat.date, heat.start.time(), heat.id, heat.furnace, heat.alloy, heat.melt_kg or heat.load_kg
            weighings: list[tuple[Value, Value]] = [(heat.no_charge.detail, None)] if heat.no_charge else []
            weighings += [(each.name, each.kg) for each in (heat.charge.materials if heat.charge else ())]
            tone = "done" if heat.status in ("poured", "failed") else ""
            rows += [Row((*where, *weighing), tone, index == 0) for index, weighing in enumerate(weighings)]
        return Table("Charges", ("Date", "Start", "Heat", "Furnace", "Alloy", "Melt kg", "Material", "kg"), rows)

    def _to_buy(self) -> Table:
        rows = [Row((each.by, each.name, each.kg, each.heat_id)) for each in self.plan.shortages]
        return Table("To buy", ("Needed by", "Material", "kg", "First heat"), rows)

    def _order_dates(self) -> Table:
        heats: dict[str, list[Heat]] = defaultdict(list)
        for heat in self.heats:
            for line in heat.pieces if heat.status != "failed" else ():
                heats[line.order_id].append(heat)
        rows = []
        for order in self.plan.orders:
            its, state = heats[order.order_id], _state(order)
            what = order.order_id, order.part, order.customer, order.alloy, order.weight_kg, order.quantity
            dates = order.ship, order.due, its[0].date if its else None, order.pour_date, order.late_days or None
            cells = *what, order.poured, order.priority, *dates, state, ", ".join(heat.id for heat in its)
            rows.append(Row(cells, "done" if state in ("poured", "cancelled") else _tone(order)))
        headings = "Order", "Part", "Customer", "Alloy", "Piece kg", "Quantity", "Poured", "Priority", "Ship"
        return Table("Orders", (*headings, "Pour due", "First pour", "Pour date", "Days late", "Status", "Heats"), rows)

    def _unplanned(self) -> Table:
        rows = []
        for line in self.plan.unplanned:
            order = self.order(line.order_id)
            what = order.order_id, order.part, order.customer, order.alloy, line.quantity, order.weight_kg
            rows.append(Row((*what, order.due, line.reason.replace("_", " "), line.detail), _tone(order)))
        headings = "Order", "Part", "Customer", "Alloy", "Pieces", "Piece kg", "Pour due", "Reason", "Detail"
        return Table("Unplanned", headings, rows)


def _place_on_list(line: MouldingLine) -> tuple[dt.date, bool, bool, str]:
    return line.make_on, not line.rush, line.flask is None, line.flask or ""


def _pieces_text(line: Pieces) -> str:
    moulds = "" if line.moulds in (None, line.quantity) else f" in {line.moulds} mould{'s' * (line.moulds != 1)}"
    return f"{line.order_id}×{line.quantity}{moulds}"


def _tone(order: OrderView) -> str:
    return "urgent" if order.priority == "urgent" else "late" if order.late_days else ""


def _state(order: OrderView) -> str:
    states = {
        "cancelled": order.cancelled,
        "poured": order.poured >= order.quantity,
        "on hold": order.on_hold,
        "unplanned": order.pour_date is None,
        "late": order.late_days,
    }
    return next((state for state, applies in states.items() if applies), "on time")
