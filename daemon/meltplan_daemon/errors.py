"""Errors that a user can act on. Their text says where and why, and is shown without a traceback."""

from __future__ import annotations

import datetime as dt
import json
from collections.abc import Sequence

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from meltplan_daemon.language import say

MAX_SHOWN = 60


class MeltplanError(Exception):
    """Something outside the input is wrong: a port is taken, Redis is away. Exit status 1."""


class InputError(MeltplanError):
    """A file, an option or an event is wrong. Exit status 2."""


def brief(value: object) -> str:
    """A user's value, short, as a file would write it, and with nothing in it that a terminal would obey."""
    if isinstance(value, dt.date | dt.time):
        text = value.isoformat()
    elif isinstance(value, str | bytes | int | float) and not isinstance(value, bool):
        text = repr(value).removeprefix("b")
    else:
        text = json.dumps(value, default=str, skipkeys=True)
    return text if len(text) <= MAX_SHOWN else text[: MAX_SHOWN - 1] + "…"


def place(location: Sequence[int | str]) -> str:
    """A pydantic location as people write it: furnaces[0].capacity_kg."""
    parts = (f"[{part}]" if isinstance(part, int) else f".{brief(part)[1:].rstrip(chr(39))}" for part in location)
    return "".join(parts).lstrip(".")


def mistakes(error: ValidationError) -> list[tuple[str, str]]:
    """Each mistake as its place and its cause."""
    return [(place(each["loc"]), cause_of(each)) for each in error.errors(include_url=False)]


def cause_of(detail: ErrorDetails) -> str:
    if detail["type"] == "missing":
        return say("is required")
    if detail["type"] == "extra_forbidden":
        return say("is not a known field")
    cause = _in_plain_words(detail)
    if isinstance(detail["input"], dict):
        return cause
    return say("{cause} (got {value})", cause=cause, value=brief(detail["input"]))


def _in_plain_words(detail: ErrorDetails) -> str:
    """Pydantic's own words speak of tuples and dictionaries, and only in English."""
    limit = next((each for each in detail.get("ctx", {}).values() if isinstance(each, int | float)), None)
    match detail["type"]:
        case "greater_than":
            return say("should be greater than {limit}", limit=limit)
        case "greater_than_equal":
            return say("should be greater than or equal to {limit}", limit=limit)
        case "less_than_equal":
            return say("should be less than or equal to {limit}", limit=limit)
        case "string_too_long":
            return say("should have at most {limit} characters", limit=limit)
        case "too_long":
            return say("should have at most {limit} items", limit=limit)
        case "too_short":
            return say("should not be empty") if limit == 1 else say("should have at least {limit} items", limit=limit)
        case "tuple_type" | "list_type" | "set_type" | "frozen_set_type":
            return say("should be a list")
        case "dict_type" | "model_type" | "model_attributes_type":
            return say("should be an object with named fields")
    return say(detail["msg"].removeprefix("Value error, ").removeprefix("Input ").removeprefix("String "))


def describe(error: ValidationError, most: int = 10) -> str:
    return "; ".join(f"{where}: {cause}" if where else cause for where, cause in mistakes(error)[:most])
