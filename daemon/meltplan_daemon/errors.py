"""Errors that a user can act on. Their text says where and why, and is shown without a traceback."""

from __future__ import annotations

from collections.abc import Sequence

from pydantic import ValidationError

MAX_SHOWN = 60


class MeltplanError(Exception):
    """Something outside the input is wrong: a port is taken, Redis is away. Exit status 1."""


class InputError(MeltplanError):
    """A file, an option or an event is wrong. Exit status 2."""


def brief(value: object) -> str:
    """A user's value, short and with nothing in it that a terminal would obey."""
    text = repr(value)
    return text if len(text) <= MAX_SHOWN else text[: MAX_SHOWN - 1] + "…"


def place(location: Sequence[int | str]) -> str:
    """A pydantic location as people write it: furnaces[0].capacity_kg."""
    parts = (f"[{part}]" if isinstance(part, int) else f".{brief(part)[1:].rstrip(chr(39))}" for part in location)
    return "".join(parts).lstrip(".")


def mistakes(error: ValidationError) -> list[tuple[str, str]]:
    """Each mistake as its place and its cause."""
    found = []
    for each in error.errors(include_url=False):
        cause = each["msg"].removeprefix("Value error, ").removeprefix("Input ").removeprefix("String ")
        if each["type"] == "missing":
            cause = "is required"
        elif each["type"] == "extra_forbidden":
            cause = "is not a known field"
        elif not isinstance(each["input"], dict):
            cause = f"{cause} (got {brief(each['input'])})"
        found.append((place(each["loc"]), cause))
    return found


def describe(error: ValidationError, most: int = 10) -> str:
    return "; ".join(f"{where}: {cause}" if where else cause for where, cause in mistakes(error)[:most])
