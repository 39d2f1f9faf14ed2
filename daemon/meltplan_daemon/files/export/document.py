"""The plan as JSON, as the contract gives it."""

from __future__ import annotations

from collections.abc import Iterator

from pydantic_core import to_json

from meltplan_solver.model.plan import Plan

ROWS_AT_ONCE = 1_000
LIST_END = b"\n ]"


def render(plan: Plan) -> bytes:
    return b"".join(in_parts(plan))


def in_parts(plan: Plan) -> Iterator[bytes]:
    """So that the plan of a huge book can be written without ever being in memory as one text."""
    for number, (name, field) in enumerate(Plan.model_fields.items()):
        yield b"%s\n %s: " % (b"," if number else b"{", to_json(field.alias or name))
        value = getattr(plan, name)
        if isinstance(value, tuple) and value:
            for first in range(0, len(value), ROWS_AT_ONCE):
                rows = _indented(value[first : first + ROWS_AT_ONCE])
                yield (b"," if first else b"[") + rows[1 : -len(LIST_END)]
            yield LIST_END
        else:
            yield _indented(value)
    yield b"\n}\n"


def _indented(value: object) -> bytes:
    return to_json(value, indent=1, by_alias=True).replace(b"\n", b"\n ")
