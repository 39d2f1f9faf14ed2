"""From the weights that a file gives, of a piece, a mould or a line, to the gross pour weight of one piece."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

from meltplan_daemon.files.mistakes import Mistake
from meltplan_daemon.files.reader.cells import FAILED
from meltplan_daemon.files.reader.fields import Values
from meltplan_daemon.files.reader.headings import WEIGHTS, meaning_of
from meltplan_daemon.files.reader.layout import Layout
from meltplan_daemon.files.reader.numbers import down_to_the_gram
from meltplan_daemon.files.reader.options import ReadOptions
from meltplan_daemon.language import say
from meltplan_solver.model.fields import grams

VAGUE_RANK = 2  # from here on, a heading says "weight" but not "gross"


def is_vague(layout: Layout, options: ReadOptions) -> bool:
    """Whether the weight's column was taken as gross only for want of a better one."""
    if "weight_kg" in options.columns or "weight_kg" not in layout.columns:
        return False
    meaning = meaning_of(layout.columns["weight_kg"].heading)
    return bool(meaning and meaning.rank >= VAGUE_RANK)


def sort_out_weights(layout: Layout, options: ReadOptions) -> None:
    columns = layout.columns
    if "mould_weight_kg" in columns and "weight_kg" not in columns and options.weight_is == "piece":
        columns["weight_kg"] = columns.pop("mould_weight_kg")
    elif "mould_weight_kg" in columns and is_vague(layout, options) and options.weight_is != "piece":
        # Beside what a mould takes, a plain "weight" is the casting's.
        columns.setdefault("net_weight_kg", columns.pop("weight_kg"))
    elif "mould_weight_kg" not in columns and "weight_kg" in columns and options.weight_is == "mould":
        columns["mould_weight_kg"] = columns.pop("weight_kg")


def combined(work: Callable[..., Any], *columns: list[Any]) -> list[Any]:
    """Row by row: FAILED where a value has failed, and otherwise None where one is blank."""
    return [FAILED if FAILED in row else None if None in row else work(*row) for row in zip(*columns, strict=True)]


def or_else(own: list[Any], others: list[Any]) -> list[Any]:
    return [other if value is None else value for value, other in zip(own, others, strict=True)]


def fill(values: Values, name: str, others: list[Any]) -> None:
    """Put the other values where the field has none."""
    values[name] = or_else(values[name], others) if name in values else others


def share_out_lines(values: Values) -> None:
    """Each weight is a whole line's: of the pieces ordered, unless the figures fit the open pieces better."""
    counts = [values[name] for name in ("quantity", "open_quantity") if name in values]
    for name in [name for name in WEIGHTS[:2] if name in values]:
        fits = [sum(each is True for each in combined(_divides, pieces, values[name])) for pieces in counts]
        values[name] = combined(_each, values[name], or_else(counts[fits.index(max(fits))], counts[-1]))


def _each(kg: float, pieces: int) -> float:
    return down_to_the_gram(kg / pieces) if pieces > 1 else kg


def _divides(pieces: int, kg: float) -> bool:
    return (kg > 0 and grams(kg) % pieces == 0) if pieces else kg == 0


def share_out_moulds(values: Values, name: str) -> list[Any]:
    pieces = [each or 1 for each in values.get("pieces_per_mould") or [1] * len(values[name])]
    return combined(_each, values[name], pieces)


def share_out_net(values: Values, options: ReadOptions) -> None:
    """Where the only weight is a net one, it is that which `weight_is` speaks of."""
    if options.weight_is == "mould" and values.keys() & set(WEIGHTS) == {"net_weight_kg"}:
        values["net_weight_kg"] = share_out_moulds(values, "net_weight_kg")


def work_out_gross(values: Values, default_yield: float | None = None) -> None:
    """Where the gross weight is lacking, take it from a mould's, or else from the net weight and the yield."""
    if "mould_weight_kg" in values:
        fill(values, "weight_kg", share_out_moulds(values, "mould_weight_kg"))
    if "net_weight_kg" in values:
        net = values["net_weight_kg"]
        gross = values.setdefault("weight_kg", [None] * len(net))
        if default_yield:
            fill(values, "yield", [default_yield if kg is None else None for kg in gross])
        fill(values, "weight_kg", combined(operator.truediv, net, values.get("yield") or [None] * len(net)))


def net_is_not_gross() -> str:
    return say(
        "is a net weight, and a furnace must also fill the gates and risers. Add the gross pour weight, or a yield to "
        "work it out from"
    )


def no_pieces_per_mould(layout: Layout) -> Mistake:
    cause = say("the weight is a mould's, and there is no column for the pieces in a mould")
    return layout.question(cause, "pieces_per_mould", otherwise="weight_is")
