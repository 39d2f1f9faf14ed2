"""Giving every heat its charge sheet.

A heat without a sheet gets one from what the other sheets leave, which is quick. A review then solves together all
the heats whose sheets may still change, and is taken up only if it pays.
"""

from __future__ import annotations

import datetime as dt
import hashlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from pydantic_core import to_json

from meltplan_daemon.book.charges import stock
from meltplan_daemon.book.charges.records import Sampled, Samples, Sheet
from meltplan_daemon.book.state import Book, Change
from meltplan_solver.charges.one_heat import cost_of, rechecked
from meltplan_solver.charges.week import buying_prices, charge_week
from meltplan_solver.model.charge import Charge, NoCharge
from meltplan_solver.model.charge_materials import Material, Melt, Movement
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.plant import Plant

Charges = Mapping[str, Charge | NoCharge]

LEAST_SAVING = 0.002  # the share of their cost for which sheets that people may have seen are changed


class Job(NamedTuple):
    """Heats to charge together, and all that it takes. It holds nothing of the book, so any thread may solve it."""

    plant: Plant
    materials: Sequence[Material]
    melts: Sequence[Melt]
    movements: Sequence[Movement]

    def solve(self, should_stop: Callable[[], bool] = lambda: False) -> Charges:
        return charge_week(*self, should_stop=should_stop)


class Sheets:
    def __init__(self, plant: Plant, book: Book) -> None:
        self.plant, self.book = plant, book
        self._materials = stock.listed(book)
        grades = {name: (alloy.limits, alloy.aim) for name, alloy in plant.alloys.items() if alloy.limits}
        self._files = to_json([grades, plant.recovery, plant.charging, list(self._materials.values())])
        self._graded = set(grades) if self._materials else set()

    def fill_in(self, should_stop: Callable[[], bool] = lambda: False) -> bool:
        """Charge the heats that have no sheet, or one that no longer holds. Returns whether anything changed."""
        book, basis = self.book, self._basis()
        change, wanting = Change(), []
        for heat in book.heats.values():
            sheet = book.sheets.get(heat.id)
            if heat.status != "planned":
                if heat.status == "started" and not sheet and self._is_charged(heat):
                    wanting.append(heat)
            elif not self._is_charged(heat):
                change.sheets |= {heat.id: None} if sheet else {}
            elif not sheet or (sheet.melt_kg, sheet.basis) != (heat.melt_kg, basis):
                kept = self._kept(heat, sheet) if sheet else None
                change.sheets[heat.id] = Sheet(melt_kg=heat.melt_kg, charge=kept, basis=basis) if kept else None
                wanting += [] if kept else [heat]
        if change.sheets:
            book.commit(change)
        if wanting:
            self._take(self._first_charges(wanting, should_stop))
        return bool(change.sheets or wanting)

    def review(self) -> Job | None:
        """The heats whose sheets may still change. With no stock counted, no heat depends on another."""
        heats = [heat for heat in self.book.planned() if self._is_charged(heat) and not self._keeps_sheet(heat)]
        if not heats or all(each.stock_kg is None for each in stock.on_hand(self.book)):
            return None
        return self._job(heats, self.book.planned())

    def take_if_better(self, job: Job, charges: Charges) -> bool:
        """Take up a solved review, unless the book has moved on."""
        if job != self.review() or len(charges) < len(job.melts):
            return False
        present = {name: self.book.sheets[name].charge for name in charges if name in self.book.sheets}
        gained = _made(charges) - _made(present)
        better = gained > 0 or (not gained and self._outlay(charges) < self._outlay(present) * (1 - LEAST_SAVING))
        if better:
            self._take(charges)
        return better

    def _first_charges(self, heats: Sequence[Heat], should_stop: Callable[[], bool]) -> Charges:
        """A sheet that will be kept must not ask for a purchase only because sheets that may change hold the stock."""
        planned = self.book.planned()
        charges = self._job(heats, planned).solve(should_stop)
        lacking = self._short_kg(charges)
        if lacking and (before := self._short_kg({})) != lacking:
            shorter = {name for name, kg in lacking.items() if kg > before.get(name, 0)}
            kept = [heat for heat in heats if self._keeps_sheet(heat) and heat.id in charges]
            uses_it = any(line.name in shorter for heat in kept for line in charges[heat.id].materials)
            if uses_it and any(heat.id in self.book.sheets and not self._keeps_sheet(heat) for heat in planned):
                return {**charges, **self._job(kept, filter(self._keeps_sheet, planned)).solve(should_stop)}
        return charges

    def _job(self, heats: Sequence[Heat], others: Iterable[Heat]) -> Job:
        book, named = self.book, {heat.id for heat in heats}
        held = (
            Movement(heat.date, line.name, -line.kg)
            for heat in others
            if heat.id not in named
            for line in stock.weighings(book.sheets.get(heat.id))
        )
        in_turn = sorted(heats, key=lambda heat: (heat.start, heat.id))
        melts = [Melt(heat.id, heat.date, heat.alloy, heat.melt_kg) for heat in in_turn]
        return Job(self.plant, stock.on_hand(book), melts, sorted([*stock.returns_to_come(self.plant, book), *held]))

    def _take(self, charges: Charges) -> None:
        heats, basis = self.book.heats, self._basis()
        change = Change()
        for name, charge in charges.items():
            change.sheets[name] = Sheet(melt_kg=heats[name].melt_kg, charge=charge, basis=basis)
        self.book.commit(change)

    def _short_kg(self, charges: Charges) -> dict[str, float]:
        """What would have to be bought if these charges took the place of their heats' sheets."""
        book, short = self.book, dict[str, float]()
        sheets = [
            (heat, charges[heat.id].materials if heat.id in charges else stock.weighings(book.sheets.get(heat.id)))
            for heat in book.heats.values()
            if heat.status == "planned" or heat.id in charges
        ]
        for each in stock.shortages(stock.on_hand(book), stock.returns_to_come(self.plant, book), sheets):
            short[each.name] = round(short.get(each.name, 0) + each.kg, 3)
        return short

    def _outlay(self, charges: Charges) -> float:
        """Their cost, with buying weighed as the solver weighs it."""
        materials = list(self._materials.values())
        buying = {each.name: price for each, price in zip(materials, buying_prices(materials).tolist(), strict=True)}
        lines = (line for charge in charges.values() for line in charge.materials)
        return cost_of(materials, lines) + sum(buying[name] * kg for name, kg in self._short_kg(charges).items())

    def _is_charged(self, heat: Heat) -> bool:
        return heat.alloy in self._graded and heat.melt_kg > 0

    def _keeps_sheet(self, heat: Heat) -> bool:
        """Its charge may be weighed out already."""
        meta = self.book.meta
        firm = heat.firm or heat.date <= (meta.firm_through or dt.date.min)
        return firm or heat.start <= meta.now + dt.timedelta(minutes=self.plant.freeze_minutes)

    def _kept(self, heat: Heat, sheet: Sheet) -> Charge | None:
        """A heat that keeps its sheet gives it up only if the sheet no longer makes its alloy."""
        if not (self._keeps_sheet(heat) and isinstance(sheet.charge, Charge)):
            return None
        return rechecked(self.plant, list(self._materials.values()), heat.alloy, heat.melt_kg, sheet.charge)

    def _basis(self) -> str:
        counts = sorted((key, row.facts[-1].source) for key, row in self.book.counts.items())
        return hashlib.sha256(self._files + to_json(counts)).hexdigest()[:12]


def without_charge(book: Book, heat: Heat) -> Heat:
    """Move what an earlier plan showed on a heat into the book's own tables."""
    change = Change()
    if heat.charge:
        change.sheets[heat.id] = Sheet(melt_kg=heat.melt_kg, charge=heat.charge)
    if heat.samples:
        facts = (
            Sampled(at=each.at, by=each.by, sample=each, trim=heat.trim if each is heat.samples[-1] else None)
            for each in heat.samples
        )
        change.samples[heat.id] = Samples(facts=tuple(facts))
    book.commit(change)
    return heat.model_copy(update={"charge": None, "no_charge": None, "samples": (), "trim": None, "off_grade": False})


def _made(charges: Charges) -> int:
    return sum(isinstance(each, Charge) for each in charges.values())
