"""Why no blend exists: the limits that clash, and what would mend it. Each mend is tried before it is told."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from meltplan_solver.charges.blend import DUST, Blend
from meltplan_solver.charges.linear import Floats, Unsolved
from meltplan_solver.charges.stretching import nearest_to_amounts, nearest_to_limits
from meltplan_solver.charges.weighing import QUICK, unrounded, weighed
from meltplan_solver.model.charge import Mend, NoCharge
from meltplan_solver.model.charge_limits import NOISE

Mends = tuple[Mend, ...]

# The very nearest value leaves no room for rounding to the step, so a mend goes further by one of these shares.
MARGINS = (0.001, 0.01, 0.05)
FIGURES = 3
GRAM = 0.001

UNSOLVED = NoCharge(
    reason="unsolved",
    detail="no blend was found in the time allowed; wider limits, smaller lots or a finer step_kg would help",
)


def no_column(elements: tuple[str, ...]) -> NoCharge:
    detail = (
        f"the grade limits {_listed(elements)}, but the materials file has no column for "
        f"{'it' if len(elements) == 1 else 'them'}; add one, and leave a cell blank where a material has none"
    )
    return NoCharge(reason="no_column", limits=elements, detail=detail)


def why_not(blend: Blend) -> NoCharge:
    """For a blend that `weighed` has no answer to."""
    try:
        if (exact := unrounded(blend, QUICK)) is not None:
            limits, mends = _on_the_edge(blend, exact), list(_finer_steps(blend))
        else:
            limits = _clashing(blend)
            mends = [*_wider_limits(blend, limits), *_other_amounts(blend), *_broken_lots(blend)]
    except Unsolved:
        return UNSOLVED
    if limits:
        named = _listed([f"{name} ({blend.limits[name][0]:g} to {blend.limits[name][1]:g}%)" for name in limits])
        detail = f"these materials cannot meet {named}{' together' if len(limits) > 1 else ''}"
    else:
        detail = f"the materials' stock, lots, min_kg and max_kg do not add up to {blend.melt_kg[0]:g} kg"
    if exact is not None:
        detail += f" when weighed in steps of {blend.step_kg:g} kg"
    if mends:
        detail += ". It would be mended by " + "; or by ".join(_listed([*map(_worded, each)]) for each in mends)
    if wanted := [
        f"{'more' if m.key == 'least' else 'less'} {m.name}" for each in mends for m in each if m.name in limits
    ]:
        detail += f". A new material with {' or '.join(dict.fromkeys(wanted))} may do it too"
    return NoCharge(reason="clash" if limits else "weight", limits=limits, mends=tuple(mends), detail=detail)


def _possible(blend: Blend, limits: Collection[str]) -> bool:
    some = replace(blend, limits={name: blend.limits[name] for name in limits}, price=np.zeros(len(blend.price)))
    return unrounded(some, QUICK) is not None


def _clashing(blend: Blend) -> tuple[str, ...]:
    """Sets of limits that cannot be met together, each with no limit to spare, until the rest can be met."""
    rest = list(blend.limits)
    if not _possible(blend, ()):
        return ()
    while not _possible(blend, rest):
        clash = rest
        for name in rest:
            if not _possible(blend, others := [other for other in clash if other != name]):
                clash = others
        rest = [name for name in rest if name not in clash]
    return tuple(name for name in blend.limits if name not in rest)


def _on_the_edge(blend: Blend, exact: Floats) -> tuple[str, ...]:
    """The limits that are narrower than one step can keep to, or that plain rounding breaks."""
    rounded = np.round(exact / blend.unit_kg) * blend.unit_kg
    if not blend.melt_of(rounded):
        return ()
    return tuple(name for name, ends in blend.limits.items() if not ends[0] <= blend.per_cent(name, rounded) <= ends[1])


def _wider_limits(blend: Blend, clashing: Sequence[str]) -> Iterator[Mends]:
    """Each limit that mends it alone; failing that, the least change to several."""

    def widened(kg: Floats, margin: float) -> Iterator[Mend]:
        for name, (least, most) in blend.limits.items():
            if (value := blend.per_cent(name, kg)) < least - NOISE * 1000:
                yield Mend(name=name, key="least", value=_short(value * (1 - margin), math.floor))
            elif value > most + NOISE * 1000:
                yield Mend(name=name, key="most", value=min(_short(value * (1 + margin), math.ceil), 100))

    def giving(soft: Collection[str]) -> list[Mends]:
        kg = nearest_to_limits(blend, soft, QUICK)
        return [] if kg is None else _first_that_works(blend, partial(widened, kg))

    if clashing:
        yield from [mends for name in clashing for mends in giving([name])] or giving(clashing)


def _other_amounts(blend: Blend) -> list[Mends]:
    def changed(kg: Floats, margin: float) -> Iterator[Mend]:
        for at, name in enumerate(blend.shelf.names):
            unit = blend.unit_kg[at]
            spare = 0 if blend.lot_kg[at] else margin * kg[at]
            if kg[at] < blend.min_kg[at] - DUST:
                yield Mend(name=name, key="min_kg", value=round(math.floor((kg[at] - spare) / unit + DUST) * unit, 3))
            more = round(math.ceil((kg[at] + spare) / unit - DUST) * unit, 3)
            if kg[at] > blend.max_kg[at] + DUST:
                yield Mend(name=name, key="max_kg", value=more)
            if kg[at] > blend.stock_kg[at] + DUST:
                yield Mend(name=name, key="stock_kg", value=more)

    kg = nearest_to_amounts(blend, QUICK)
    return [] if kg is None else _first_that_works(blend, partial(changed, kg))


def _broken_lots(blend: Blend) -> list[Mends]:
    """Weighing one material out instead of using whole lots; failing that, all of them."""
    each = [
        Mend(name=name, key="lot_kg", value=0) for name, lot in zip(blend.shelf.names, blend.lot_kg, strict=True) if lot
    ]
    if not each or not _works(blend, each):
        return []
    return [(mend,) for mend in each if _works(blend, [mend])] or [tuple(each)]


def _finer_steps(blend: Blend) -> Iterator[Mends]:
    step_kg = blend.step_kg
    while step_kg > GRAM:
        step_kg = max(round(step_kg / 10, 3), GRAM)
        if _works(blend, mends := (Mend(name="charging", key="step_kg", value=step_kg),)):
            yield mends
            return


def _first_that_works(blend: Blend, with_margin: Callable[[float], Iterator[Mend]]) -> list[Mends]:
    tries = (tuple(with_margin(margin)) for margin in MARGINS)
    return next(([mends] for mends in tries if mends and _works(blend, mends)), [])


def _works(blend: Blend, mends: Sequence[Mend]) -> bool:
    for mend in mends:
        if mend.key in ("least", "most"):
            least, most = blend.limits[mend.name]
            ends = (mend.value, most) if mend.key == "least" else (least, mend.value)
            blend = replace(blend, limits={**blend.limits, mend.name: ends})
        elif mend.key == "step_kg":
            blend = replace(blend, step_kg=mend.value)
        else:
            amounts = getattr(blend, mend.key).copy()
            amounts[blend.shelf.names.index(mend.name)] = mend.value
            blend = replace(blend, **{mend.key: amounts})
    with contextlib.suppress(Unsolved):
        return weighed(blend, QUICK) is not None
    return False


def _short(value: float, outwards: Callable[[float], int]) -> float:
    if value <= 0:
        return 0
    decimals = FIGURES - 1 - math.floor(math.log10(value))
    return round(outwards(value * 10.0**decimals) / 10.0**decimals, decimals)


def _worded(mend: Mend) -> str:
    if mend.key in ("least", "most"):
        return f"a {mend.key} of {mend.value:g}% for {mend.name}"
    if mend.key == "lot_kg":
        return f"weighing out {mend.name!r} instead of using whole lots"
    if mend.key == "step_kg":
        return f"a step_kg of {mend.value:g} under [charging]"
    return f"a {mend.key} of {mend.value:g} for {mend.name!r}"


def _listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(items[:-1]), items[-1])))
