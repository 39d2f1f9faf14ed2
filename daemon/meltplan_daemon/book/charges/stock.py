"""How much of each material there is: its last count, and the ledger's entries since."""

from __future__ import annotations

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from meltplan_daemon.book.charges.records import Count, Counts, Entry, MaterialCounted, Sheet
from meltplan_daemon.book.facts import Refused, with_fact
from meltplan_daemon.book.state import Book, Change
from meltplan_daemon.errors import brief
from meltplan_solver.model.charge import Shortage, Weighing
from meltplan_solver.model.charge_materials import Material, Movement, material_key
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.plant import Plant, alloy_key

MAX_NAMES_TOLD = 30


def listed(book: Book) -> dict[str, Material]:
    """The materials of the file in force, by key and in its order."""
    rows = sorted((row.place, key) for key, row in book.materials.items() if row.place is not None)
    return {key: book.materials[key].material for _, key in rows}


def counted(plant: Plant, book: Book, event: MaterialCounted) -> Change:
    key, materials = material_key(event.name), listed(book)
    if key not in materials:
        names = ", ".join(brief(each.name) for each in list(materials.values())[:MAX_NAMES_TOLD])
        known = f"it should be one of {names}" if names else "the plant runs without --materials"
        raise Refused(f"name: no material {brief(event.name)} is known; {known}")
    count = Count(**book.stamp(plant, event), stock_kg=event.stock_kg)
    facts = with_fact(book.counts[key].facts if key in book.counts else (), count)
    return Change(counts={key: Counts(facts=facts)}, replan=False, shakes=False)


def stock_at(book: Book, moment: dt.datetime) -> dict[str, float | None]:
    """By key. None for a material that has never been counted."""
    stock: dict[str, float | None] = {}
    since: dict[str, float] = {}
    for key, row in book.materials.items():
        stock[key], since[key] = row.opening_kg, row.opening_at.timestamp()
        # A sender's clock may run a little ahead, and its count holds from now all the same.
        counts = book.counts[key].facts if key in book.counts else ()
        for count in counts if moment >= book.meta.now else (each for each in counts if each.at <= moment):
            if count.at >= row.opening_at or row.opening_kg is None:
                stock[key], since[key] = count.stock_kg, math.nextafter(count.at.timestamp(), math.inf)
    until = moment.timestamp()
    for at, key, kg in sorted(entry for entries in book.ledger.values() for entry in entries):
        if (before := stock[key]) is not None and since[key] <= at <= until:
            stock[key] = max(round(before + kg, 3), 0)  # a heat that was melted had its materials, bought or not
    return stock


def on_hand(book: Book) -> list[Material]:
    """The materials, each with the stock that it has now."""
    stock = stock_at(book, book.meta.now)
    return [each.model_copy(update={"stock_kg": stock[key]}) for key, each in listed(book).items()]


def weighings(sheet: Sheet | None) -> tuple[Weighing, ...]:
    return sheet.charge.materials if sheet else ()


def returns_by_alloy(plant: Plant, book: Book) -> dict[str, str]:
    """The key of the material that each alloy comes back as, by `returns_key`. The first in the file has it."""
    materials = reversed(listed(book).items())
    return {returns_key(plant, each.returns_of): key for key, each in materials if each.returns_of}


def returns_key(plant: Plant, alloy: str) -> str:
    return alloy_key(plant.alloy_name(alloy) or alloy)


def returned_kg(plant: Plant, book: Book, heat: Heat) -> float:
    """Gates and risers, and the metal that is ingoted: a top-up, or all of a heat that failed."""
    melt_loss = plant.furnace[heat.furnace].melt_loss if heat.furnace in plant.furnace else 0
    tapped_kg = max(heat.melt_kg * (1 - melt_loss), heat.load_kg)
    if heat.status == "failed":
        return round(tapped_kg, 3)
    orders = ((book.orders.get(line.order_id), line.quantity) for line in heat.pieces)
    gates_kg = sum(row.order.weight_kg * (1 - row.order.yield_) * quantity for row, quantity in orders if row)
    return round(tapped_kg - heat.load_kg + gates_kg, 3)


def returns_day(plant: Plant, poured_on: dt.date) -> dt.date:
    return plant.calendar.add_working_days(poured_on, plant.charging.returns_days)


def returns_to_come(plant: Plant, book: Book) -> list[Movement]:
    """From the heats that have begun, and from those that are planned."""
    now, materials, key_of = book.meta.now.timestamp(), listed(book), returns_by_alloy(plant, book)
    entries: Iterable[Entry] = (entry for entries in book.ledger.values() for entry in entries if entry.at > now)
    coming = [(plant.shift_date(plant.local(at)), key, kg) for at, key, kg in entries]
    for heat in book.planned():
        if key := key_of.get(returns_key(plant, heat.alloy)):
            coming.append((returns_day(plant, heat.date), key, returned_kg(plant, book, heat)))
    return sorted(Movement(day, materials[key].name, kg) for day, key, kg in coming if kg and key in materials)


def shortages(
    materials: Sequence[Material], returns: Iterable[Movement], sheets: Iterable[tuple[Heat, Sequence[Weighing]]]
) -> Iterator[Shortage]:
    """What must be bought for these sheets, day by day."""
    stock = {each.name: each.stock_kg for each in materials if each.stock_kg is not None}
    waiting = sorted(returns, reverse=True)
    lacking: dict[tuple[dt.date, str], list[tuple[str, float]]] = defaultdict(list)
    for heat, sheet in sorted(sheets, key=lambda each: (each[0].date, each[0].start)):
        while waiting and waiting[-1].date <= heat.date:
            if (back := waiting.pop()).name in stock:
                stock[back.name] += back.kg
        for line in sheet:
            if line.name in stock:
                left = round(stock[line.name] - line.kg, 3)
                stock[line.name] = max(left, 0)
                if left < 0:
                    lacking[heat.date, line.name].append((heat.id, -left))
    for (day, name), needs in lacking.items():
        yield Shortage(name=name, kg=round(sum(kg for _, kg in needs), 3), by=day, heat_id=needs[0][0])
