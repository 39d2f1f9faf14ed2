"""The rows of the book's own tables. Each keeps what was said in `facts`, beside what was worked out from that."""

from __future__ import annotations

import datetime as dt
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import AwareDatetime, Field

from meltplan_daemon.book.events import Listed
from meltplan_daemon.book.facts import Fact
from meltplan_solver.model.calendar import Hours
from meltplan_solver.model.fields import Record
from meltplan_solver.model.heat import Heat, Outage, Pieces
from meltplan_solver.model.order import Order
from meltplan_solver.model.plan import Cause
from meltplan_solver.model.spans import FOREVER, Span

# Orders


class Amendment(Fact):
    kind: Literal["changed", "cancelled", "reopened"]
    fields: dict[str, Any] = Field(default_factory=dict, description="As JSON, by their names in `Order`")
    listed: Listed | None = None
    first_day: dt.date | None = Field(default=None, description="Set if a missing `due` counts anew from here")


class Scrap(Fact):
    kind: Literal["scrapped"]
    quantity: int
    reason: str = ""
    heat_id: str | None = None
    heat_number: str | None = None


class Move(Fact):
    """Castings that another order handed over to this one, or with a negative quantity, that this one handed over."""

    kind: Literal["moved"]
    quantity: int
    alloy: str
    other: str = Field(default="", description="The other order's id")


OrderFact = Annotated[Amendment | Scrap | Move, Field(discriminator="kind")]


class Pour(NamedTuple):
    """An order's pieces in one heat. It outlives the heat's own row."""

    alloy: str
    quantity: int
    end: int | None  # None while the heat is under way


class OrderRecord(Record):
    order: Order
    original: Order | None = Field(default=None, description="As it arrived, once it has been changed")
    listed: Listed | None = Field(default=None, description="As last imported, unless that is as it arrived")
    arrived_at: AwareDatetime
    first_day: dt.date = Field(description="The day that a missing `due` counts from")
    facts: tuple[OrderFact, ...] = ()
    pours: dict[str, Pour] = Field(default_factory=dict, description="By heat id")
    cancelled: bool = False
    history: tuple[Cause, ...] = ()
    # These four count only pieces of the order's present alloy.
    poured: int = 0
    scrapped: int = 0
    moved_in: int = 0
    under_way: int = 0

    @property
    def as_listed(self) -> Order:
        """What the next import compares its row with."""
        return self.listed or self.original or self.order

    def listed_as(self, status: str) -> Listed:
        """Its row as last imported, with another status."""
        return Listed.model_validate(dict(self.as_listed) | {"status": status})

    @property
    def scraps(self) -> tuple[Scrap, ...]:
        return tuple(fact for fact in self.facts if isinstance(fact, Scrap))

    @property
    def ever_poured(self) -> int:
        """In any alloy, scrap included: each of these pieces used up its mould."""
        return sum(pour.quantity for pour in self.pours.values() if pour.end is not None)

    @property
    def good(self) -> int:
        return max(self.credit, 0)

    @property
    def remaining(self) -> int:
        """Pieces still to pour, those in a started heat among them."""
        return 0 if self.cancelled else max(self.order.quantity - self.credit, 0)

    @property
    def surplus(self) -> int:
        """Pieces poured or under way beyond the order's need. The rest of its last mould is no surplus."""
        needed = 0 if self.cancelled else self.order.quantity + self.order.pieces_per_mould - 1
        return max(self.credit + self.under_way - needed, 0)

    @property
    def credit(self) -> int:
        """Scrap whose pour is not reported yet waits for it. Below zero, the order owes pieces that it handed over."""
        return max(self.poured - self.scrapped, 0) + self.moved_in


# Heats


class HeatReport(Fact):
    """`displaced` is no report on this heat: another event showed that the clock was wrong to assume it."""

    kind: Literal["started", "poured", "failed", "displaced"]
    timed: bool = Field(default=True, description="False if it gave no time, so that `at` is when it arrived")
    furnace: str | None = None
    pieces: tuple[Pieces, ...] | None = None
    load_kg: float = 0
    alloy: str | None = None
    heat_number: str | None = None
    reason: str = ""


class HeatRecord(Record):
    """A heat that the floor has reported on, or that the clock took to have started."""

    announced: Heat = Field(description="As it stood in the plan")
    origin: Literal["plan", "dropped", "floor"] = Field(default="plan", description="`floor` if no plan had it")
    guessed: bool = False
    facts: tuple[HeatReport, ...] = ()


class Placing(Fact):
    """`replaced` is a heat that a placing gave a new id, or took pieces from."""

    kind: Literal["pinned", "unpinned", "placed", "replaced"]
    was: Heat | None = None


class PlacingRecord(Record):
    """What people have asked of a planned heat."""

    facts: tuple[Placing, ...] = ()


class ArchivedHeat(Record):
    """A heat of an earlier week, or one that a revision dropped and that the floor may still report on."""

    heat: Heat
    at: AwareDatetime


# Furnaces. Times are seconds since 1970.


class Said(NamedTuple):
    """What a status report says. A sensor says the very same again and again."""

    status: Literal["up", "down", "derated"]
    since: float | None = None
    until: float | None = None
    capacity_kg: float | None = None
    reason: str = ""
    ends: float | None = None


class StatusReport(Fact):
    said: Said
    repeats: bool = Field(default=False, description="When it arrived, it said again what its sender had just said")
    times: int = Field(default=1, description="How many evenly spaced repeats it stands for")
    last: float | None = Field(default=None, description="When the last of them came")


class Spell(NamedTuple):
    """One outage, with what it takes to tell which reports are about it."""

    since: float
    until: float = FOREVER
    capacity_kg: float | None = None
    reason: str = ""
    by: str | None = None
    booked_at: float | None = None  # when it was reported, if its start was given
    end_given: bool = False
    sensed: bool = False  # a sensor keeps reporting it
    settles_at: float | None = None  # when the `up` of a flapping furnace will be believed


class FurnaceState(NamedTuple):
    """Where a furnace's reports have led, up to a time."""

    through: float = 0
    spells: tuple[Spell, ...] = ()
    up_at: float | None = None
    down_at: float | None = None
    up_for_s: float | None = None  # how long it ran before its present outage


class Stoppage(NamedTuple):
    """A stretch of unbroken downtime. One that was over as soon as it was reported has no length."""

    span: Span
    reason: str
    booked_at: float | None = None


class FurnaceRecord(Record):
    earlier: FurnaceState = Field(default=FurnaceState(), description="From the reports that are no longer kept")
    facts: tuple[StatusReport, ...] = ()
    outages: tuple[Outage, ...] = Field(default=(), description="This week's and later ones")
    stoppages: tuple[Stoppage, ...] = ()
    settles_at: AwareDatetime | None = Field(default=None, description="When a flapping `up` will be believed")


# The calendar


class DayChange(Fact):
    hours: Hours | None = Field(description="None for a day off")


class DayRecord(Record):
    facts: tuple[DayChange, ...] = ()
