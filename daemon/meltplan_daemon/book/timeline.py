"""Working out the rows of begun heats, and their orders' counts, after a fact has come or gone."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from meltplan_daemon.book.claims import OVERDUE_AFTER_S, Claim, Layout, claim_of
from meltplan_daemon.book.facts import Caution
from meltplan_daemon.book.order_facts import note_heat
from meltplan_daemon.book.rows import ArchivedHeat, HeatRecord, HeatReport
from meltplan_daemon.book.state import Book, Change
from meltplan_solver.model.fields import grams, kilograms
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.plant import Plant
from meltplan_solver.model.spans import FOREVER, next_minute, seconds

# A heat this far from the times concerned cannot even be in the way.
REACH_S = 12 * 3600


def rework(plant: Plant, book: Book, change: Change, since: int = FOREVER) -> None:
    """Complete a change to heats' records, or to furnaces' stoppages from a time on.

    Only the heats that it can touch, directly or through those between, are worked out again.
    """
    records = {name: record for name, record in change.reports.items() if record}
    claims = {name: claim_of(plant, record) for name, record in records.items()}
    spans = [claim.span for claim in claims.values() if claim]
    spans += (heat.span for name in records for heat in (records[name].announced, book.heat(name)) if heat)
    until = FOREVER if since < FOREVER else max((end for _, end in spans), default=0)
    since = min(since, *(start for start, _ in spans), FOREVER) - OVERDUE_AFTER_S
    touched, beside, earlier = _neighbours(plant, book, change, since, until)
    claims |= {each.heat_id: each for each in touched}

    stoppages = {name: each.stoppages for name, each in (book.furnaces | change.furnaces).items() if each}
    Layout(plant, seconds(book.meta.now), stoppages, earlier).settle([*filter(None, claims.values()), *beside])
    for name, claim in claims.items():
        if claim is None:
            _unreport(plant, book, change, records[name])
        elif claim.status == "planned":
            _give_way(plant, book, change, claim)
        else:
            put_heat(plant, book, change, _heat(plant, book, claim))
    for heat in _redundant(book, change):
        _displace(book, change, heat.id)
        drop_heat(plant, book, change, heat_record(book, change, heat.id).announced)
        change.warnings.append(_gave_way(heat.id, "its pieces were cast in another heat"))


def _neighbours(
    plant: Plant, book: Book, change: Change, since: int, until: int
) -> tuple[list[Claim], list[Claim], list[Claim]]:
    """The other heats that may change, the later ones that only bound those, and the earlier ones as they stand."""
    touched, beside, earlier, in_view = [], [], [], until + OVERDUE_AFTER_S
    for heat in book.begun_since(since - REACH_S):
        record, (start, end) = book.reports.get(heat.id), heat.span
        if not record or heat.id in change.reports:
            continue
        if end < since:
            earlier.append(Claim(record, heat.furnace, 0, start, end))
        elif start > in_view + REACH_S:
            break
        elif min(start, record.announced.span[0]) <= in_view and (claim := claim_of(plant, record)):
            if min(start, claim.start) >= until:
                beside.append(claim)
                continue
            touched.append(claim)
            if not claim.fixed:  # it may move, and so move the next
                until = max(until, end, claim.end) + (0 if claim.reported else claim.length)
                in_view = until + OVERDUE_AFTER_S
    return touched, beside, earlier


def put_heat(plant: Plant, book: Book, change: Change, heat: Heat) -> Change:
    """Add a heat's new state to a change, if it is new, with what it means for its orders."""
    before = heat_in(book, change, heat.id)
    if heat != before or (heat.status == "planned" and heat.id not in book.heats):
        change.heats[heat.id] = heat
        if heat.id in book.archive:
            change.archive[heat.id] = None
        note_heat(plant, book, change, before, heat)
    return change


def drop_heat(plant: Plant, book: Book, change: Change, announced: Heat) -> None:
    """Take a heat out of the plan. The floor may still report on it."""
    note_heat(plant, book, change, heat_in(book, change, announced.id), announced)
    change.heats[announced.id] = None
    change.archive[announced.id] = ArchivedHeat(heat=announced, at=book.meta.now)


def heat_in(book: Book, change: Change, heat_id: str) -> Heat | None:
    return change.heats.get(heat_id) or book.heat(heat_id)


def heat_record(book: Book, change: Change, heat_id: str) -> HeatRecord:
    return change.reports.get(heat_id) or book.reports[heat_id]


def _heat(plant: Plant, book: Book, claim: Claim) -> Heat:
    announced, facts = claim.record.announced, claim.record.facts
    present = book.heat(announced.id) or announced  # it may carry what other features know of it
    status, assumed = claim.status, claim.assumed
    over = claim.end == present.span[1] <= seconds(book.meta.now)
    if status == "started" and over and (present.status, present.assumed) == ("poured", True):
        status, assumed = "poured", True  # it was assumed before the plant went over to reported progress
    update: dict[str, Any] = {
        "status": status,
        "assumed": assumed,
        "reason": claim.reason,
        "furnace": claim.furnace,
        "pinned": False,
        "overdue": status == "started" and present.overdue and over,
        "heat_number": next((fact.heat_number for fact in reversed(facts) if fact.heat_number), None),
        **_contents(plant, claim),
    }
    if claim.span != present.span:
        update |= {"start": plant.local(claim.start), "end": plant.local(claim.end)}
    return (
        present if all(getattr(present, name) == update[name] for name in update) else present.model_copy(update=update)
    )


def _contents(plant: Plant, claim: Claim) -> dict[str, Any]:
    """What a pour report lists outranks what a start report does, and a later one corrects an earlier."""
    announced = claim.record.announced
    contents = {name: getattr(announced, name) for name in ("pieces", "load_kg", "alloy", "announced_pieces")}
    told = sorted((fact for fact in claim.record.facts if fact.pieces is not None), key=lambda f: f.kind == "poured")
    if told and told[-1].pieces is not None:
        last = told[-1]
        contents["alloy"] = last.alloy or announced.alloy
        if {(line.order_id, line.quantity) for line in told[-1].pieces} != announced.content[2]:
            named = announced.pieces if claim.record.origin != "floor" else None
            contents |= {"pieces": last.pieces, "load_kg": last.load_kg, "announced_pieces": named}
    contents["melt_kg"] = announced.melt_kg
    if claim.furnace in plant.furnace and (claim.furnace != announced.furnace or claim.record.origin == "floor"):
        contents["melt_kg"] = kilograms(plant.furnace[claim.furnace].charge_for_g(grams(contents["load_kg"])))
    return contents


def _unreport(plant: Plant, book: Book, change: Change, record: HeatRecord) -> None:
    """A heat whose last report was undone is again what it was before."""
    announced, present = record.announced, book.heat(record.announced.id)
    if not present or present.status == "planned":
        return
    if not record.facts:
        change.reports[announced.id] = None
    if record.origin == "floor":
        note_heat(plant, book, change, present, None)
        change.heats[announced.id] = change.archive[announced.id] = None
    elif record.origin == "dropped":
        drop_heat(plant, book, change, announced)
    else:
        put_heat(plant, book, change, announced if announced.end > book.meta.now else _later(plant, book, announced))


def _give_way(plant: Plant, book: Book, change: Change, claim: Claim) -> None:
    """The clock was wrong to begin this heat. It is planned again, and the repair that follows finds it a place."""
    announced, present = claim.record.announced, book.heat(claim.heat_id)
    _displace(book, change, claim.heat_id)
    if present and present.status != "planned":
        only_held_up = claim.start > seconds(book.meta.now)
        put_heat(plant, book, change, _later(plant, book, announced, claim.start if only_held_up else None))
        if not only_held_up:
            change.warnings.append(_gave_way(claim.heat_id, "the furnace was not free"))


def _displace(book: Book, change: Change, heat_id: str) -> None:
    record = heat_record(book, change, heat_id)
    fact = HeatReport(kind="displaced", source=book.meta.last_line + 1, at=book.meta.now)
    change.reports[heat_id] = record.model_copy(update={"facts": (*record.facts, fact)})


def _gave_way(heat_id: str, why: str) -> Caution:
    text = f"heat {heat_id} is no longer taken as melted, because {why}; report it if it was"
    return Caution("gave_way", text, {"heat_id": heat_id})


def _later(plant: Plant, book: Book, heat: Heat, start: int | None = None) -> Heat:
    start = start or next_minute(book.meta.now.timestamp() + 60 * max(plant.notice_minutes, 1))
    times = {"start": plant.local(start), "end": plant.local(start + heat.span[1] - heat.span[0])}
    return heat.model_copy(update=times)


def _redundant(book: Book, change: Change) -> Iterator[Heat]:
    """Assumed heats, latest first, none of whose pieces are needed now that the change shows them cast elsewhere.

    The caller drops each from the change before the next is judged.
    """
    suspects: set[str] = set()
    for order_id, after in change.orders.items():
        before = book.orders.get(order_id)
        if after and before and not after.cancelled and after.surplus > before.surplus:
            suspects.update(name for name in after.pours if name in before.pours and name in book.reports)
    heats = (heat for name in suspects if (heat := heat_in(book, change, name)))
    for heat in sorted(heats, key=lambda heat: (heat.start, heat.id), reverse=True):
        if heat.assumed and not heat_record(book, change, heat.id).facts:
            orders = (
                (change.orders.get(line.order_id) or book.orders.get(line.order_id), line) for line in heat.pieces
            )
            if all(order and order.surplus + order.order.pieces_per_mould > line.quantity for order, line in orders):
                yield heat
