"""Order files in, and the plan out as a file."""

from __future__ import annotations

import threading
from typing import Annotated
from urllib.parse import quote

from fastapi import APIRouter, Depends, HTTPException, Path, Query, Response
from pydantic import ConfigDict, Field

from meltplan_daemon.errors import InputError, brief
from meltplan_daemon.files.export import FORMATS, export_plan
from meltplan_daemon.files.importing import MAX_FILE_BYTES, Report, current_book, prepare_import
from meltplan_daemon.store.records import Outcome
from meltplan_daemon.web.context import NO_PLAN, TO_ACT, TO_VIEW, Shop, body_up_to
from meltplan_solver.model.fields import Name, Record

OUTCOMES_WITHIN_S = 10
A_FILE = {"content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}}

router = APIRouter(prefix="/api", tags=["files"])
# Each import sees the events of the one before it, so a file sent twice changes the book once.
_one_at_a_time = threading.Lock()


class ImportOptions(Record):
    """The reader's options are those of `meltplan import`, and go on top of the plant file's."""

    model_config = ConfigDict(defer_build=False)  # built on first use, it escapes FastAPI's filter on a false warning

    name: Name = Field(default="upload", description="The file's name, for messages")
    dry_run: bool = Field(default=False, description="Only report what would change")
    cancel_missing: bool = Field(default=False, description="Cancel the open orders that the file does not have")
    overwrite: bool = Field(default=False, description="Undo changes made in the book since the last import")
    decimal: str | None = None
    dates: str | None = None
    weight_unit: str | None = None
    quantity_is: str | None = None
    default_yield: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    column: list[str] = Field(default_factory=list, description="FIELD=HEADING; it may be repeated")

    def for_reader(self) -> dict[str, object]:
        if bad := [pair for pair in self.column if "=" not in pair]:
            raise InputError(f"column: {brief(bad[0])} should be FIELD=HEADING")
        columns = {name.strip(): heading for name, _, heading in (pair.partition("=") for pair in self.column)}
        return self.model_dump(exclude={"name", "dry_run", "cancel_missing", "overwrite", "column"}) | {
            "columns": columns
        }


class Imported(Report):
    events: int = Field(description="How many were sent, or in a dry run would be")
    queued: int = Field(description="How many of them the daemon has not reached yet")
    rejected: list[Outcome] = Field(description="Refused because the book changed in the meantime")


@router.post("/import", dependencies=TO_ACT, openapi_extra={"requestBody": A_FILE | {"required": True}})
def import_orders(
    shop: Shop, given: Annotated[ImportOptions, Query()], data: Annotated[bytes, Depends(body_up_to(MAX_FILE_BYTES))]
) -> Imported:
    """Send the differences between an order file, which is the whole body, and the book. With a mistake, none is."""
    options = shop.reading.overridden(given.for_reader())
    with _one_at_a_time:
        book = current_book(shop.plant, shop.client)
        prepared = prepare_import(
            data, given.name, options, shop.plant, book, cancel_missing=given.cancel_missing, overwrite=given.overwrite
        )
        stream_ids = [] if given.dry_run else shop.client.send(prepared.events)
    outcomes = shop.client.await_outcomes(stream_ids, OUTCOMES_WITHIN_S if shop.client.pulse() else 0)
    return Imported(
        **dict(prepared.report),
        events=len(prepared.events),
        queued=sum(outcome.status == "queued" for outcome in outcomes),
        rejected=[outcome for outcome in outcomes if outcome.status == "rejected"],
    )


@router.get("/plan.{suffix}", dependencies=TO_VIEW, response_class=Response, responses={200: A_FILE})
def download_plan(shop: Shop, suffix: Annotated[str, Path(json_schema_extra={"enum": [*FORMATS]})]) -> Response:
    """The current plan as a file to save."""
    if suffix not in FORMATS:
        raise HTTPException(404, f"suffix: {brief(suffix)} should be one of {', '.join(FORMATS)}")
    if not (plan := shop.client.plan()):
        raise HTTPException(503, NO_PLAN)
    name = quote(f"{plan.plant}-revision-{plan.revision}.{suffix}")
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{name}"}
    return Response(export_plan(plan, suffix), headers=headers, media_type=FORMATS[suffix].media_type)
