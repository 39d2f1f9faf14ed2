"""The moulders' list as a file."""

from __future__ import annotations

import datetime as dt
from typing import Literal

from fastapi import APIRouter, HTTPException, Response

from meltplan_daemon.files.export import download_headers
from meltplan_daemon.files.export.flat import csv_of
from meltplan_daemon.files.export.tables import Report
from meltplan_daemon.files.export.workbook import workbook_of
from meltplan_daemon.web.context import NO_PLAN, TO_VIEW, Shop
from meltplan_daemon.web.routes.files import A_FILE

router = APIRouter(prefix="/api", tags=["files"], dependencies=TO_VIEW)


@router.get("/moulding.{suffix}", response_class=Response, responses={200: A_FILE})
def download_moulding(shop: Shop, suffix: Literal["xlsx", "csv"], make_on: dt.date | None = None) -> Response:
    """Every day's moulding list, or the one to make on one date. The workbook has the waiting moulds too."""
    if not (plan := shop.client.plan()):
        raise HTTPException(503, NO_PLAN)
    if plan.moulding_state is None:
        raise HTTPException(404, "the plant file has no [moulding]; /api/plan.xlsx lists the moulds of each heat")
    report = Report(plan)
    table = report.moulding(make_on)
    if suffix == "csv":
        content = csv_of(table.headings, (dict(zip(table.headings, row.cells, strict=True)) for row in table.rows))
    else:
        content = workbook_of([table, *report.waiting_moulds()], report.caption, plan.made_at)
    return Response(content, headers=download_headers(f"{plan.plant}-moulding-{make_on or plan.revision}", suffix))
