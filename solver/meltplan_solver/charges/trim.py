"""The cheapest additions that bring a sampled bath within its limits."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

from meltplan_solver.charges.aiming import weighed_to_aim
from meltplan_solver.charges.blend import Blend, Shelf
from meltplan_solver.charges.clashes import UNSOLVED, no_column, why_not
from meltplan_solver.charges.linear import Floats, Unsolved
from meltplan_solver.charges.weighing import QUICK, THOROUGH, Effort
from meltplan_solver.model.charge import Trim
from meltplan_solver.model.charge_limits import Range, bath_analysis, outside, unsampled
from meltplan_solver.model.charge_materials import Material
from meltplan_solver.model.fields import MAX_KG
from meltplan_solver.model.plant import Plant

# A bath is tapped by eye, and whole lots need room, so a little more is poured off than the sum says.
TAP_MARGINS = (0.005, 0.02, 0.1)


def cheapest_trim(
    plant: Plant,
    materials: Sequence[Material],
    alloy: str,
    bath_kg: float,
    sample: Mapping[str, float],
    *,
    expected: Mapping[str, float] | None = None,
    capacity_kg: float = MAX_KG,
    effort: Effort = THOROUGH,
) -> Trim:
    """A limit that the sample does not show is taken to be as `expected`, or else in the middle of its range."""
    grade, shelf = plant.alloys[alloy], Shelf(plant, materials)
    unseen = unsampled(grade.limits, sample)
    bath = bath_analysis(grade.limits, sample, expected or {})
    low, high = outside(grade.limits, sample)
    untouched = Trim(verdict="within", bath_kg=bath_kg, unsampled=unseen)
    if not low and not high:
        return untouched.replace(analysis={name: value for name, value in bath.items() if name not in unseen})
    if missing := shelf.without_column(alloy):
        return untouched.replace(verdict="impossible", why=no_column(missing))

    def told(verdict: Literal["add", "no_room"], blend: Blend, kg: Floats) -> Trim:
        analysis = {name: value for name, value in blend.analysis(kg).items() if name not in unseen}
        after_kg = round(blend.melt_of(kg), 3)
        return untouched.replace(verdict=verdict, materials=shelf.weighings(kg), analysis=analysis, bath_kg=after_kg)

    # What is within its limits is left alone: nobody dilutes a good bath to reach an aim.
    aim = {name: ends for name, ends in grade.aim.items() if name in low + high}
    unbounded = shelf.trim(alloy, bath_kg, bath)
    try:
        blend = _in_furnace(unbounded, bath_kg, capacity_kg)
        if (kg := weighed_to_aim(blend, aim, effort)) is not None:
            return told("add", blend, kg)
        aim = {name: ends for name, ends in aim.items() if name in low}  # no metal is poured off to reach an aim
        if (roomy := weighed_to_aim(unbounded, aim, QUICK)) is None:
            return untouched.replace(verdict="impossible", why=why_not(unbounded))
        needed_kg = round(unbounded.melt_of(roomy), 3)
        if tapped := _after_tapping(unbounded, aim, capacity_kg, needed_kg):
            return told("no_room", *tapped).replace(bath_kg=needed_kg, tap_kg=round(bath_kg - tapped[0].bath_kg, 3))
        return untouched.replace(verdict="no_room", bath_kg=needed_kg)
    except Unsolved:
        return untouched.replace(verdict="impossible", why=UNSOLVED)


def _in_furnace(blend: Blend, bath_kg: float, capacity_kg: float) -> Blend:
    return replace(blend, bath_kg=bath_kg, melt_kg=(0, max(capacity_kg - bath_kg, 0)))


def _after_tapping(
    blend: Blend, aim: Mapping[str, Range], capacity_kg: float, needed_kg: float
) -> tuple[Blend, Floats] | None:
    """Bath and additions shrink in proportion until they fit."""
    for margin in TAP_MARGINS:
        kept_kg = blend.bath_kg - math.ceil(blend.bath_kg * (1 - min(capacity_kg / needed_kg, 1) * (1 - margin)))
        smaller = _in_furnace(blend, kept_kg, capacity_kg)
        if kept_kg > 0 and (kg := weighed_to_aim(smaller, aim, QUICK)) is not None:
            return smaller, kg
    return None
