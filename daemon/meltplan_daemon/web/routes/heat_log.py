"""The heat log, and the weekly figures that it adds up to."""

from __future__ import annotations

from typing import Annotated

from fastapi import APIRouter, HTTPException, Path, Query, Response

from meltplan_daemon.book.heat_log.figures import WEEK, Week
from meltplan_daemon.book.heat_log.records import LoggedHeat
from meltplan_daemon.errors import InputError, brief
from meltplan_daemon.files.export import download_headers
from meltplan_daemon.files.export.heat_log import LOG_FORMATS, export_heats
from meltplan_daemon.store.heat_log.reader import HeatLog, Lookup
from meltplan_daemon.web.context import TO_VIEW, Shop
from meltplan_daemon.web.routes.files import A_FILE
from meltplan_solver.model.calendar import DAY, monday_of
from meltplan_solver.model.fields import Date

MAX_HEATS = 10_000  # in one answer: more would keep the displays waiting
MAX_WEEKS = 106

router = APIRouter(prefix="/api", tags=["heat log"], dependencies=TO_VIEW)


@router.get("/heats", response_model=list[LoggedHeat])
def logged_heats(shop: Shop, lookup: Annotated[Lookup, Query()]) -> Response:
    """Poured and failed heats, however old, oldest first."""
    return Response(_exported(shop, lookup, "json"), media_type="application/json")


@router.get("/heats.{suffix}", response_class=Response, responses={200: A_FILE})
def download_heats(
    shop: Shop,
    suffix: Annotated[str, Path(json_schema_extra={"enum": [*LOG_FORMATS]})],
    lookup: Annotated[Lookup, Query()],
) -> Response:
    """The same heats as a file to save."""
    if suffix not in LOG_FORMATS:
        raise HTTPException(404, f"suffix: {brief(suffix)} should be one of {', '.join(LOG_FORMATS)}")
    return Response(_exported(shop, lookup, suffix), headers=download_headers(f"{shop.plant.id}-heat-log", suffix))


@router.get("/figures")
def weekly_figures(
    shop: Shop,
    weeks: Annotated[int, Query(ge=1, le=MAX_WEEKS)] = 13,
    until: Annotated[Date | None, Query(description="A date in the last week; by default, today")] = None,
) -> list[Week]:
    """The plant's figures for each week, oldest first."""
    today = shop.plant.shift_date(shop.clock.now())
    end = monday_of(until or today) + WEEK
    return _log(shop).figures(end - weeks * WEEK, end - DAY, today)


def _log(shop: Shop) -> HeatLog:
    return HeatLog(shop.client.redis, shop.client.keys)


def _exported(shop: Shop, lookup: Lookup, suffix: str) -> bytes:
    log = _log(shop)
    keys = log.find(lookup.model_copy(update={"limit": min(lookup.limit or MAX_HEATS + 1, MAX_HEATS + 1)}))
    if len(keys) > MAX_HEATS:
        raise InputError(
            f"since: more than {MAX_HEATS:,} heats match. Give `since`, `until` or `limit`, "
            "or use `meltplan heat-log`, which writes any number"
        )
    return export_heats(log.heats(keys), suffix, shop.plant.id)
