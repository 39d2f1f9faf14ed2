"""Looking things up in the heat log. A lookup reads only the records that it returns, however long the log is."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeVar

from pydantic import ConfigDict, Field, field_validator

from meltplan_daemon.book.heat_log.figures import Week, weekly_figures
from meltplan_daemon.book.heat_log.records import (
    FirmHeat,
    Heading,
    HeatName,
    LoggedHeat,
    LogRecord,
    OrderScrap,
    heat_named,
)
from meltplan_daemon.book.heat_log.scrap import scrap_by_heat
from meltplan_daemon.errors import MeltplanError
from meltplan_daemon.store.heat_log.layout import LogKeys, batches, check_log_format, key_in, span, unpack
from meltplan_daemon.store.keys import Keys
from meltplan_solver.model.fields import Date, Name, Record, Text

Kind = TypeVar("Kind", bound=LogRecord)
MAX_SAME_NUMBER = 10
NAMES: dict[str, Heading] = {"order_id": "order", "part": "part", "heat_number": "number", "heat_id": "id"}


class Lookup(Record):
    """The heats that meet all that is given. Only `order_id` minds case."""

    model_config = ConfigDict(defer_build=False)  # FastAPI reads its fields as query parameters

    order_id: Name | None = None
    part: Text | None = None
    heat_number: Name | None = None
    heat_id: Name | None = None
    search: Text | None = Field(default=None, description="An order, part, heat number or heat id")
    since: Date | None = Field(default=None, description="The first date")
    until: Date | None = Field(default=None, description="The last date")
    limit: int | None = Field(default=None, ge=1, le=1_000_000_000, description="Only this many, the latest")

    @field_validator("*", mode="before")
    @classmethod
    def _blank_is_not_given(cls, value: object) -> object:
        return None if isinstance(value, str) and not value.strip() else value


class HeatLog:
    """Its methods raise redis-py's errors when the server is away."""

    def __init__(self, redis: Any, keys: Keys) -> None:
        self.redis, self.keys, self.names = redis, keys, LogKeys.of(keys)

    def find(self, lookup: Lookup) -> list[str]:
        """The keys of the heats that a lookup asks for, by date."""
        self._check()
        since, until, limit = lookup.since, lookup.until, lookup.limit
        terms = [(heading, text) for field, heading in NAMES.items() if (text := getattr(lookup, field))]
        if not terms and not lookup.search:
            terms = [("heats", "")]
            if limit and (newest := self._newest("heats", "", limit, since, until)):
                since = newest[-1].date
        found = self._ranges(terms, since, until)
        if lookup.search:
            anywhere = self._ranges([(heading, lookup.search) for heading in NAMES.values()], since, until)
            found.append([key for keys in anywhere for key in keys])
        keys = sorted(set(found[0]).intersection(*found[1:]))
        if lookup.order_id:
            heats = self._records(LoggedHeat, keys)
            keys = [heat.key for heat in heats if any(line.order_id == lookup.order_id for line in heat.pieces)]
        return self._latest(keys, limit) if limit and len(keys) > limit else keys

    def heats(self, keys: Sequence[str]) -> list[LoggedHeat]:
        """These heats, oldest first, each with its later scrap and with the other heats that have its number."""
        heats = list(self._records(LoggedHeat, keys))
        orders = list(self._records(OrderScrap, {line.scrap_key for heat in heats for line in heat.pieces}))
        of_orders = self._ranges([("order", order.order_id) for order in orders])
        known = {heat.key: heat for heat in heats}
        related = {key for keys in of_orders for key in keys}
        known |= {heat.key: heat for heat in self._records(LoggedHeat, related - known.keys())}

        scrap = {
            order.key: scrap_by_heat(order, [known[key] for key in keys if key in known])
            for order, keys in zip(orders, of_orders, strict=True)
        }
        twins = self._same_numbers(heats)

        def joined(heat: LoggedHeat) -> LoggedHeat:
            pieces = tuple(
                line.model_copy(update={"scrap": tuple(scrap[line.scrap_key].get(heat.key, ()))})
                if line.scrap_key in scrap
                else line
                for line in heat.pieces
            )
            return heat.model_copy(update={"pieces": pieces, "same_number": twins.get(heat.key, ())})

        return sorted(map(joined, heats), key=lambda heat: (heat.date, heat.start, heat.id))

    def numbered(self, heat_number: str) -> list[HeatName]:
        """The latest heats that have this number."""
        return self._newest("number", heat_number, MAX_SAME_NUMBER)

    def _same_numbers(self, heats: Sequence[LoggedHeat]) -> dict[str, tuple[HeatName, ...]]:
        """For each of these heats whose number is not its alone, by its key, the others that have it."""
        numbers = list({heat.heat_number for heat in heats if heat.heat_number})
        holders = dict(zip(numbers, self._ranges([("number", number) for number in numbers]), strict=True))
        others = ((heat.key, _other_heats(heat, holders[heat.heat_number])) for heat in heats if heat.heat_number)
        return {key: names for key, names in others if names}

    def figures(self, first: dt.date, last: dt.date, today: dt.date) -> list[Week]:
        self._check()
        heats, scrap, firm = self._ranges([("heats", ""), ("scrap", ""), ("firm", "")], first, last)
        return weekly_figures(
            first,
            last,
            today,
            list(self._records(LoggedHeat, heats)),
            self._records(OrderScrap, dict.fromkeys(scrap)),
            self._records(FirmHeat, firm),
        )

    def _check(self) -> None:
        stored, records = self.redis.pipeline().get(self.names.format).hlen(self.names.records).execute()
        check_log_format(stored, f"the heat log under {self.keys.prefix}")
        if stored is None and not records:
            raise MeltplanError(
                f"{self.keys.prefix} has no heat log yet. Start its daemon once, and the book's heats will enter it"
            )

    def _latest(self, keys: Sequence[str], count: int) -> list[str]:
        """Keys sort by date, but only the records tell which heats of the earliest date came last."""
        date = heat_named(keys[-count]).date
        that_day = self._records(LoggedHeat, (key for key in keys if heat_named(key).date == date))
        later = [key for key in keys[-count:] if heat_named(key).date > date]
        return [*(heat.key for heat in sorted(that_day, key=lambda heat: heat.start)), *later][-count:]

    def _newest(
        self, heading: Heading, text: str, count: int, since: dt.date | None = None, until: dt.date | None = None
    ) -> list[HeatName]:
        low, high = span(heading, text, since, until)
        members = self.redis.zrevrangebylex(self.names.terms, high, low, 0, count)
        return [heat_named(key_in(member)) for member in members]

    def _ranges(
        self, terms: Sequence[tuple[Heading, str]], since: dt.date | None = None, until: dt.date | None = None
    ) -> list[list[str]]:
        """The keys under each of these terms."""
        found = []
        for batch in batches(terms):
            reads = self.redis.pipeline(transaction=False)
            for heading, text in batch:
                reads.zrangebylex(self.names.terms, *span(heading, text, since, until))
            found += [[key_in(member) for member in members] for members in reads.execute()]
        return found

    def _records(self, kind: type[Kind], keys: Iterable[str]) -> Iterator[Kind]:
        """Those that exist."""
        for batch in batches(keys):
            for key, packed in zip(batch, self.redis.hmget(self.names.records, batch), strict=True):
                if packed and isinstance(record := unpack(key, packed), kind):
                    yield record


def _other_heats(heat: LoggedHeat, keys: Sequence[str]) -> tuple[HeatName, ...]:
    """The latest of them: a floor that gives every heat one number must not make the answer grow as its square."""
    return tuple(heat_named(key) for key in keys[-MAX_SAME_NUMBER:] if key != heat.key)
