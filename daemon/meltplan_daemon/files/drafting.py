"""A first [import] table for a plant file, from the way that one of the plant's own files was read."""

from __future__ import annotations

import json
import re
import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

from meltplan_daemon.files.mistakes import Mistake
from meltplan_daemon.files.reader.layout import Layout

WIDTH = 116


def with_import_table(
    plant_text: str, settings: Mapping[str, Any], layouts: Iterable[Layout], open_: Iterable[Mistake]
) -> str:
    """The plant file with this in place of its own [import] table and that table's examples."""
    lines = ["[import]"]
    lines += [f"{name} = {_toml(value)}" for name, value in settings.items() if not isinstance(value, dict)]
    for mistake in open_:
        lines += [f"# {line}" for line in textwrap.wrap(f"To settle: {_printable(str(mistake))}", WIDTH)]
    tables: dict[str, dict[str, Any]] = {"columns": {}}
    tables |= {name: value for name, value in settings.items() if isinstance(value, dict)}
    for name, table in tables.items():
        lines += ["", f"[import.{name}]", *(f"{_key(key)} = {_toml(value)}" for key, value in table.items())]
        # A named column is never doubted, so those that were merely recognised stay comments.
        found = (
            {field: each.heading for layout in layouts for field, each in layout.columns.items()}
            if name == "columns"
            else {}
        )
        recognised = [f"# {field} = {_toml(heading)}" for field, heading in found.items() if field not in table]
        lines += ["# These were recognised, and need no setting:", *recognised] if recognised else []
    before, _, after = plant_text.partition("[import]\n")
    next_table = re.search(r"(?m)^(# )?\[(?!import\.)", after)
    return before + "\n".join(lines) + "\n" + ("\n" + after[next_table.start() :] if next_table else "")


def _printable(text: str) -> str:
    return "".join(each if each.isprintable() else " " for each in text)


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _toml(name)


def _toml(value: object) -> str:
    """JSON writes text, numbers, flags and lists as TOML does."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
