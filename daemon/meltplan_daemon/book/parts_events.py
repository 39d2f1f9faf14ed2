"""What events do to the part master and to the saved mappings. None of them changes the plan."""

from __future__ import annotations

from meltplan_daemon.book.facts import Refused, with_fact
from meltplan_daemon.book.parts import (
    ImportMapping,
    MappingFact,
    MappingRecord,
    MappingSaved,
    Part,
    PartFact,
    PartListed,
    PartRecord,
    PartRemoved,
    part_key,
)
from meltplan_daemon.book.state import Book, Change
from meltplan_daemon.errors import brief
from meltplan_solver.model.plant import Plant

MAX_PARTS = 200_000
MAX_MAPPINGS = 100
VERSIONS_KEPT = 10  # how many changes to one part or mapping can be undone


def listed(plant: Plant, book: Book, event: PartListed | PartRemoved) -> Change:
    key = part_key(event.part)
    facts = book.parts[key].facts if key in book.parts else ()
    part = None
    if isinstance(event, PartListed):
        part = Part.model_validate({name: getattr(event, name) for name in Part.model_fields})
    if not facts and not part:
        raise Refused(f"part: {brief(event.part)} is not in the part master")
    if facts and facts[-1].part == part:
        return Change(ignored="the part master already says so")
    if not facts and len(book.parts) >= MAX_PARTS:
        raise Refused(f"part: the part master is at its limit of {MAX_PARTS:,} parts")
    facts = with_fact(facts, PartFact(**book.stamp(plant, event), part=part))[-VERSIONS_KEPT:]
    return Change(parts={key: PartRecord(facts=facts)}, replan=False, shakes=False)


def saved(plant: Plant, book: Book, event: MappingSaved) -> Change:
    facts = book.mappings[event.name].facts if event.name in book.mappings else ()
    mapping = ImportMapping(headings=event.headings, needed=event.needed, settings=event.settings)
    facts = with_fact(facts, MappingFact(**book.stamp(plant, event), mapping=mapping))[-VERSIONS_KEPT:]
    change = Change(mappings={event.name: MappingRecord(facts=facts)}, replan=False, shakes=False)
    if event.name not in book.mappings and len(book.mappings) >= MAX_MAPPINGS:
        change.mappings[min(book.mappings, key=lambda name: book.mappings[name].facts[-1].at)] = None
    return change
