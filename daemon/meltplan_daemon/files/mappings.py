"""The choices that a plant has saved for reading its files.

A mapping is tied to the headings of the file that it was made for. Applied to another kind of file, a choice such as
"the weight is a whole line's" would give a wrong plan in silence.
"""

from __future__ import annotations

import contextlib
import hashlib
from collections.abc import Mapping
from typing import Any

from meltplan_daemon.book.parts import ImportMapping, MappingRecord, MappingSaved
from meltplan_daemon.errors import InputError
from meltplan_daemon.files.reader.grid import HEADING_ROWS
from meltplan_daemon.files.reader.headings import heading_key
from meltplan_daemon.files.reader.layout import Layout, heading_texts
from meltplan_daemon.files.reader.options import ReadOptions
from meltplan_daemon.files.reader.source import Source

LEAST_LIKENESS = 0.6  # shared headings over all headings; an export may gain or lose a column that is not used
MOST_HEADINGS, KEY_LENGTH = 300, 60  # so that it fits in an event


def saved_for(source: Source, records: Mapping[str, MappingRecord]) -> tuple[str | None, dict[str, Any]]:
    """The name and the settings of the mapping that fits this file best, if any does."""
    rows: dict[str | None, list[set[str]]] = {}
    fitting = []
    for name, record in records.items():
        mapping = record.facts[-1].mapping
        with contextlib.suppress(InputError):  # a file in another encoding, or settings that a program got wrong
            options = ReadOptions().overridden(mapping.settings).replace(parts=None)
            if options.encoding not in rows:
                grids = source.openings(options.encoding)
                rows[options.encoding] = [set(_keys(row)) for grid in grids for row in grid.rows[:HEADING_ROWS]]
            likeness = max((_likeness(mapping, row) for row in rows[options.encoding]), default=0)
            fitting += [(likeness, record.facts[-1].at, name, options.given())] if likeness >= LEAST_LIKENESS else []
    return max(fitting)[2:] if fitting else (None, {})


def saving(layout: Layout, settings: dict[str, Any], name: str | None) -> MappingSaved:
    """The event that saves these settings for files like this one, in place of the mapping `name`."""
    row = layout.grid.rows[layout.row]
    headings = sorted(set(_keys(row)))
    needed = _keys([row[column.place] for column in layout.columns.values() if column.place < len(row)])
    name = name or hashlib.sha256("\n".join(headings).encode()).hexdigest()[:12]
    return MappingSaved(name=name, headings=tuple(headings), needed=tuple(sorted(set(needed))), settings=settings)


def _keys(cells: Any) -> list[str]:
    return [heading_key(text)[:KEY_LENGTH].strip() for text in heading_texts(cells[:MOST_HEADINGS]) if text]


def _likeness(mapping: ImportMapping, row: set[str]) -> float:
    if not row or not row.issuperset(mapping.needed):
        return 0
    return len(row.intersection(mapping.headings)) / len(row.union(mapping.headings))
