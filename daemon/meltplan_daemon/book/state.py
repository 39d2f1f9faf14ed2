"""A plant's state: tables of frozen records, changed a few rows at a time so that an event's cost stays flat."""

from __future__ import annotations

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, fields
from functools import cache
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, Never, TypeVar, get_args, get_type_hints

from pydantic import AwareDatetime, BaseModel, Field, TypeAdapter, create_model

from meltplan_daemon.book.charges.records import Counts, Entry, MaterialRecord, Samples, Sheet
from meltplan_daemon.book.facts import Caution, Envelope, Line
from meltplan_daemon.book.moulding.records import Draft, MouldRecord
from meltplan_daemon.book.parts import MappingRecord, PartRecord
from meltplan_daemon.book.rows import ArchivedHeat as ArchivedHeat
from meltplan_daemon.book.rows import DayRecord, HeatRecord, PlacingRecord
from meltplan_daemon.book.rows import FurnaceRecord as FurnaceRecord
from meltplan_daemon.book.rows import OrderRecord as OrderRecord
from meltplan_solver.model.calendar import monday_of
from meltplan_solver.model.fields import Record
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.plan import Cause, FirmChange, Withdrawal
from meltplan_solver.model.plant import Plant

STATE_FORMAT = 2
NO_EVENT = "0-0"
DAY_S = 86_400


class Seen(NamedTuple):
    at: float
    stream_id: str | None
    line: int = 0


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
    stand_in: bool = Field(default=False, description="The plan was made while the optimiser was not ready")
    last_line: int = Field(default=0, description="The number of the journal's newest line")
    keeps_all_until: AwareDatetime | None = Field(default=None, description="After a leap that may be a wrong clock")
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


Gone = TypeVar("Gone")


@dataclass
class Tables(Generic[Gone]):
    """Every table, with its kind of row. The book, a change, a snapshot, the store and backups all follow this."""

    orders: dict[str, OrderRecord | Gone] = field(default_factory=dict)
    heats: dict[str, Heat | Gone] = field(default_factory=dict)
    archive: dict[str, ArchivedHeat | Gone] = field(default_factory=dict)
    reports: dict[str, HeatRecord | Gone] = field(default_factory=dict)  # by heat id
    placings: dict[str, PlacingRecord | Gone] = field(default_factory=dict)  # by heat id
    calendar: dict[str, DayRecord | Gone] = field(default_factory=dict)  # by date
    furnaces: dict[str, FurnaceRecord | Gone] = field(default_factory=dict)
    alloys: dict[str, str | Gone] = field(default_factory=dict)  # the first spelling seen, by alloy key
    seen: dict[str, Seen | Gone] = field(default_factory=dict)  # by event id
    journal: dict[str, Line | Gone] = field(default_factory=dict)  # by line number
    questions: dict[str, int | Gone] = field(default_factory=dict)  # the line of each open doubt, by its subject
    moulds: dict[str, MouldRecord | Gone] = field(default_factory=dict)  # by order id
    drafts: dict[str, Draft | Gone] = field(default_factory=dict)
    parts: dict[str, PartRecord | Gone] = field(default_factory=dict)  # by part key
    mappings: dict[str, MappingRecord | Gone] = field(default_factory=dict)  # by name
    materials: dict[str, MaterialRecord | Gone] = field(default_factory=dict)  # by material key
    counts: dict[str, Counts | Gone] = field(default_factory=dict)  # by material key
    ledger: dict[str, tuple[Entry, ...] | Gone] = field(default_factory=dict)  # by the heat or scrap behind them
    sheets: dict[str, Sheet | Gone] = field(default_factory=dict)  # by heat id
    samples: dict[str, Samples | Gone] = field(default_factory=dict)  # by heat id


_HINTS = get_type_hints(Tables)
TABLES: dict[str, Any] = {table.name: get_args(get_args(_HINTS[table.name])[1])[0] for table in fields(Tables)}
FACT_TABLES = tuple(name for name, row in TABLES.items() if "facts" in getattr(row, "model_fields", ()))
# What a plan or an answer needs. The others remember the past, and are much the larger.
WORKING_TABLES = tuple(
    name for name in TABLES if name not in ("archive", "seen", "journal", "questions", "ledger", "sheets")
)


@cache
def codec(table: str) -> TypeAdapter[Any]:
    return TypeAdapter(TABLES[table])


@dataclass
class Change(Tables[None]):
    """What one event does. A row of None is deleted."""

    firm_through: dt.date | None = None  # the day whose moulding list it releases
    last_heat: int = 0  # the highest heat number that it uses
    warnings: list[Caution] = field(default_factory=list)
    ignored: str = ""  # why it makes no difference to anyone
    replan: bool = True
    hurry: bool = False  # the replan skips the debounce
    shakes: bool = True  # it may have made a planned heat impossible
    forgets: bool = False  # the rows that it deletes are old, not wrong


class Book(Tables[Never]):
    def __init__(self, meta: Meta) -> None:
        super().__init__()
        self.meta = meta
        self.open: dict[str, None] = {}  # ids of orders with pieces remaining
        self.line_of: dict[str, int] = {}  # journal line numbers, by stream id
        self._begun_on: dict[int, set[str]] = defaultdict(set)  # heat ids by the day that they end, some out of date
        self.heats_before: dict[str, Heat | None] = {}  # those changed since the journal's newest line, as they were
        self.unsaved: dict[str, set[str]] = defaultdict(set)
        self.watchers: list[Callable[[Change], None]] = []  # each sees a change just before it is made

    def commit(self, change: Change) -> None:
        for watcher in self.watchers:
            watcher(change)
        if change.journal and not change.forgets:
            self.heats_before = {}
        for heat_id in change.heats:
            self.heats_before.setdefault(heat_id, self.heats.get(heat_id))
        if change.firm_through:
            self.meta.firm_through = change.firm_through
        if change.last_heat > self.meta.last_heat:
            self.meta.last_heat = change.last_heat
        tables = vars(change)
        for table in TABLES:
            if rows := tables[table]:
                for key, row in rows.items():
                    self.put(table, key, row)
                self.unsaved[table].update(rows)

    def stamp(self, plant: Plant, event: Envelope) -> dict[str, Any]:
        """The fields of a `Fact` that the event being applied makes."""
        at = plant.local(event.at) if event.at else self.meta.now
        return {"source": self.meta.last_line + 1, "at": at, "by": event.by}

    def heat(self, heat_id: str) -> Heat | None:
        archived = self.archive.get(heat_id)
        return self.heats.get(heat_id) or (archived.heat if archived else None)

    def begun_since(self, time: int) -> Iterator[Heat]:
        """The heats that have begun, archived ones too, that end then or later. They come day by day, by start."""
        for day in sorted(day for day in self._begun_on if day >= time // DAY_S):
            heats = [heat for heat in map(self.heat, self._begun_on[day]) if heat and heat.status != "planned"]
            timed = sorted((heat.start.timestamp(), heat.id, heat.end.timestamp(), heat) for heat in heats)
            yield from (heat for _, _, end, heat in timed if end // DAY_S == day and end >= time)

    def planned(self) -> list[Heat]:
        return [heat for heat in self.heats.values() if heat.status == "planned"]

    def under_way(self) -> Counter[str]:
        """Pieces by order in started heats, of those that will count for it."""
        started = (line.order_id for heat in self.heats.values() if heat.status == "started" for line in heat.pieces)
        return Counter({name: self.orders[name].under_way for name in started if name in self.orders})

    def week_start(self, plant: Plant) -> dt.datetime:
        return plant.local(dt.datetime.combine(monday_of(self.meta.today), dt.time()))

    def encode(self, table: str, key: str) -> bytes | None:
        """A row as it is stored, or None if it is gone."""
        row = getattr(self, table).get(key)
        return None if row is None else codec(table).dump_json(row, exclude_defaults=True)

    def decode(self, table: str, key: str, stored: bytes | str) -> None:
        self.put(table, key, codec(table).validate_json(stored))

    def put(self, table: str, key: str, row: Any) -> None:
        """Set a row as loading does, with no watcher told and nothing left to save."""
        rows = getattr(self, table)
        if row is None:
            gone = rows.pop(key, None)
            if table == "orders":
                self.open.pop(key, None)
            elif table == "archive" and gone and key not in self.heats:
                self._begun_on[_last_day(gone.heat)].discard(key)
            elif table == "journal" and gone:
                self.line_of.pop(gone.stream_id, None)
            return
        rows[key] = row
        if table == "orders":
            if row.remaining:
                self.open[key] = None
            else:
                self.open.pop(key, None)
        elif table in ("heats", "archive"):
            if (heat := getattr(row, "heat", row)).status != "planned":
                self._begun_on[_last_day(heat)].add(key)
        elif table == "journal":
            self.meta.last_line = max(self.meta.last_line, int(key))
            if row.stream_id:
                self.line_of[row.stream_id] = int(key)


def _last_day(heat: Heat) -> int:
    return int(heat.end.timestamp()) // DAY_S


if TYPE_CHECKING:

    class _WorkingTables(Record): ...

else:
    _WorkingTables = create_model(
        "WorkingTables", __base__=Record, **{name: (dict[str, TABLES[name]], {}) for name in WORKING_TABLES}
    )


class Snapshot(_WorkingTables):
    """A book's working tables as JSON, for a question that a worker answers."""

    meta: Meta

    @classmethod
    def of(cls, book: Book) -> Snapshot:
        return cls(meta=book.meta, **{table: getattr(book, table) for table in WORKING_TABLES})

    def book(self) -> Book:
        """A book of its own: changing it changes neither the snapshot nor its source."""
        book = Book(self.meta.model_copy(deep=True))
        for table in WORKING_TABLES:
            for key, row in getattr(self, table).items():
                book.put(table, key, row)
        return book
