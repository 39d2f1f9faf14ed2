"""Sending events, and learning what became of them."""

from __future__ import annotations

from typing import Annotated

from fastapi import APIRouter, HTTPException, Query
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from meltplan_daemon.book.events import MAX_EVENT_BYTES, Event, Refused, event_json, parse_event, read_json
from meltplan_daemon.errors import brief
from meltplan_daemon.store.records import Outcome
from meltplan_daemon.web.access import Role
from meltplan_daemon.web.context import TO_ACT, TO_VIEW, Body, Caller, Shop
from meltplan_daemon.web.schemas import EVENT, json_body
from meltplan_daemon.web.waiting import outcomes_within
from meltplan_solver.model.fields import Record

MAX_EVENTS = 10_000
MAX_WAIT_S = 10
MAX_MISTAKES = 100
ENTRY_BYTES = MAX_EVENT_BYTES - len("data")  # the daemon counts the field's name too

router = APIRouter(prefix="/api", tags=["events"])


class Accepted(Record):
    stream_ids: list[str] = Field(description="In the order sent")
    outcomes: list[Outcome] | None = Field(default=None, description="With `wait`")


class BadEvents(Refused):
    def __init__(self, mistakes: list[tuple[int | None, str]]) -> None:
        super().__init__("; ".join(why if index is None else f"[{index}] {why}" for index, why in mistakes[:10]))
        self.errors = [{"index": index, "field": why.partition(":")[0], "reason": why} for index, why in mistakes]


def checked_events(sent: object) -> list[Event]:
    """One event or a list of them, as the daemon would read them. It raises `BadEvents` with every mistake."""
    listed = sent if isinstance(sent, list) else [sent]
    if len(listed) > MAX_EVENTS:
        raise HTTPException(413, f"body: may hold {MAX_EVENTS:,} events")
    events: list[Event] = []
    mistakes: list[tuple[int | None, str]] = []
    for index, each in enumerate(listed):
        try:
            events.append(parse_event(each))
            if (size := len(event_json(events[-1]).encode())) > ENTRY_BYTES:
                raise Refused(f"data: {size:,} bytes; an event may have {MAX_EVENT_BYTES:,}")
        except Refused as refusal:
            mistakes.append((index if listed is sent else None, str(refusal)))
            if len(mistakes) == MAX_MISTAKES:
                break
    if mistakes:
        raise BadEvents(mistakes)
    return events


@router.post(
    "/events",
    status_code=202,
    dependencies=TO_ACT,
    response_model_exclude_none=True,
    openapi_extra=json_body({"oneOf": [EVENT, {"type": "array", "items": EVENT, "maxItems": MAX_EVENTS}]}),
)
async def send_events(
    shop: Shop,
    body: Body,
    wait: Annotated[float, Query(ge=0, le=MAX_WAIT_S, description="Seconds to wait for the outcomes")] = 0,
) -> Accepted:
    """Send one event or a list. If any is malformed, none is sent. 202 means stored, and not yet applied."""
    stream_ids = await run_in_threadpool(lambda: shop.client.send(checked_events(read_json(body, "body"))))
    outcomes = await outcomes_within(shop.client, stream_ids, wait) if wait else None
    return Accepted(stream_ids=stream_ids, outcomes=outcomes)


@router.get("/events/{name:path}", dependencies=TO_VIEW, response_model_exclude_none=True)
def event_outcome(shop: Shop, role: Caller, name: str) -> Outcome:
    """What became of an event, by its stream id, or by its own `id` once it has been applied."""
    if not (outcome := shop.client.outcome(name)):
        raise HTTPException(404, f"no event {brief(name)} is known")
    if role < Role.ACTOR and "price" in outcome.reason:  # a refusal quotes the value that it refused
        return outcome.model_copy(update={"reason": "the reason concerns a price, so it needs the act token"})
    return outcome
