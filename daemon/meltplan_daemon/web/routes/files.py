"""Order files in, and the plan out as a file."""

from __future__ import annotations

import threading
from email.parser import BytesParser
from email.policy import HTTP
from typing import Annotated
from urllib.parse import quote

from fastapi import APIRouter, Depends, Header, HTTPException, Path, Query, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel, ConfigDict, Field

from meltplan_daemon.book.parts import Part, kept_parts, part_key
from meltplan_daemon.errors import InputError, brief
from meltplan_daemon.files.export import FORMATS, export_plan
from meltplan_daemon.files.importing import current_book
from meltplan_daemon.files.mistakes import Unreadable
from meltplan_daemon.files.reader.options import ReadOptions
from meltplan_daemon.files.reader.source import Source
from meltplan_daemon.files.text import MAX_FILE_BYTES
from meltplan_daemon.files.uploads import FullReport, HowRead, Request, Upload
from meltplan_daemon.language import speaking
from meltplan_daemon.store.records import Outcome
from meltplan_daemon.store.stored_state import read_state
from meltplan_daemon.web.context import NO_PLAN, TO_ACT, TO_VIEW, Services, Shop, body_up_to
from meltplan_solver.model.fields import MAX_NAME, Name, Record

OUTCOMES_WITHIN_S = 10
PARTS_SUGGESTED = 20
BINARY = {"type": "string", "format": "binary"}
A_FILE = {"content": {"application/octet-stream": {"schema": BINARY}}}
TWO_FILES = {"multipart/form-data": {"schema": {"type": "object", "properties": {"orders": BINARY, "parts": BINARY}}}}

router = APIRouter(prefix="/api", tags=["files"])
# Each import sees the events of the one before it, so a file sent twice changes the book once.
_one_at_a_time = threading.Lock()


class ImportOptions(Record):
    """The reader's options are those of `meltplan import`, and go on top of the plant file's and the saved ones."""

    model_config = ConfigDict(defer_build=False)  # built on first use, it escapes FastAPI's filter on a false warning

    name: Name = Field(default="upload", description="The file's name, for messages")
    lang: Name = Field(default="en", description="The language of the messages: en or pt-BR")
    dry_run: bool = Field(default=False, description="Only report what would change")
    cancel_missing: bool = Field(default=False, description="Cancel the open orders that the file does not have")
    overwrite: bool = Field(default=False, description="Undo changes made in the book since the last import")
    save: bool = Field(default=False, description="Keep the reader's options for files with these headings")
    use_saved: bool = True
    decimal: str | None = None
    dates: str | None = None
    weight_unit: str | None = None
    weight_is: str | None = None
    quantity_is: str | None = None
    default_yield: str | None = None
    default_alloy: str | None = None
    alloy_pattern: str | None = None
    sheet: list[str] = Field(default_factory=list, description="It may be repeated, as may all the lists here")
    parts_sheet: str | None = None
    encoding: str | None = None
    fill_down: bool | None = None
    skip_bad_rows: bool | None = None
    column: list[str] = Field(default_factory=list, description="FIELD=HEADING", serialization_alias="columns")
    only: list[str] = Field(default_factory=list, description="HEADING=VALUE")
    exclude: list[str] = Field(default_factory=list, description="HEADING=VALUE")
    priority_word: list[str] = Field(default_factory=list, description="WORD=LEVEL", serialization_alias="priorities")
    status_word: list[str] = Field(default_factory=list, description="WORD=STATUS", serialization_alias="statuses")


class Imported(FullReport, HowRead):
    events: int = Field(description="How many were sent, or in a dry run would be")
    queued: int = Field(description="How many of them the daemon has not reached yet")
    rejected: list[Outcome] = Field(description="Refused because the book changed in the meantime")


class Parts(BaseModel):
    count: int = Field(description="How many the service keeps in all")
    parts: list[Part]


@router.post(
    "/import",
    dependencies=TO_ACT,
    response_model=Imported,
    openapi_extra={"requestBody": {"content": A_FILE["content"] | TWO_FILES, "required": True}},
)
def import_orders(
    shop: Shop,
    given: Annotated[ImportOptions, Query()],
    data: Annotated[bytes, Depends(body_up_to(MAX_FILE_BYTES))],
    content_type: Annotated[str, Header(include_in_schema=False)] = "",
) -> Imported | JSONResponse:
    """Send the differences between the files and the book. With a mistake, none is.

    The body is an order file, or a form with an order file under `orders`, a part master under `parts`, or both.
    """
    is_form = content_type.lower().startswith("multipart/form-data")
    files = _form_files(content_type, data) if is_form else {"orders": Source(data, given.name)}
    settings = {name: value for name, value in given.model_dump().items() if name in ReadOptions.model_fields}
    how = given.model_dump(include={"cancel_missing", "overwrite", "use_saved", "save"})
    with speaking(given.lang):
        return _imported(shop, Request(files.get("orders"), files.get("parts"), settings, **how), given.dry_run)


def _imported(shop: Services, request: Request, dry_run: bool) -> Imported | JSONResponse:
    with _one_at_a_time:
        upload = Upload(request, shop.plant, shop.reading, current_book(shop.plant, shop.client))
        try:
            report, events = upload.prepare()
        except Unreadable as error:
            errors = [mistake.model_dump() for mistake in error.mistakes]
            refusal = {"detail": str(error), "errors": errors, "count": error.count, "skippable": error.skippable}
            return JSONResponse(refusal | upload.how_read.model_dump(), 422)
        stream_ids = [] if dry_run else shop.client.send(events)
    outcomes = shop.client.await_outcomes(stream_ids, OUTCOMES_WITHIN_S if shop.client.pulse() else 0)
    return Imported(
        **dict(report),
        **dict(upload.how_read),
        events=len(events),
        queued=sum(outcome.status == "queued" for outcome in outcomes),
        rejected=[outcome for outcome in outcomes if outcome.status == "rejected"],
    )


def _form_files(content_type: str, body: bytes) -> dict[str, Source]:
    form = BytesParser(policy=HTTP).parsebytes(f"Content-Type: {content_type}\r\n\r\n".encode() + body)
    files = {}
    for each in form.iter_parts():
        field, data = str(each.get_param("name", header="content-disposition")), each.get_payload(decode=True)
        if field not in ("orders", "parts") or field in files or not isinstance(data, bytes):
            raise InputError(f"body: {brief(field)} should be one file, named orders or parts")
        name = "".join(filter(str.isprintable, each.get_filename() or field))
        files[field] = Source(data, name[-MAX_NAME:])
    if not files or form.defects:
        raise InputError("body: should be a whole form, with a file named orders or parts")
    return files


@router.get("/parts", dependencies=TO_ACT, response_model_exclude_none=True)
def find_parts(shop: Shop, q: Annotated[str, Query(max_length=MAX_NAME, description="Part of a number")] = "") -> Parts:
    """The first parts whose numbers hold `q`. A part may have a price, so this is not for viewers."""
    state = read_state(shop.client.redis, shop.client.keys, ["parts"])
    kept, wanted = kept_parts(state.book.parts) if state else {}, part_key(q)
    found = sorted((key for key in kept if wanted in key), key=lambda key: (not key.startswith(wanted), key))
    return Parts(count=len(kept), parts=[kept[key] for key in found[:PARTS_SUGGESTED]])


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
