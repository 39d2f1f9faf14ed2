"""A plant's state: tables of frozen records, changed a few rows at a time so that an event's cost stays flat."""

from __future__ import annotations

import datetime as dt
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

from pydantic import AwareDatetime, BaseModel, Field, TypeAdapter

from meltplan_daemon.book.events import Listed
from meltplan_daemon.book.moulding.records import MouldRecord
from meltplan_solver.model.fields import Record
from meltplan_solver.model.heat import Heat, Outage
from meltplan_solver.model.order import Order
from meltplan_solver.model.plan import Cause, FirmChange, Withdrawal

STATE_FORMAT = 1
NO_EVENT = "0-0"


class OrderRecord(Record):
    order: Order
    original: Order | None = Field(default=None, description="As it arrived, once it has been changed")
    listed: Listed | None = Field(default=None, description="As last imported, unless that is as it arrived")
    arrived_at: AwareDatetime
    first_day: dt.date = Field(description="The day that a missing `due` counts from")
    poured: int = 0
    scrapped: int = 0
    cancelled: bool = False
    history: tuple[Cause, ...] = ()

    @property
    def as_listed(self) -> Order:
        """What the next import compares its row with."""
        return self.listed or self.original or self.order

    @property
    def good(self) -> int:
        return max(self.poured - self.scrapped, 0)

    @property
    def remaining(self) -> int:
        """Pieces still to pour, those in a started heat among them."""
        return 0 if self.cancelled else max(self.order.quantity - self.good, 0)


class FurnaceRecord(Record):
    outages: tuple[Outage, ...] = ()
    reported_at: AwareDatetime | None = None
    up_at: AwareDatetime | None = Field(default=None, description="When it was last reported back")
    down_at: AwareDatetime | None = Field(default=None, description="When it was last reported out")
    up_for_s: float | None = Field(default=None, description="How long it ran before its present outage")
    settles_at: AwareDatetime | None = Field(default=None, description="When a flapping `up` will be believed")


class ArchivedHeat(Record):
    """A heat of an earlier week, or one that a revision dropped and that the floor may still report on."""

    heat: Heat
    at: AwareDatetime


class Seen(NamedTuple):
    at: float
    stream_id: str | None


class Meta(BaseModel):
    """The few values that are not rows of a table."""

    format: int = STATE_FORMAT
    now: AwareDatetime
    today: dt.date
    first_day: dt.date
    plant_digest: str = ""
    cursor: str = NO_EVENT
    edits: int = Field(default=0, description="Counts every change to the problem")
    published_edits: int = Field(default=0, description="The value of `edits` that the plan shows")
    owed: int = Field(default=1, description="Counts the changes that call for a replan")
    solved: int = Field(default=0, description="The value of `owed` that the plan was solved for")
    last_heat: int = 0
    firm_through: dt.date | None = Field(default=None, description="The last day whose moulding list is released")
    firm_changes: list[FirmChange] = Field(default_factory=list)
    revision: int = 0
    causes: list[Cause] = Field(default_factory=list)
    more_causes: int = 0
    withdrawals: list[Withdrawal] = Field(default_factory=list)
    unsolved_withdrawals: list[Heat] = Field(default_factory=list, description="The next solve pays for moving these")

    @property
    def event_ids(self) -> tuple[str, ...]:
        """The events behind the replan that is owed, each by its own id or else its stream id."""
        return tuple(name for cause in self.causes if (name := cause.id or cause.stream_id))


TABLES: dict[str, Any] = {
    "orders": OrderRecord,
    "heats": Heat,
    "archive": ArchivedHeat,
    "furnaces": FurnaceRecord,
    "alloys": str,
    "seen": Seen,
    "moulds": MouldRecord,
}


@cache
def _codec(table: str) -> TypeAdapter[Any]:
    return TypeAdapter(TABLES[table])


@dataclass
class Change:
    """What one event does. A row of None is deleted."""

    orders: dict[str, OrderRecord | None] = field(default_factory=dict)
    heats: dict[str, Heat | None] = field(default_factory=dict)
    archive: dict[str, ArchivedHeat | None] = field(default_factory=dict)
    furnaces: dict[str, FurnaceRecord | None] = field(default_factory=dict)
    alloys: dict[str, str | None] = field(default_factory=dict)
    seen: dict[str, Seen | None] = field(default_factory=dict)
    moulds: dict[str, MouldRecord | None] = field(default_factory=dict)
    firm_through: dt.date | None = None  # the day whose moulding list it releases
    ignored: str = ""  # why it makes no difference to anyone
    replan: bool = True
    hurry: bool = False  # the replan skips the debounce
    shakes: bool = True  # it may have made a planned heat impossible


class Book:
    def __init__(self, meta: Meta) -> None:
        self.meta = meta
        self.orders: dict[str, OrderRecord] = {}
        self.heats: dict[str, Heat] = {}
        self.archive: dict[str, ArchivedHeat] = {}
        self.furnaces: dict[str, FurnaceRecord] = {}
        self.alloys: dict[str, str] = {}  # the first spelling seen, by alloy key
        self.seen: dict[str, Seen] = {}  # by event id
        self.moulds: dict[str, MouldRecord] = {}  # by order id
        self.open: dict[str, None] = {}  # ids of orders with pieces remaining
        self.unsaved: dict[str, set[str]] = defaultdict(set)

    def commit(self, change: Change) -> None:
        if change.firm_through:
            self.meta.firm_through = change.firm_through
        for table in TABLES:
            for key, row in getattr(change, table).items():
                self._put(table, key, row)
                self.unsaved[table].add(key)

    def heat(self, heat_id: str) -> Heat | None:
        archived = self.archive.get(heat_id)
        return self.heats.get(heat_id) or (archived.heat if archived else None)

    def planned(self) -> list[Heat]:
        return [heat for heat in self.heats.values() if heat.status == "planned"]

    def under_way(self) -> Counter[str]:
        """Pieces by order in started heats."""
        pieces: Counter[str] = Counter()
        for heat in self.heats.values():
            if heat.status == "started":
                pieces.update({line.order_id: line.quantity for line in heat.pieces})
        return pieces

    def encode(self, table: str, key: str) -> bytes | None:
        """A row as it is stored, or None if it is gone."""
        row = getattr(self, table).get(key)
        return None if row is None else _codec(table).dump_json(row, exclude_defaults=True)

    def decode(self, table: str, key: str, stored: bytes | str) -> None:
        self._put(table, key, _codec(table).validate_json(stored))

    def _put(self, table: str, key: str, row: Any) -> None:
        rows = getattr(self, table)
        if row is None:
            rows.pop(key, None)
        else:
            rows[key] = row
        if table == "orders":
            if row is not None and row.remaining:
                self.open[key] = None
            else:
                self.open.pop(key, None)


class Snapshot(Record):
    """A book as JSON, for a question that a worker answers. It leaves out event ids and archived heats."""

    meta: Meta
    orders: dict[str, OrderRecord]
    heats: dict[str, Heat]
    furnaces: dict[str, FurnaceRecord]
    alloys: dict[str, str]
    moulds: dict[str, MouldRecord] = Field(default_factory=dict)

    @classmethod
    def of(cls, book: Book) -> Snapshot:
        return cls(
            meta=book.meta,
            orders=book.orders,
            heats=book.heats,
            furnaces=book.furnaces,
            alloys=book.alloys,
            moulds=book.moulds,
        )

    def book(self) -> Book:
        """A book of its own: changing it changes neither the snapshot nor its source."""
        book = Book(self.meta.model_copy(deep=True))
        book.commit(
            Change({**self.orders}, {**self.heats}, {}, {**self.furnaces}, {**self.alloys}, moulds={**self.moulds})
        )
        return book
