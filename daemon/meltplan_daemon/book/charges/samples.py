"""What a sample says about a heat, and the trim that it calls for."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence

from meltplan_daemon.book.charges import stock
from meltplan_daemon.book.charges.records import HeatSampled, Sampled, Samples
from meltplan_daemon.book.facts import Refused, with_fact
from meltplan_daemon.book.state import Book, Change
from meltplan_daemon.errors import brief
from meltplan_solver.charges.trim import cheapest_trim
from meltplan_solver.charges.weighing import PROMPT
from meltplan_solver.model.charge import Charge, Sample, Trim, Weighing
from meltplan_solver.model.charge_limits import elements_of, outside
from meltplan_solver.model.charge_materials import Material
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.plant import Plant

MAX_SAMPLES = 30


def sampled(plant: Plant, book: Book, event: HeatSampled) -> Change:
    if not (heat := book.heat(event.heat_id)):
        raise Refused(f"heat_id: no heat {brief(event.heat_id)} is known")
    facts = book.samples[heat.id].facts if heat.id in book.samples else ()
    if len(facts) >= MAX_SAMPLES:
        raise Refused(f"heat_id: {heat.id} already has the limit of {MAX_SAMPLES} samples")
    stamp = book.stamp(plant, event)
    earlier = [fact for fact in facts if fact.at <= stamp["at"]]
    limits = plant.alloys[heat.alloy].limits if heat.alloy in plant.alloys else {}
    bath_kg, added, expected = _bath(book, heat, earlier[-1] if earlier else None, event.analysis)
    # A sample of some elements says nothing new of the others, so it cannot clear them.
    standing = _still_standing(earlier) if not added else {}
    low, high = outside(limits, standing | event.analysis)
    sample = Sample(
        at=stamp["at"],
        by=event.by,
        analysis=event.analysis,
        bath_kg=event.bath_kg or bath_kg,
        low=low,
        high=high,
        added=added,
    )
    in_furnace = heat.status in ("planned", "started") or heat.assumed
    trim = None
    if limits and in_furnace and heat.furnace in plant.furnace and sample.bath_kg and stock.listed(book):
        trim = cheapest_trim(
            plant,
            _left_for(book, heat, [*(fact.sample for fact in earlier), sample]),
            heat.alloy,
            sample.bath_kg,
            standing | event.analysis,
            expected=expected,
            capacity_kg=_capacity_kg(plant, book, heat),
            effort=PROMPT,
        )
    fact = Sampled(**stamp, sample=sample, trim=trim)
    return Change(samples={heat.id: Samples(facts=with_fact(facts, fact))}, replan=False, shakes=False)


def _bath(
    book: Book, heat: Heat, last: Sampled | None, analysis: Mapping[str, float]
) -> tuple[float, tuple[Weighing, ...], Mapping[str, float]]:
    """The bath's weight, what has been added since the last sample, and the analysis that was to be expected."""
    sheet = book.sheets.get(heat.id)
    as_charged = sheet.charge.analysis if sheet and isinstance(sheet.charge, Charge) else {}
    if last is None:
        return heat.melt_kg or heat.load_kg, (), as_charged
    if not (last.trim and _went_in(last.sample, last.trim, analysis)):
        return last.sample.bath_kg, (), as_charged
    yields = {each.name: each.yield_ for each in stock.listed(book).values()}
    grown_kg = sum(each.kg * yields.get(each.name, 1) for each in last.trim.materials)
    bath_kg = round(last.sample.bath_kg - last.trim.tap_kg + grown_kg, 3)
    return bath_kg, last.trim.materials, {**as_charged, **last.trim.analysis}


def _went_in(before: Sample, trim: Trim, analysis: Mapping[str, float]) -> bool:
    """Nobody reports a trim. It went in if what was off has come more than half of the way that it promised."""
    progress = []
    for limit in (*before.low, *before.high) if trim.materials else ():
        symbols = elements_of(limit)
        if limit in trim.analysis and all(each in analysis and each in before.analysis for each in symbols):
            was, now = (sum(figures[each] for each in symbols) for figures in (before.analysis, analysis))
            progress.append((now - was) / (trim.analysis[limit] - was))
    return sum(progress) > len(progress) / 2


def _still_standing(earlier: Sequence[Sampled]) -> dict[str, float]:
    """The latest figure of each element since something was last added."""
    figures: dict[str, float] = {}
    for fact in earlier:
        figures = ({} if fact.sample.added else figures) | fact.sample.analysis
    return figures


def _left_for(book: Book, heat: Heat, samples: Sequence[Sample]) -> list[Material]:
    """What a trim may use. A bath in the furnace comes before the sheets of later heats."""
    sheet = stock.weighings(book.sheets.get(heat.id))
    in_heat = _kg_by_name([*sheet, *(each for sample in samples for each in sample.added)])
    not_in_ledger = in_heat if heat.status == "planned" else _kg_by_name(samples[-1].added)
    return [
        each.model_copy(
            update={
                "max_kg": each.max_kg and max(each.max_kg - in_heat[each.name], 0),
                "stock_kg": each.stock_kg and max(each.stock_kg - not_in_ledger[each.name], 0),
            }
        )
        for each in stock.on_hand(book)
    ]


def _kg_by_name(weighings: Sequence[Weighing]) -> dict[str, float]:
    total: dict[str, float] = defaultdict(float)
    for each in weighings:
        total[each.name] += each.kg
    return total


def _capacity_kg(plant: Plant, book: Book, heat: Heat) -> float:
    outages = book.furnaces[heat.furnace].outages if heat.furnace in book.furnaces else ()
    derated = (each.capacity_kg for each in outages if each.capacity_kg and each.covers(book.meta.now))
    return min([plant.furnace[heat.furnace].capacity_kg + heat.overload_kg, *derated])
