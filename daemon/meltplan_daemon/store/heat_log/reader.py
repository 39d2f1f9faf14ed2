"""Looking things up in the heat log. A lookup reads only the records that it returns, however long the log is."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

from pydantic import ConfigDict, Field, field_validator

from meltplan_daemon.book.heat_log.castings import by_heat, poured_for
from meltplan_daemon.book.heat_log.figures import Week, weekly_figures
from meltplan_daemon.book.heat_log.records import (
    Castings,
    FirmHeat,
    Heading,
    HeatName,
    LoggedHeat,
    LogRecord,
    folded,
    heat_named,
)
from meltplan_daemon.errors import MeltplanError
from meltplan_daemon.store.heat_log.layout import (
    LogKeys,
    batches,
    check_log_format,
    key_in,
    span,
    stored_records,
    unpack,
)
from meltplan_daemon.store.keys import Keys
from meltplan_solver.model.fields import Date, Name, Record, Text

Kind = TypeVar("Kind", bound=LogRecord)
MAX_SAME_NUMBER = 10
NAMES: dict[str, Heading] = {"part": "part", "heat_number": "number", "heat_id": "id"}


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
        if not (terms or lookup.order_id or lookup.search):
            terms = [("heats", "")]
            if limit and (newest := self._newest("heats", "", limit, since, until)):
                since = newest[-1].date
        found = [set(keys) for keys in self._ranges(terms, since, until)]
        if lookup.order_id:
            found.append(self._of_order(lookup.order_id, since, until))
        if search := lookup.search:
            anywhere = self._ranges([(heading, search) for heading in (*NAMES.values(), "order")], since, until)
            found.append(self._handed_to(search, since, until, folded).union(*anywhere))
        keys = sorted(set.intersection(*found))
        return self._latest(keys, limit) if limit and len(keys) > limit else keys

    def heats(self, keys: Sequence[str]) -> list[LoggedHeat]:
        """These heats, oldest first, each with what became of its castings, and the others that have its number."""
        heats = list(self._records(LoggedHeat, keys))
        orders = list(self._records(Castings, {line.castings_key for heat in heats for line in heat.pieces}))
        of_orders = self._ranges([("order", order.order_id) for order in orders])
        known = {heat.key: heat for heat in heats}
        related = {key for keys in of_orders for key in keys}
        known |= {heat.key: heat for heat in self._records(LoggedHeat, related - known.keys())}

        later = {
            (heat_key, order.key): told
            for order, keys in zip(orders, of_orders, strict=True)
            for heat_key, told in by_heat(order, [known[key] for key in keys if key in known]).items()
        }
        twins = self._same_numbers(heats)

        def joined(heat: LoggedHeat) -> LoggedHeat:
            key = heat.key
            pieces = tuple(
                line.model_copy(update=told) if (told := later.get((key, line.castings_key))) else line
                for line in heat.pieces
            )
            return heat.model_copy(update={"pieces": pieces, "same_number": twins.get(key, ())})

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
            self._records(Castings, dict.fromkeys(scrap)),
            self._records(FirmHeat, firm),
        )

    def _check(self) -> None:
        names = self.names
        stored, unindexed, records = (
            self.redis.pipeline().get(names.format).get(names.unindexed).hlen(names.records).execute()
        )
        check_log_format(stored, f"the heat log under {self.keys.prefix}")
        if unindexed:
            raise MeltplanError(
                "the daemon is indexing the heat log again, after Redis lost it; try again in a few minutes"
            )
        if stored is None and not records:
            raise MeltplanError(
                f"{self.keys.prefix} has no heat log yet. Start its daemon once, and the book's heats will enter it"
            )

    def _of_order(self, order_id: str, since: dt.date | None, until: dt.date | None) -> set[str]:
        [keys] = self._ranges([("order", order_id)], since, until)
        heats = self._records(LoggedHeat, keys)
        own = {heat.key for heat in heats if any(line.order_id == order_id for line in heat.pieces)}
        return own | self._handed_to(order_id, since, until)

    def _handed_to(
        self, order_id: str, since: dt.date | None, until: dt.date | None, spelt: Callable[[str], str] = str
    ) -> set[str]:
        """The heats of the orders whose castings this one took over, and of those whose castings they took over."""
        found: set[str] = set()
        givers: set[str] = set()
        takers = [order_id]
        for taker in takers:
            [keys] = self._ranges([("taker", taker)])
            for giver in self._records(Castings, set(keys) - givers):
                if times := [each.at for each in giver.handed_to if spelt(each.order_id) == spelt(taker)]:
                    givers.add(giver.key)
                    takers.append(giver.order_id)
                    [poured] = self._ranges([("order", giver.order_id)], since, until)
                    heats = poured_for(giver, self._records(LoggedHeat, poured))
                    found.update(heat.key for heat in heats if heat.start <= max(times))
        return found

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
        for key, packed in stored_records(self.redis, self.names, keys):
            if packed and isinstance(record := unpack(key, packed), kind):
                yield record


def _other_heats(heat: LoggedHeat, keys: Sequence[str]) -> tuple[HeatName, ...]:
    """The latest of them: a floor that gives every heat one number must not make the answer grow as its square."""
    return tuple(heat_named(key) for key in keys[-MAX_SAME_NUMBER:] if key != heat.key)
