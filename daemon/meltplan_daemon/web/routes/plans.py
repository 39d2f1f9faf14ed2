"""Reading plans: the current one, the stream of them, past revisions, and what changed."""

from __future__ import annotations

from typing import Annotated

from fastapi import APIRouter, HTTPException, Path, Query, Response
from sse_starlette import EventSourceResponse

from meltplan_daemon.store.writer import MAX_CHANGES
from meltplan_daemon.web.context import NO_PLAN, TO_VIEW, Shop
from meltplan_solver.model.plan import FloorChange, Plan

MAX_STREAMS = 900  # under the usual limit of 1,024 open files, so that other requests still get in

router = APIRouter(prefix="/api", tags=["plans"], dependencies=TO_VIEW)


@router.get("/plan", response_model=Plan)
def current_plan(shop: Shop) -> Response:
    """The current plan. 503 until the first one is published."""
    if not (stored := shop.client.plan_json()):
        raise HTTPException(503, NO_PLAN)
    return Response(stored, media_type="application/json")


@router.get("/plan/stream", response_class=Response, responses={200: {"content": {"text/event-stream": {}}}})
async def plan_stream(
    shop: Shop, status: Annotated[bool, Query(description="Also send `status` events: clock and troubles")] = False
) -> Response:
    """Server-sent events: the current plan, then each revision. `data` is the plan and `id` its revision."""
    if shop.feed.streams >= MAX_STREAMS:
        raise HTTPException(503, f"this process serves {MAX_STREAMS} streams at most; start another `meltplan web`")
    return EventSourceResponse(shop.feed.messages(with_status=status), sep="\n")


@router.get("/plans/{revision}", response_model=Plan)
def past_revision(shop: Shop, revision: Annotated[int, Path(ge=1, lt=2**53)]) -> Response:
    """A revision as it was published, while it is retained."""
    if not (stored := shop.client.revision_json(revision)):
        raise HTTPException(404, f"revision: {revision} is not known, or no longer kept")
    return Response(stored, media_type="application/json")


@router.get("/changes")
def floor_changes(shop: Shop, count: Annotated[int, Query(ge=1, le=MAX_CHANGES)] = 20) -> list[FloorChange]:
    """The latest revisions that gave the floor something new to do, newest first, each with its causes."""
    return shop.client.changes(count)
