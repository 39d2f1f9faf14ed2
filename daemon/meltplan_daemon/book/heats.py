"""What reports from the floor do to heats. The floor is right: a report outranks the plan and the clock."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from meltplan_daemon.book import timeline
from meltplan_daemon.book.doubts import close_doubts, doubts_about
from meltplan_daemon.book.events import HeatFailed, HeatPoured, HeatStarted, PouredPieces
from meltplan_daemon.book.facts import Envelope, Refused, in_turn, with_fact
from meltplan_daemon.book.furnaces import known_furnace
from meltplan_daemon.book.order_facts import same_alloy
from meltplan_daemon.book.orders import known_order
from meltplan_daemon.book.rows import HeatRecord, HeatReport
from meltplan_daemon.book.state import Book, Change
from meltplan_daemon.errors import brief
from meltplan_solver.model.fields import grams, kilograms
from meltplan_solver.model.heat import Heat, Pieces
from meltplan_solver.model.plant import Plant, alloy_key

MAX_REPORTS = 50


def reported(plant: Plant, book: Book, event: HeatStarted | HeatPoured | HeatFailed) -> Change:
    before, kind = book.heat(event.heat_id), event.type.removeprefix("heat.")
    if kind == "failed" and before and _poured_by_then(plant, before, event):
        raise Refused(f"heat_id: {before.id} was reported poured; send pieces.scrapped for what is lost")
    record = _record(book, before) if before else _unplanned(plant, book, event)
    report = _report(plant, book, event, record)
    if _says_nothing_new(record, report):
        return Change(ignored=f"the heat is already {before.status if before else kind}")
    if len(record.facts) >= MAX_REPORTS:
        raise Refused(f"heat_id: {brief(event.heat_id)} is at its limit of {MAX_REPORTS} reports")

    change = Change(hurry=kind == "failed", last_heat=0 if before else heat_number_in(event.heat_id))
    change.reports[event.heat_id] = record.model_copy(update={"facts": with_fact(record.facts, report)})
    timeline.rework(plant, book, change)
    if not change.heats:
        change.ignored = f"the heat is already {before.status if before else kind}"
    elif heat := change.heats.get(event.heat_id):
        close_doubts(book, change, before, heat)
        change.warnings += doubts_about(plant, book, change, before, heat)
    return change


def assumed(plant: Plant, book: Book, heat: Heat, **update: Any) -> Change:
    """What the clock does to a heat. The plan already expects it."""
    change = Change(replan=False, shakes=False)
    if heat.status == "planned":
        change.reports[heat.id] = HeatRecord(announced=heat, guessed=True)
    return timeline.put_heat(plant, book, change, heat.model_copy(update={"overdue": False, "pinned": False} | update))


def record_behind(heat: Heat) -> HeatRecord:
    """The facts that lead to a begun heat of which only the outcome is known, as in a plan file."""
    reports = [] if heat.assumed and heat.status != "failed" else [HeatReport(kind="started", at=heat.start)]
    if reports and heat.status in ("poured", "failed"):
        reason = heat.reason or ""
        reports.append(HeatReport(kind=heat.status, at=heat.end, heat_number=heat.heat_number, reason=reason))
    planned = {"status": "planned", "assumed": False, "overdue": False, "reason": None, "heat_number": None}
    return HeatRecord(announced=heat.model_copy(update=planned), guessed=heat.assumed, facts=tuple(reports))


def heat_number_in(heat_id: str) -> int:
    """The serial number in an id like those that the planner gives, which it must not give again; else 0."""
    match = re.fullmatch(r"H-([0-9]{1,15})", heat_id)
    return int(match[1]) if match else 0


def known_heat(book: Book, heat_id: str, field: str = "heat_id") -> Heat:
    if not (heat := book.heat(heat_id)):
        raise Refused(f"{field}: no heat {brief(heat_id)} is known")
    return heat


def weighed(book: Book, lines: Sequence[PouredPieces]) -> tuple[tuple[Pieces, ...], float]:
    """Pieces as an event lists them, with each order once, and their weight."""
    counts: Counter[str] = Counter()
    for index, line in enumerate(lines):
        known_order(book, line.order_id, f"pieces[{index}].order_id")
        counts[line.order_id] += line.quantity
    pieces = tuple(Pieces(order_id=name, quantity=quantity) for name, quantity in counts.items() if quantity)
    return pieces, kilograms(sum(grams(book.orders[line.order_id].order.weight_kg) * line.quantity for line in pieces))


def alloy_of(plant: Plant, book: Book, order_id: str) -> str:
    """As a plan spells it."""
    spelling = book.orders[order_id].order.alloy
    return plant.alloy_name(spelling) or book.alloys.get(alloy_key(spelling), spelling)


def _poured_by_then(plant: Plant, heat: Heat, event: Envelope) -> bool:
    return heat.status == "poured" and not heat.assumed and (not event.at or plant.local(event.at) >= heat.end)


def _record(book: Book, heat: Heat) -> HeatRecord:
    known = book.reports.get(heat.id)
    if heat.status != "planned":
        return known or record_behind(heat)
    origin = "plan" if heat.id in book.heats else "dropped"
    return HeatRecord(announced=heat, origin=origin, facts=known.facts if known else ())


def _unplanned(plant: Plant, book: Book, event: HeatStarted | HeatPoured | HeatFailed) -> HeatRecord:
    if isinstance(event, HeatFailed) or not (event.furnace and event.pieces):
        hint = "" if isinstance(event, HeatFailed) else "; to record one that no plan had, add its furnace and pieces"
        raise Refused(f"heat_id: no heat {brief(event.heat_id)} is known{hint}")
    pieces, load_kg = weighed(book, event.pieces)
    if not pieces:
        raise Refused("pieces: should hold at least one piece")
    furnace = known_furnace(plant, event.furnace)
    length_s = 60 * furnace.heat_minutes
    at = int(book.stamp(plant, event)["at"].timestamp())
    start = at if isinstance(event, HeatStarted) else at - length_s
    heat = Heat(
        id=event.heat_id,
        date=plant.shift_date(plant.local(start), furnace),
        furnace=event.furnace,
        alloy=alloy_of(plant, book, max(pieces, key=lambda line: line.quantity).order_id),
        start=plant.local(start),
        end=plant.local(start + length_s),
        load_kg=load_kg,
        pieces=pieces,
    )
    return HeatRecord(announced=heat, origin="floor")


def _report(plant: Plant, book: Book, event: HeatStarted | HeatPoured | HeatFailed, record: HeatRecord) -> HeatReport:
    said = in_turn(book.stamp(plant, event), event, record.facts)
    said |= {"kind": event.type.removeprefix("heat."), "timed": event.at is not None}
    if isinstance(event, HeatFailed):
        return HeatReport(**said, reason=event.reason)
    if event.furnace:
        said["furnace"] = known_furnace(plant, event.furnace).id
    if event.pieces is not None:
        said["pieces"], said["load_kg"] = weighed(book, event.pieces)
        said["alloy"] = _other_alloy(plant, book, record.announced, said["pieces"])
    return HeatReport(**said, heat_number=event.heat_number)


def _other_alloy(plant: Plant, book: Book, announced: Heat, pieces: Sequence[Pieces]) -> str | None:
    """The alloy that was melted, if the pieces show that it was not the announced one."""
    named = {line.order_id for line in announced.pieces}
    alloys = [alloy_of(plant, book, line.order_id) for line in pieces]
    as_announced = any(line.order_id in named for line in pieces)
    if as_announced or any(same_alloy(plant, alloy, announced.alloy) for alloy in alloys):
        return None
    return next(iter(alloys), None)


def _says_nothing_new(record: HeatRecord, report: HeatReport) -> bool:
    """The same report delivered again, or a button pressed twice."""
    last = next((fact for fact in reversed(record.facts) if fact.kind == report.kind and fact.at <= report.at), None)
    if last is None or (report.timed and not last.timed):
        return False
    same = all(getattr(report, name) == getattr(last, name) for name in ("furnace", "pieces", "heat_number"))
    return same and (last.at == report.at or report.pieces is None or not report.timed)
