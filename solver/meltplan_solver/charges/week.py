"""Charges for heats that share the stock.

One linear program over all the heats gives each its share of the scarce materials, and says what must be bought.
Then each heat in turn is weighed within its share, and whatever it leaves passes to those after it.
"""

from __future__ import annotations

import contextlib
import datetime as dt
import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from meltplan_solver.charges.aiming import aimed, attempts
from meltplan_solver.charges.blend import DUST, Blend, Shelf
from meltplan_solver.charges.clashes import no_column
from meltplan_solver.charges.linear import Floats, Linear, Sparse, Unsolved
from meltplan_solver.charges.one_heat import as_charge, charge_or_why_not
from meltplan_solver.charges.weighing import QUICK, unrounded, weighed
from meltplan_solver.model.charge import Charge, NoCharge
from meltplan_solver.model.charge_materials import Material, Melt, Movement
from meltplan_solver.model.plant import Plant

# Buying costs this many times a material's price, so it is done only where the stock cannot make a charge at all.
BUYING = 100
BUYING_RETURNS = 10_000  # nobody sells a plant its own gates and risers
BUYING_A_DAY_SOONER = 0.01
SPARE_STEPS = 2  # beyond its share, so that a heat's weights can be rounded


def charge_week(
    plant: Plant,
    materials: Sequence[Material],
    melts: Sequence[Melt],
    movements: Sequence[Movement] = (),
    should_stop: Callable[[], bool] = lambda: False,
) -> dict[str, Charge | NoCharge]:
    """A charge for each melt, by heat id; once told to stop, for the earliest ones only.

    A charge may ask for more than there is. `movements` are the returns to come, and the sheets of other heats.
    """
    shelf = Shelf(plant, materials)
    sheets: dict[str, Charge | NoCharge] = {}
    blends: dict[Melt, Blend] = {}
    for melt in sorted(melts, key=lambda melt: melt.date):
        if missing := shelf.without_column(melt.alloy):
            sheets[melt.heat_id] = no_column(missing)
        else:
            blends[melt] = aimed(_unstocked(shelf, melt), plant.alloys[melt.alloy].aim)
    if not (stores := Stores.shared_out(shelf, blends, movements)):
        # Whatever is bought, some heat cannot reach its aim or its limits. That is too rare to look for beforehand.
        reachable = {melt: _within_reach(_unstocked(shelf, melt), melt.alloy) for melt in blends}
        blends = {melt: blend for melt, blend in reachable.items() if blend}
        stores = Stores.shared_out(shelf, blends, movements) or Stores.unshared(shelf, list(blends), movements)
        for melt in (melt for melt in reachable if melt not in blends):
            sheets[melt.heat_id] = charge_or_why_not(_unstocked(shelf, melt), melt.alloy, QUICK)
            if should_stop():
                return sheets
    for turn, (melt, blend) in enumerate(blends.items()):
        sheet = sheets[melt.heat_id] = _weighed_from(stores, turn, blend, melt)
        stores.taken += shelf.kg_of(sheet.materials)
        if should_stop():
            break
    return sheets


def _unstocked(shelf: Shelf, melt: Melt) -> Blend:
    return replace(shelf.charge(melt.alloy, melt.melt_kg), stock_kg=np.full(len(shelf.names), math.inf))


def _within_reach(blend: Blend, alloy: str) -> Blend | None:
    """The blend drawn in as near to its aim as any stock would allow, lots aside; None if its limits clash."""
    with contextlib.suppress(Unsolved):
        for attempt in attempts(blend, blend.shelf.plant.alloys[alloy].aim, QUICK):
            if unrounded(replace(attempt, lot_kg=np.zeros(len(blend.price))), QUICK) is not None:
                return attempt
    return None


def _weighed_from(stores: Stores, turn: int, blend: Blend, melt: Melt) -> Charge | NoCharge:
    unstocked = _unstocked(blend.shelf, melt)
    for stock_kg in stores.offers(turn, blend):
        with contextlib.suppress(Unsolved):
            if (kg := weighed(replace(blend, stock_kg=stock_kg), QUICK)) is not None:
                return as_charge(unstocked, melt.alloy, kg)
    lacking = stores.on_hand(turn) < melt.melt_kg
    price = unstocked.price + np.where(lacking, buying_prices(blend.shelf.materials), 0)
    return charge_or_why_not(replace(unstocked, price=price), melt.alloy, QUICK)


def buying_prices(materials: Sequence[Material]) -> Floats:
    """What counts against buying a kilogram of each. A free material is not free to buy."""
    price = np.array([each.price_per_kg for each in materials])
    usual = float(price.mean()) or 1
    returns = np.array([each.returns_of is not None for each in materials])
    return np.where(returns, BUYING_RETURNS * usual, BUYING * np.maximum(price, usual / BUYING))


@dataclass
class Stores:
    """The stock while the heats take their turns. Arrays are by day or by heat, and then by material."""

    day: list[int]  # of each heat
    supply: Floats  # what the heats may have taken by the end of each day
    bought: Floats  # by the end of each day
    shares: Floats
    taken: Floats

    @classmethod
    def unshared(cls, shelf: Shelf, melts: Sequence[Melt], movements: Sequence[Movement]) -> Stores:
        """First come, first served."""
        days, width = sorted({melt.date for melt in melts}), len(shelf.names)
        day, supply = [days.index(melt.date) for melt in melts], _supply(shelf, days, movements)
        return cls(day, supply, np.zeros(supply.shape), np.zeros((len(day), width)), np.zeros(width))

    @classmethod
    def shared_out(cls, shelf: Shelf, blends: dict[Melt, Blend], movements: Sequence[Movement]) -> Stores | None:
        """None if the blends cannot all be made."""
        stores = cls.unshared(shelf, list(blends), movements)
        if not np.isfinite(stores.supply).any():
            return stores
        with contextlib.suppress(Unsolved):
            if found := _shares(list(blends.values()), stores.day, stores.supply):
                return replace(stores, shares=found[0], bought=found[1])
        return None

    def on_hand(self, turn: int) -> Floats:
        left: Floats = self.supply[self.day[turn]] - self.taken
        return np.maximum(left, 0)

    def offers(self, turn: int, blend: Blend) -> Iterator[Floats]:
        """What a heat may draw on: first no more than leaves the later heats their shares, and then all there is."""
        today = self.day[turn]
        promised = np.zeros(self.supply.shape)
        np.add.at(promised, self.day[turn + 1 :], self.shares[turn + 1 :])
        spare = (self.supply + self.bought - self.taken - promised.cumsum(axis=0))[today:].min(axis=0)
        share = np.maximum(spare, self.shares[turn])
        units = np.ceil(share / blend.unit_kg - DUST) + np.where((blend.lot_kg > 0) | (share < DUST), 0, SPARE_STEPS)
        at_hand = np.where(self.bought[today] > DUST, math.inf, self.on_hand(turn))
        yield (own := np.minimum(units * blend.unit_kg, at_hand))
        if (own < at_hand).any():
            yield at_hand


def _supply(shelf: Shelf, days: Sequence[dt.date], movements: Sequence[Movement]) -> Floats:
    """By day and material: the stock and the returns so far, less all that other heats' sheets will still need."""
    dates = sorted({*days, *(each.date for each in movements)})
    place = {name: at for at, name in enumerate(shelf.names)}
    moved = np.zeros((len(dates), len(shelf.names)))
    for each in movements:
        if each.name in place:
            moved[bisect_left(dates, each.date), place[each.name]] += each.kg
    balance = shelf.stock_kg + moved.cumsum(axis=0)
    balance += np.maximum.accumulate(np.maximum(-balance, 0))  # what those sheets lack will have been bought
    free: Floats = np.minimum.accumulate(balance[::-1])[::-1]
    return free[[dates.index(day) for day in days]]


def _shares(blends: Sequence[Blend], day: Sequence[int], supply: Floats) -> tuple[Floats, Floats] | None:
    """The cheapest kilograms by heat and material, and the purchases up to each day.

    The columns are those of each heat, and then each day's purchases. The rows are each heat's own, and then one for
    each day and counted material.
    """
    days, width = supply.shape
    parts: list[Sparse] = []
    least: list[float] = []
    most: list[float] = []
    for turn, blend in enumerate(blends):
        rows = blend.rows.telling()
        parts.append(Sparse.of(rows.matrix).shifted(len(least), turn * width))
        least += rows.least.tolist()
        most += rows.most.tolist()
    counted = np.isfinite(supply[0])
    so_far = np.hstack([np.arange(days)[:, None] >= np.array(day), -np.tri(days)])
    parts.append(Sparse.of(np.kron(so_far, np.eye(width)[counted])).shifted(len(least), 0))
    buying = np.outer(1 + BUYING_A_DAY_SOONER * np.arange(days)[::-1], buying_prices(blends[0].shelf.materials))
    values = Linear(
        cost=np.concatenate([*(each.price for each in blends), buying.ravel()]),
        lower=np.concatenate([*(each.min_kg for each in blends), np.zeros(supply.size)]),
        upper=np.concatenate([*(each.max_kg for each in blends), np.tile(np.where(counted, math.inf, 0), days)]),
        matrix=Sparse.joined(parts),
        least=np.concatenate([least, np.full(supply[:, counted].size, -math.inf)]),
        most=np.concatenate([most, supply[:, counted].ravel()]),
    ).solve()
    if values is None:
        return None
    table = values.reshape(-1, width)
    return table[: len(blends)], table[len(blends) :].cumsum(axis=0)
