"""Questions that a worker answers on a copy of the book.

They need the act token: each keeps a worker busy, and supposing prices for an order would reveal its real one.
"""

from __future__ import annotations

import threading
from typing import Any, TypeVar

from fastapi import APIRouter, HTTPException
from pydantic import ValidationError

from meltplan_daemon.answers.records import (
    Answer,
    ExplainQuestion,
    Explanation,
    Quote,
    QuoteQuestion,
    WhatIf,
    WhatIfQuestion,
)
from meltplan_daemon.book.events import read_json
from meltplan_daemon.errors import InputError, describe
from meltplan_daemon.files.plant import parse_plant_file
from meltplan_daemon.web.context import TO_ACT, Body, Services, Shop
from meltplan_daemon.web.schemas import json_body, ref
from meltplan_daemon.worker.asking import ask

MAX_QUESTIONS = 4

Asking = TypeVar("Asking", QuoteQuestion, ExplainQuestion, WhatIfQuestion)

router = APIRouter(prefix="/api", tags=["answers"], dependencies=TO_ACT)
_places = threading.BoundedSemaphore(MAX_QUESTIONS)


@router.post("/quote", response_model=Quote, openapi_extra=json_body(ref(QuoteQuestion)))
def quote(shop: Shop, body: Body) -> Answer:
    """When a possible order could be poured without making anything else late, and when if it were urgent."""
    return _answer(shop, QuoteQuestion, read_json(body, "body"))


@router.post("/explain", response_model=Explanation, openapi_extra=json_body(ref(ExplainQuestion)))
def explain(shop: Shop, body: Body) -> Answer:
    """Where an order's pieces are, what stands in their way, and which fixes work when they are tried."""
    return _answer(shop, ExplainQuestion, read_json(body, "body"))


@router.post("/what-if", response_model=WhatIf, openapi_extra=json_body(ref(WhatIfQuestion)))
def what_if(shop: Shop, body: Body) -> Answer:
    """The plan after some events or in another plant, beside the current one. `plant` may be a plant file's text."""
    sent = read_json(body, "body")
    if isinstance(sent, dict) and isinstance(sent.get("plant"), str):
        sent["plant"], _ = parse_plant_file(sent["plant"].removeprefix("\ufeff"), "plant")
    return _answer(shop, WhatIfQuestion, sent)


def _answer(shop: Services, kind: type[Asking], sent: Any) -> Answer:
    try:
        question = kind.model_validate(sent)
    except ValidationError as error:
        raise InputError(describe(error)) from None
    # Each question holds one of the threads that every other route needs too.
    if not _places.acquire(blocking=False):
        raise HTTPException(429, f"{MAX_QUESTIONS} questions are being answered; try again", {"Retry-After": "3"})
    try:
        return ask(shop.client, shop.queue, shop.plant, question)
    finally:
        _places.release()
