"""Reading a plant's stored state whole, as the daemon, a backup and a question each need it."""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from meltplan_daemon.book.state import STATE_FORMAT, TABLES, Book, Meta
from meltplan_daemon.errors import MeltplanError
from meltplan_daemon.store.keys import Keys
from meltplan_daemon.store.migration import book_from
from meltplan_solver.model.plan import Plan


@dataclass
class StoredState:
    book: Book
    plan: Plan | None
    saves: int


def check_format(stored: bytes | int | None, where: str, *, newest: int = STATE_FORMAT) -> None:
    if stored is not None and int(stored) > newest:
        raise MeltplanError(
            f"{where} is in format {int(stored)}, and this meltplan reads up to {newest}: "
            "upgrade meltplan. Nothing was changed."
        )


def read_state(redis: Any, keys: Keys, tables: Iterable[str] = TABLES) -> StoredState | None:
    """The state at one instant, or None if the plant has none."""
    tables = list(tables)
    with redis.pipeline() as reads:
        reads.hgetall(keys.state).get(keys.plan)
        for table in tables:
            reads.hgetall(keys.table(table))
        state, plan, *rows = reads.execute()
    check_format(state.get(b"format"), f"the state under {keys.prefix}")
    if b"meta" not in state:
        return None
    stored = dict(zip(tables, rows, strict=True))
    if int(state[b"format"]) < STATE_FORMAT:
        as_json = {table: {key.decode(): json.loads(row) for key, row in stored[table].items()} for table in tables}
        book = book_from(json.loads(state[b"meta"]), as_json)
    else:
        book = Book(Meta.model_validate_json(state[b"meta"]))
        for table in tables:
            for key, row in stored[table].items():
                book.decode(table, key.decode(), row)
    return StoredState(book, Plan.model_validate_json(plan) if plan else None, int(state[b"saves"]))
