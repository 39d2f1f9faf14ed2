"""What every event and every fact has in common. A feature's own events and rows build on this module alone."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, TypeVar

from pydantic import AwareDatetime, Field

from meltplan_daemon.errors import InputError
from meltplan_solver.model.fields import ClockReading, Name, Record

Figures = dict[str, int | float | str]


class Refused(InputError):
    """An event is malformed or impossible. The text starts with the field at fault."""


class Envelope(Record):
    # An `at` older than this comes from a clock that was never set.
    MAX_AGE: ClassVar[dt.timedelta] = dt.timedelta(days=365)

    id: Name | None = Field(default=None, description="A repeat of an id is ignored")
    at: ClockReading | None = Field(default=None, description="When it happened")
    by: Name | None = Field(default=None, description="The person, station or system that sent it")


class Fact(Record):
    """Something that was said. A row keeps these in its `facts`, and undoing an event drops those that it made."""

    source: int = Field(default=0, description="The journal line of the event that said it; 0 if none did")
    at: AwareDatetime
    by: str | None = None


@dataclass(frozen=True)
class Caution:
    """A doubt about an event that was taken all the same."""

    code: str
    text: str
    facts: Figures  # the figures in `text`, for showing it in another language

    @property
    def subject(self) -> str:
        """A newer doubt on the same subject takes this one's place."""
        about = next((self.facts[name] for name in ("heat_id", "order_id", "furnace") if name in self.facts), "")
        return f"{self.code}:{about}"


class Line(NamedTuple):
    """An event in the journal. Times are seconds since 1970."""

    type: str
    at: float
    received: float
    by: str | None
    id: str | None
    stream_id: str | None
    facts: Figures
    rows: tuple[tuple[str, str], ...]  # the table and key of each row that may hold one of its facts
    ignored: str = ""
    warnings: tuple[Caution, ...] = ()
    undone: tuple[float, str | None] | None = None  # when, and by whom


AnyFact = TypeVar("AnyFact", bound=Fact)


def in_turn(stamp: dict[str, Any], event: Envelope, facts: Sequence[Fact]) -> dict[str, Any]:
    """An event that gives no time comes after all that has arrived, even from a sender whose clock is a little fast."""
    return stamp | {"at": facts[-1].at} if not event.at and facts and facts[-1].at > stamp["at"] else stamp


def with_fact(facts: tuple[AnyFact, ...], new: AnyFact) -> tuple[AnyFact, ...]:
    """These facts and one more, in the order of their times, and of their arrival where times are equal."""
    place = len(facts)
    while place and facts[place - 1].at > new.at:
        place -= 1
    return (*facts[:place], new, *facts[place:])
