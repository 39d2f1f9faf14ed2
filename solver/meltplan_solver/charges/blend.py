"""The model that a charge and a trim share: materials go into a bath, which for a charge is empty."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from meltplan_solver.charges.linear import Floats, Rows, stacked
from meltplan_solver.model.charge import Weighing
from meltplan_solver.model.charge_limits import Range, elements_of
from meltplan_solver.model.charge_materials import Material
from meltplan_solver.model.fields import MAX_KG
from meltplan_solver.model.plant import Plant

DECIMALS = 6  # of a calculated per cent
DUST = 1e-6  # of a lot or a step: what floating point adds to a whole number
# A free material still costs this share of the dearest, or a trim could add any amount of it.
LEAST_PRICE_SHARE = 1e-7


class Shelf:
    """A plant's materials, as arrays in the order of the file."""

    def __init__(self, plant: Plant, materials: Sequence[Material]) -> None:
        self.plant, self.materials = plant, materials
        self.names = [each.name for each in materials]
        self.price = np.array([each.price_per_kg for each in materials], dtype=float)
        self.yields = np.array([each.yield_ for each in materials], dtype=float)
        self.min_kg = np.array([each.min_kg for each in materials], dtype=float)
        self.max_kg = np.array([math.inf if each.max_kg is None else each.max_kg for each in materials])
        self.stock_kg = np.array([math.inf if each.stock_kg is None else each.stock_kg for each in materials])
        self.lot_kg = np.array([each.lot_kg or 0 for each in materials], dtype=float)
        # By element: the per cent of each material that stays in the melt.
        self.recovered: dict[str, Floats] = {
            symbol: np.array([each.analysis.get(symbol, 0) for each in materials]) * plant.recovery.get(symbol, 1.0)
            for symbol in dict.fromkeys(symbol for each in materials for symbol in each.analysis)
        }

    def without_column(self, alloy: str) -> tuple[str, ...]:
        """The elements that an alloy limits and that no material states."""
        limited = (symbol for limit in self.plant.alloys[alloy].limits for symbol in elements_of(limit))
        return tuple(dict.fromkeys(symbol for symbol in limited if symbol not in self.recovered))

    def content(self, limit: str) -> Floats:
        if limit in self.recovered:
            return self.recovered[limit]
        return sum((self.recovered[symbol] for symbol in elements_of(limit)), np.zeros(len(self.names)))

    def weighings(self, kg: Floats) -> tuple[Weighing, ...]:
        heaviest_first = np.argsort(-kg, kind="stable")
        return tuple(Weighing(name=self.names[at], kg=round(kg[at], 3)) for at in heaviest_first if kg[at] > 0)

    def kg_of(self, weighings: Sequence[Weighing]) -> Floats:
        """A material that is no longer on the shelf is left out."""
        kg = {each.name: each.kg for each in weighings}
        return np.array([kg.get(name, 0.0) for name in self.names])

    def charge(self, alloy: str, melt_kg: float) -> Blend:
        return Blend(
            shelf=self,
            limits=self.plant.alloys[alloy].limits,
            melt_kg=(melt_kg, melt_kg),
            price=np.maximum(self.price, LEAST_PRICE_SHARE * (self.price.max() or 1)),
            min_kg=self.min_kg,
            max_kg=self.max_kg,
            stock_kg=self.stock_kg,
            lot_kg=self.lot_kg,
            step_kg=self.plant.charging.step_kg,
        )

    def trim(self, alloy: str, bath_kg: float, bath: Mapping[str, float], room_kg: float = MAX_KG) -> Blend:
        """A material's `min_kg` went in with the charge, so a trim owes none."""
        charge = self.charge(alloy, 0)
        return replace(charge, bath_kg=bath_kg, bath=bath, melt_kg=(0, room_kg), min_kg=np.zeros(len(self.names)))


@dataclass(frozen=True, kw_only=True)
class Blend:
    """One question: how many kilograms of each material, at least cost, bring the melt within these limits?"""

    shelf: Shelf
    limits: Mapping[str, Range]
    melt_kg: Range  # what the materials must add to the bath
    bath_kg: float = 0
    bath: Mapping[str, float] | None = None  # its per cent, by element and by limit
    price: Floats
    min_kg: Floats
    max_kg: Floats
    stock_kg: Floats
    lot_kg: Floats  # 0 for a material that is weighed
    step_kg: float

    @cached_property
    def unit_kg(self) -> Floats:
        """A sheet asks for a whole number of these."""
        return np.where(self.lot_kg > 0, self.lot_kg, self.step_kg)

    @cached_property
    def fewest_units(self) -> Floats:
        return np.ceil(self.min_kg / self.unit_kg - DUST)

    @cached_property
    def most_units(self) -> Floats:
        fills_the_furnace = (self.melt_kg[1] + self.step_kg) / self.shelf.yields
        most_kg: Floats = np.minimum(np.minimum(self.max_kg, self.stock_kg), fills_the_furnace)
        return np.floor(most_kg / self.unit_kg + DUST)

    @cached_property
    def content(self) -> Floats:
        """By limit and material: the per cent that stays in the melt."""
        return np.array([self.shelf.content(limit) for limit in self.limits]).reshape(-1, len(self.price))

    @cached_property
    def ends(self) -> Floats:
        """The leasts, and then the mosts."""
        return np.array(list(self.limits.values()), dtype=float).reshape(-1, 2).T

    def limit_rows(self, leeway: float = 0) -> Rows:
        """Each limit's least, and then each one's most, as rows that must not fall below their own least.

        Both sides of "per cent = content / melt" are multiplied by the melt, which keeps it linear as a bath grows.
        `leeway` widens the limits whose least is their most.
        """
        (least, most), yields = self.ends, self.shelf.yields
        if leeway:
            least, most = least - leeway * (least == most), most + leeway * (least == most)
        in_bath = np.array([self.bath[limit] for limit in self.limits]) if self.bath else 0
        matrix = np.concatenate([self.content - least[:, None] * yields, most[:, None] * yields - self.content])
        lacking = np.concatenate([least - in_bath, in_bath - most]) * self.bath_kg
        says_nothing = np.concatenate([least <= 0, most >= 100])
        return Rows(matrix, np.where(says_nothing, -math.inf, lacking), np.full(len(lacking), math.inf))

    def melt_row(self, melt_kg: Range) -> Rows:
        return Rows(self.shelf.yields[None, :], np.array(melt_kg[:1], float), np.array(melt_kg[1:], float))

    @cached_property
    def rows(self) -> Rows:
        return stacked(self.limit_rows(), self.melt_row(self.melt_kg))

    def melt_of(self, kg: Floats) -> float:
        return self.bath_kg + float(self.shelf.yields @ kg)

    def per_cent(self, name: str, kg: Floats) -> float:
        in_bath = self.bath[name] * self.bath_kg if self.bath else 0
        return (in_bath + float(self.shelf.content(name) @ kg)) / self.melt_of(kg)

    def analysis(self, kg: Floats) -> dict[str, float]:
        """The limits first, and then every other element that is known."""
        others = (symbol for symbol in self.shelf.recovered if self.bath is None or symbol in self.bath)
        return {name: round(self.per_cent(name, kg), DECIMALS) for name in dict.fromkeys((*self.limits, *others))}
