"""The ledger: what each heat took from stock and gives back, and what scrap gives back.

A heat's entries are worked out afresh whenever it changes, so a correction or an undo puts the stock right too.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from meltplan_daemon.book.charges import stock
from meltplan_daemon.book.charges.records import Entry, MaterialRecord
from meltplan_daemon.book.state import Book, Change, OrderRecord
from meltplan_solver.model.charge_materials import Material, material_key
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.plant import Plant

# Older entries and counts are added into each material's opening stock, and older sheets of dropped heats forgotten.
KEPT_IN_FULL = dt.timedelta(days=14)


def take_materials(plant: Plant, book: Book, materials: Sequence[Material], now: dt.datetime | None = None) -> None:
    """Put a materials file in force, or with no materials none, and keep the ledger from now on.

    A `stock_kg` in the file is a count, made when that figure first appears there. After a stop, `now` is later than
    the book's time.
    """
    rows: dict[str, MaterialRecord | None] = {key: row.replace(place=None) for key, row in book.materials.items()}
    for place, material in enumerate(materials):
        known = book.materials.get(key := material_key(material.name))
        if known and known.material.stock_kg == material.stock_kg:
            rows[key] = known.replace(material=material, place=place)
        else:
            at = now or book.meta.now
            rows[key] = MaterialRecord(material=material, place=place, opening_at=at, opening_kg=material.stock_kg)
    book.commit(Change(materials={key: row for key, row in rows.items() if row != book.materials.get(key)}))
    others = (watcher for watcher in book.watchers if not isinstance(watcher, Ledger))
    book.watchers[:] = [Ledger(plant, book, stock.returns_by_alloy(plant, book)), *others]


@dataclass
class Ledger:
    """Adds to each change the entries that follow from it."""

    plant: Plant
    book: Book
    returns: dict[str, str]

    def __call__(self, change: Change) -> None:
        if change.forgets:
            self._forget(change)
        elif self.book.materials:
            for heat_id in {*change.heats, *change.archive, *change.sheets, *change.samples}:
                self._write(change, f"heat {heat_id}", tuple(self._of_heat(change, heat_id)))
            for order_id, record in change.orders.items() if self.returns else ():
                if (record and record.scraps) or f"scrap {order_id}" in self.book.ledger:
                    self._write(change, f"scrap {order_id}", tuple(self._of_scrap(record)) if record else ())

    def _write(self, change: Change, source: str, entries: tuple[Entry, ...]) -> None:
        if entries != self.book.ledger.get(source, ()):
            change.ledger[source] = entries or None

    def _of_heat(self, change: Change, heat_id: str) -> Iterator[Entry]:
        book, heat = self.book, _after(self.book, change, heat_id)
        if heat is None or heat.status == "planned" or (heat.status == "failed" and heat.start > book.meta.now):
            return
        samples = change.samples.get(heat_id, book.samples.get(heat_id))
        taken = [(heat.start, each) for each in stock.weighings(change.sheets.get(heat_id, book.sheets.get(heat_id)))]
        taken += [(fact.at, each) for fact in (samples.facts if samples else ()) for each in fact.sample.added]
        for at, each in taken:
            if (key := material_key(each.name)) in book.materials:
                yield Entry(min(at, book.meta.now).timestamp(), key, -each.kg)
        yield from self._coming_back(heat.alloy, heat.date, stock.returned_kg(self.plant, book, heat))

    def _of_scrap(self, record: OrderRecord) -> Iterator[Entry]:
        """A scrapped piece's gates and risers came back with its heat."""
        order = record.order
        for scrap in record.scraps:
            net_kg = round(scrap.quantity * order.weight_kg * order.yield_, 3)
            yield from self._coming_back(order.alloy, self.plant.shift_date(scrap.at), net_kg)

    def _coming_back(self, alloy: str, day: dt.date, kg: float) -> Iterator[Entry]:
        if kg and (key := self.returns.get(stock.returns_key(self.plant, alloy))):
            yield Entry(self.plant.shift(stock.returns_day(self.plant, day))[0], key, kg)

    def _forget(self, change: Change) -> None:
        book, long_ago = self.book, self.book.meta.now - KEPT_IN_FULL
        for key, kg in stock.stock_at(book, long_ago).items():
            if book.materials[key].opening_at < long_ago:
                opening_at = long_ago + dt.timedelta(microseconds=1)
                change.materials[key] = book.materials[key].replace(opening_at=opening_at, opening_kg=kg)
        for key, counts in book.counts.items():
            if (recent := tuple(each for each in counts.facts if each.at > long_ago)) != counts.facts:
                change.counts[key] = counts.replace(facts=recent) if recent else None
        oldest = long_ago.timestamp()
        change.ledger |= {source: None for source, entries in book.ledger.items() if max(entries).at <= oldest}
        dropped = {name for name, row in book.archive.items() if row.heat.status == "planned" and row.at < long_ago}
        change.sheets |= {name: None for name in book.sheets if name in dropped or not _after(book, change, name)}
        change.samples |= {name: None for name in book.samples if not _after(book, change, name)}


def _after(book: Book, change: Change, heat_id: str) -> Heat | None:
    """A heat as it will be once the change is made."""
    archived = change.archive.get(heat_id, book.archive.get(heat_id))
    return change.heats.get(heat_id, book.heats.get(heat_id)) or (archived.heat if archived else None)
