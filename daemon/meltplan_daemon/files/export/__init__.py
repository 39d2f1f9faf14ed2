"""A plan as a file for people. Each format's libraries are loaded only when it is asked for."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, NamedTuple
from urllib.parse import quote

if TYPE_CHECKING:
    from meltplan_solver.model.plan import Plan


class Format(NamedTuple):
    media_type: str
    module: str  # with a function `render(plan) -> bytes`


FORMATS = {  # by file suffix
    "json": Format("application/json", "document"),
    "xlsx": Format("application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", "workbook"),
    "csv": Format("text/csv; charset=utf-8", "flat"),
    "html": Format("text/html; charset=utf-8", "page"),
}


def export_plan(plan: Plan, suffix: str) -> bytes:
    content: bytes = importlib.import_module(f"{__name__}.{FORMATS[suffix].module}").render(plan)
    return content


def download_headers(name: str, suffix: str) -> dict[str, str]:
    """The HTTP headers that make a browser save a file under this name."""
    return {
        "Content-Disposition": f"attachment; filename*=UTF-8''{quote(f'{name}.{suffix}', safe='')}",
        "Content-Type": FORMATS[suffix].media_type,
    }
