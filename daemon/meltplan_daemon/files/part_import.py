"""What a part master would change in a live book: the parts that it keeps, and the open orders for them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import BaseModel, Field

from meltplan_daemon.book.events import OrderChanged
from meltplan_daemon.book.parts import PART_FIELDS, Part, PartListed, part_key
from meltplan_daemon.book.state import Book
from meltplan_daemon.files.import_report import Difference, Entry, Report
from meltplan_daemon.files.reader.options import ORDER_FIELDS
from meltplan_daemon.language import say


class ChangedPart(BaseModel):
    part: str
    differences: list[Difference]


class PartsReport(BaseModel):
    added: int = 0
    unchanged: int = 0
    changed: list[ChangedPart] = Field(default_factory=list)


def part_events(parts: Mapping[str, Part], kept: Mapping[str, Part]) -> list[PartListed]:
    """For the parts that are new or differ. A part that the file does not list stays."""
    news = (part for key, part in parts.items() if key not in kept or _differences(kept[key], part))
    return [PartListed.model_validate(part.model_dump(exclude_none=True)) for part in news]


def new_parts(parts: Mapping[str, Part], book: Book) -> list[PartListed]:
    """For the parts that the book has never had. A change to one needs an import, which has a preview."""
    return part_events({key: part for key, part in parts.items() if key not in book.parts}, {})


def report_on(parts: Mapping[str, Part], kept: Mapping[str, Part]) -> PartsReport:
    known = {key: _differences(kept[key], part) for key, part in parts.items() if key in kept}
    changed = [ChangedPart(part=parts[key].part, differences=each) for key, each in known.items() if each]
    return PartsReport(added=len(parts) - len(known), unchanged=len(known) - len(changed), changed=changed)


def follow_parts(
    parts: Mapping[str, Part], kept: Mapping[str, Part], book: Book, order_ids: Iterable[str], report: Report
) -> list[OrderChanged]:
    """Change these orders where they had the part's old value, or none. A value of the order's own stays."""
    events = []
    for record in (book.orders[order_id] for order_id in order_ids):
        order, key = record.order, part_key(record.order.part)
        if key not in parts:
            continue
        old = kept.get(key) or Part(part=parts[key].part)
        had = order.model_dump()
        news = [each for each in _differences(old, parts[key]) if each.file not in (None, had[each.field])]
        follow = [each for each in news if had[each.field] in (each.book, ORDER_FIELDS[each.field].default)]
        if record.ever_poured:  # what is poured stays in its alloy
            follow = [each for each in follow if each.field != "alloy"]
        if follow:
            events.append(OrderChanged.model_validate({"order_id": order.order_id} | {d.field: d.file for d in follow}))
            report.changed.append(_entry(had, follow))
        if own := [each for each in news if each not in follow]:
            report.kept.append(_entry(had, own, say("differs from the part master, and keeps its own value")))
    return events


def _differences(old: Part, new: Part) -> list[Difference]:
    values = ((name, old.value_of(name), new.value_of(name)) for name in PART_FIELDS)
    return [Difference(field=name, book=before, file=after) for name, before, after in values if before != after]


def _entry(had: dict[str, Any], changes: list[Difference], reason: str = "") -> Entry:
    shown = {name: had[name] for name in ("order_id", "alloy", "quantity", "weight_kg", "due")}
    return Entry(**shown, differences=tuple(each.replace(book=had[each.field]) for each in changes), reason=reason)
