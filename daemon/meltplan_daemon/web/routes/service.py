"""The service's word on itself: health, metrics, schemas, and what a display needs to start."""

from __future__ import annotations

import asyncio
from importlib.metadata import version
from typing import Any

from fastapi import APIRouter, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from meltplan_daemon.store.health import MEANINGS, Health, health
from meltplan_daemon.web.access import Role
from meltplan_daemon.web.context import TO_VIEW, Caller, Shop
from meltplan_daemon.web.metrics import Metrics
from meltplan_daemon.web.schemas import DIALECT, event_schema
from meltplan_solver.model.fields import Record
from meltplan_solver.model.plan import Plan

VERSION = version("meltplan")

router = APIRouter(tags=["service"])


class HealthReport(Health):
    detail: str


class About(Record):
    version: str
    plant: str
    timezone: str
    needs_price: bool
    may_act: bool


@router.get("/healthz", responses={503: {"model": HealthReport}})
async def healthz(shop: Shop, role: Caller, response: Response) -> HealthReport:
    """503 unless plans are really being produced. It needs no token, but gives figures only with one."""
    found = await asyncio.to_thread(health, shop.client)  # not the threads of the other routes, which may all be busy
    response.status_code = 200 if found.ok else 503
    shown = found if role >= Role.VIEWER else Health(ok=found.ok, troubles=found.troubles)
    return HealthReport(**dict(shown), detail="; ".join(MEANINGS[name] for name in found.troubles) or "ok")


@router.get("/metrics", dependencies=TO_VIEW, response_class=Response, responses={200: {"content": {"text/plain": {}}}})
def metrics(shop: Shop) -> Response:
    """Prometheus metrics. It answers even while Redis is away."""
    return Response(
        generate_latest(Metrics(shop.client, shop.plant.id, shop.feed.streams)), media_type=CONTENT_TYPE_PLAIN_0_0_4
    )


@router.get("/api/about", dependencies=TO_VIEW)
async def about(shop: Shop, role: Caller) -> About:
    """Which plant this is, and whether the caller may act on it."""
    plant = shop.plant
    return About(
        version=VERSION,
        plant=plant.id,
        timezone=plant.timezone,
        needs_price=plant.objective == "margin",
        may_act=role >= Role.ACTOR,
    )


@router.get("/api/schemas/event.json")
def schema_of_events() -> dict[str, Any]:
    """JSON Schema of an event."""
    return DIALECT | event_schema()


@router.get("/api/schemas/plan.json")
def schema_of_plans() -> dict[str, Any]:
    """JSON Schema of a plan."""
    return DIALECT | Plan.model_json_schema(mode="serialization")
