"""Steering for a plant's aim, and as near to it as the materials allow."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import replace

from meltplan_solver.charges.blend import Blend
from meltplan_solver.charges.linear import Floats, Unsolved
from meltplan_solver.charges.stretching import nearest_to_limits
from meltplan_solver.charges.weighing import Effort, weighed
from meltplan_solver.model.charge_limits import NOISE, Range

# No weighing hits a single figure. This share of the width of its limits, to either side, counts as hitting it.
NEAR_SHARE = 0.01


def aimed(blend: Blend, aim: Mapping[str, Range]) -> Blend:
    """The blend with its limits drawn in to the aim."""
    ranges = {name: _around(blend, name, ends) if ends[0] == ends[1] else ends for name, ends in aim.items()}
    return replace(blend, limits={**blend.limits, **ranges}) if aim else blend


def attempts(blend: Blend, aim: Mapping[str, Range], effort: Effort) -> Iterator[Blend]:
    """What to try in turn: the aim, the nearest to it that can be reached, and the bare limits."""
    if aim:
        yield (wanted := aimed(blend, aim))
        if (kg := nearest_to_limits(wanted, aim, effort, within=blend.limits)) is not None:
            reached = {name: blend.per_cent(name, kg) for name in aim}
            widened = {
                name: _around(blend, name, (min(least, reached[name]), max(most, reached[name])))
                for name, (least, most) in wanted.limits.items()
                if name in aim and not least - NOISE <= reached[name] <= most + NOISE
            }
            yield replace(wanted, limits={**wanted.limits, **widened})
    yield blend


def weighed_to_aim(blend: Blend, aim: Mapping[str, Range], effort: Effort) -> Floats | None:
    with contextlib.suppress(Unsolved):
        for attempt in attempts(blend, aim, effort):
            if attempt is not blend and (kg := weighed(attempt, effort)) is not None:
                return kg
    return weighed(blend, effort)


def off_aim(blend: Blend, aim: Mapping[str, Range], kg: Floats) -> tuple[str, ...]:
    ranges = aimed(blend, aim).limits
    return tuple(
        name for name in aim if not ranges[name][0] - NOISE <= blend.per_cent(name, kg) <= ranges[name][1] + NOISE
    )


def _around(blend: Blend, name: str, ends: Range) -> Range:
    least, most = blend.limits[name]
    near = NEAR_SHARE * (most - least)
    return max(ends[0] - near, least), min(ends[1] + near, most)
