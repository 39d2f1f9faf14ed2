"""What a person needs to stay in control: the history with its open questions, and what a placing would do."""

from __future__ import annotations

from typing import Annotated

from fastapi import APIRouter, HTTPException, Query
from pydantic import AwareDatetime, Field

from meltplan_daemon.book.events import HeatPlaced, Refused, parse_event, read_json
from meltplan_daemon.book.facts import Caution, Figures, Line
from meltplan_daemon.book.journal import can_undo
from meltplan_daemon.book.preview import Preview, preview
from meltplan_daemon.store.journal import read_journal
from meltplan_daemon.web.context import NO_PLAN, TO_ACT, TO_VIEW, Body, Shop
from meltplan_daemon.web.schemas import json_body, ref
from meltplan_solver.model.fields import Record
from meltplan_solver.model.plant import Plant

MAX_LINES = 500

router = APIRouter(prefix="/api", tags=["events"])


class Undone(Record):
    at: AwareDatetime
    by: str | None


class HistoryLine(Record):
    number: int
    type: str
    at: AwareDatetime = Field(description="When it happened, in plant time")
    received: AwareDatetime
    by: str | None
    target: str | None = Field(description="What `event.undone` or `event.confirmed` calls it")
    facts: Figures
    warnings: tuple[Caution, ...]
    ignored: str = Field(description="Why it made no difference when it came, if it made none")
    can_undo: bool
    undone: Undone | None


class History(Record):
    lines: list[HistoryLine] = Field(description="Newest first")
    questions: list[HistoryLine] = Field(description="The lines with warnings that nobody has answered, newest first")


@router.get("/history", dependencies=TO_VIEW)
def history(
    shop: Shop,
    limit: Annotated[int, Query(ge=0, le=MAX_LINES)] = 50,
    before: Annotated[int | None, Query(ge=1, description="Only lines with a lower `number`")] = None,
) -> History:
    """The latest events, each with who sent it and when. It never holds a price."""
    lines, questions = read_journal(shop.client, limit, before)
    return History(
        lines=[_shown(shop.plant, *each) for each in lines], questions=[_shown(shop.plant, *each) for each in questions]
    )


def _shown(plant: Plant, number: int, line: Line) -> HistoryLine:
    return HistoryLine(
        number=number,
        type=line.type,
        at=plant.local(int(line.at)),
        received=plant.local(int(line.received)),
        by=line.by,
        target=line.stream_id or line.id,
        facts=line.facts,
        warnings=line.warnings,
        ignored=line.ignored,
        can_undo=can_undo(line),
        undone=Undone(at=plant.local(int(line.undone[0])), by=line.undone[1]) if line.undone else None,
    )


@router.post("/placements/preview", dependencies=TO_ACT, openapi_extra=json_body(ref(HeatPlaced)))
def preview_placement(shop: Shop, body: Body) -> Preview:
    """What a `heat.placed` event would cost, or the rule that it breaks. Nothing is sent."""
    sent = read_json(body, "body")
    event = parse_event({"type": "heat.placed"} | sent if isinstance(sent, dict) else sent)
    if not isinstance(event, HeatPlaced):
        raise Refused("type: should be heat.placed")
    if not (book := shop.client.book()):
        raise HTTPException(503, NO_PLAN)
    pulse = shop.client.pulse()
    return preview(shop.plant, book, event, max(pulse.now, book.meta.now) if pulse else book.meta.now)
