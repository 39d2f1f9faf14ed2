"""A week written out as the kernels' tables."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from meltplan_solver.cost import Ints
from meltplan_solver.methods.compiling.records import NONE, Numbers, Table, set_ranges, table, table_of
from meltplan_solver.methods.weekly import tuning
from meltplan_solver.methods.weekly.kernels.records import (
    AlloyFacts,
    Announced,
    Batch,
    Booking,
    DayFacts,
    Given,
    KindFacts,
    Line,
)
from meltplan_solver.methods.weekly.week import Week
from meltplan_solver.model.plant import Plant
from meltplan_solver.model.spans import FOREVER
from meltplan_solver.timing.heat_kinds import HeatKind

KEY_LIMIT = 2**48
PIECE_KEY_LIMIT = 2**40  # these are multiplied by quantities


class Tables:
    """`given`, and what it takes to translate back. A cost in the kernels is the plan's less `offset`."""

    def __init__(self, week: Week) -> None:
        self.week, self.plant = week, week.problem.plant
        self._keys = np.random.default_rng(0)
        self._wash = _wash_rows(self.plant, [*week.alloys, *(heat.alloy for heat in week.problem.fixed)])
        self.announced = sorted(week.possible_together(), key=lambda choice: choice.alloy)
        self.batch_row, self.batch_day, quantity = self._split_into_batches()
        self.first_batch: Ints = np.zeros(len(week.quantity), np.int64)
        self.first_batch[self.batch_row[::-1]] = np.arange(len(quantity))[::-1]

        batches, kinds, washes = self._batches(quantity), self._kinds(), self._washes()
        piece_cost, order_cost = self._costs()
        announced, announced_lines = self._announced(batches, kinds)
        heat_seconds = np.array([60 * furnace.heat_minutes for furnace in self.plant.furnaces], np.int64)
        self.given = Given(
            batches=batches,
            alloys=self._alloys(batches),
            kinds=kinds,
            days=self._days(),
            piece_cost=piece_cost,
            order_cost=order_cost,
            gram_cost=(piece_cost + order_cost / week.quantity[self.batch_row, None]) / batches["weight_g"][:, None],
            announced=announced,
            announced_lines=announced_lines,
            changed_heat=float(week.weights.changed_heat),
            combinations=np.concatenate(week.combinations),
            heat_seconds=heat_seconds,
            longest_heat=int(heat_seconds.max()),
            openings=np.array([span for kind in week.kinds for span in kind.openings], np.int64),
            fixed=self._fixed(),
            washes=washes,
            wash_keys=self._keys.integers(1, KEY_LIMIT, size=(len(kinds), len(washes))),
        )
        idle = float(piece_cost[:, -1] @ quantity + order_cost[np.unique(batches["order"]), -1].sum())
        self.offset = week.idle_cost - idle - week.weights.changed_heat * len(self.announced)

    def batches_of(self, row: int, day: int) -> list[int]:
        """An order's batches, with the one announced for this day first."""
        end = first = int(self.first_batch[row])
        while end < len(self.batch_row) and self.batch_row[end] == row:
            end += 1
        return sorted(
            range(first, end), key=lambda batch: (self.batch_day[batch] != day, self.batch_day[batch] != NONE)
        )

    def _split_into_batches(self) -> tuple[Ints, Ints, Ints]:
        """Each batch's order, announced day and quantity. Orders with the most to lose a gram come first."""
        week = self.week
        loss = (week.prices.per_piece[:, -1] + week.per_order[:, -1] / np.maximum(week.quantity, 1)) / week.weight_g
        rows = np.concatenate([rows[np.argsort(-loss[rows], kind="stable")] for rows in week.rows])
        counts = np.zeros((len(week.quantity), len(week.days) + 1), np.int64)
        for choice in self.announced:
            for row, count in choice.pieces.items():
                counts[row, week.kind_day[choice.kind]] += count
        counts[:, -1] = week.quantity - counts.sum(axis=1)
        for day in range(len(week.days)):  # an order may have shrunk since it was announced
            more = np.minimum(week.announced[:, day] - counts[:, day], counts[:, -1])
            counts[:, day] += more
            counts[:, -1] -= more
        places, days = counts[rows].nonzero()
        return rows[places], np.where(days == len(week.days), NONE, days), counts[rows[places], days]

    def _costs(self) -> tuple[Numbers, Numbers]:
        """By batch and day, less the least that each could be."""
        week, rows = self.week, self.batch_row
        days = np.arange(len(week.days) + 1)
        moved = (self.batch_day[:, None] != NONE) & (self.batch_day[:, None] != days)
        piece_cost = week.prices.per_piece[rows] + moved * week.prices.moved[rows, None]
        possible = days >= week.first_day[rows, None]
        least = (np.where(possible, each, np.inf).min(axis=1)[:, None] for each in (piece_cost, week.per_order[rows]))
        return piece_cost - next(least), week.per_order[rows] - next(least)

    def _batches(self, quantity: Ints) -> Table[Batch]:
        week, batches = self.week, table(Batch, len(quantity))
        batches["order"], batches["first_day"] = self.first_batch[self.batch_row], week.first_day[self.batch_row]
        batches["quantity"], batches["weight_g"] = quantity, week.weight_g[self.batch_row]
        batches["key"] = self._keys.integers(PIECE_KEY_LIMIT, size=len(week.quantity))[self.batch_row]
        return batches

    def _alloys(self, batches: Table[Batch]) -> Table[AlloyFacts]:
        week = self.week
        alloys = table(AlloyFacts, len(week.alloys))
        first = self.first_batch[[rows[self.first_batch[rows].argmin()] for rows in week.rows]]
        alloys["first_batch"], alloys["end_batch"] = first, [*first[1:], len(batches)]
        announced = np.bincount([choice.alloy for choice in self.announced], minlength=len(alloys))
        set_ranges(alloys, "announced", announced)
        pieces = np.add.reduceat(batches["quantity"], first)
        heats = np.minimum(pieces, sum(kind.most for kind in week.kinds))
        sizes = alloys["end_batch"] - first
        announced_lines = np.zeros(len(alloys), np.int64)
        for choice in self.announced:
            announced_lines[choice.alloy] += len(choice.pieces)
        set_ranges(alloys, "line", sizes + np.minimum(pieces, 3 * sizes + 8 * heats + announced_lines))
        alloys["unit_g"] = np.gcd.reduceat(batches["weight_g"], first)
        alloys["furnaces"] = [self._furnace_bits(name) for name in week.alloys]
        alloys["wash"] = [self._wash[name] for name in week.alloys]
        alloys["key"] = self._keys.integers(1, KEY_LIMIT, size=len(alloys))
        return alloys

    def _announced(self, batches: Table[Batch], kinds: Table[KindFacts]) -> tuple[Table[Announced], Table[Line]]:
        announced, lines = [], list[tuple[int, ...]]()
        weights, keys = batches["weight_g"], batches["key"]
        for choice in self.announced:
            day, furnace_day = kinds["day"][choice.kind], kinds["furnace_day"][choice.kind]
            held = [(self.batches_of(row, day)[0], count) for row, count in choice.pieces.items()]
            load_g, key = (sum(int(column[batch]) * count for batch, count in held) for column in (weights, keys))
            announced.append((furnace_day, load_g, len(lines), len(lines) + len(held), key))
            lines += [(batch, count, NONE, choice.kind) for batch, count in held]
        return table_of(Announced, announced), table_of(Line, lines)

    def _kinds(self) -> Table[KindFacts]:
        week, plant = self.week, self.plant
        kinds, names = table(KindFacts, len(week.kinds)), [kind.furnace.id for kind in week.kinds]
        first_linked = {name: min(plant.furnace_number[each] for each in group) for name, group in plant.linked.items()}
        quotas = {quota: number for number, quota in enumerate(week.quotas)}
        kinds["day"], kinds["furnace"] = week.kind_day, week.kind_furnace
        kinds["furnace_day"] = week.kind_day * len(plant.furnaces) + week.kind_furnace
        kinds["group"] = week.kind_day * len(plant.furnaces) + [first_linked[name] for name in names]
        kinds["leads_group"][np.unique(kinds["group"], return_index=True)[1]] = True
        kinds["needs_timing"] = (np.bincount(kinds["group"])[kinds["group"]] > 1) | bool(plant.washes)
        kinds["rivals"] = [_signed(plant.rival_bits[name]) for name in names]
        kinds["min_g"], kinds["max_g"] = [kind.min_g for kind in week.kinds], week.max_g
        kinds["most"] = [kind.most for kind in week.kinds]
        kinds["seconds"] = [60 * kind.furnace.heat_minutes for kind in week.kinds]
        kinds["next_opens"] = [self._next_opens(kind) for kind in week.kinds]
        kinds["quota"] = [quotas[kind.quota] if kind.quota else NONE for kind in week.kinds]
        surcharge = tuning.OVERLOAD_SURCHARGE * week.weights.day
        kinds["heat_cost"] = week.weights.heat + (kinds["quota"] != NONE) * surcharge
        kinds["key"] = self._keys.integers(1, KEY_LIMIT, size=len(kinds))
        set_ranges(kinds, "opening", [len(kind.openings) for kind in week.kinds])
        return kinds

    def _next_opens(self, kind: HeatKind) -> int:
        return self.week.availability.next_opens(kind.date, kind.furnace) if self.plant.washes else FOREVER

    def _days(self) -> Table[DayFacts]:
        week, days = self.week, table(DayFacts, len(self.week.days))
        days["cost"] = week.day_cost
        set_ranges(days, "kind", np.bincount(week.kind_day, minlength=len(days)))
        set_ranges(days, "combination", [len(each) for each in week.combinations])
        return days

    def _washes(self) -> Ints:
        named = {row: name for name, row in self._wash.items()}
        washes = np.zeros((len(named), len(named) + 1), np.int64)
        for row, name in named.items():
            washes[row, :-1] = [60 * self.plant.wash_minutes(name, named[other]) for other in range(len(named))]
            washes[row, -1] = 60 * self.plant.longest_wash_minutes(name)
        return washes

    def _fixed(self) -> Table[Booking]:
        numbers = self.plant.furnace_number
        heats = [heat for heat in self.week.problem.fixed if self.plant.washes and heat.furnace in numbers]
        heats.sort(key=lambda heat: heat.start)
        return table_of(Booking, [(NONE, numbers[heat.furnace], self._wash[heat.alloy], *heat.span) for heat in heats])

    def _furnace_bits(self, alloy: str) -> int:
        return _signed(sum(1 << self.plant.furnace_number[each.id] for each in self.plant.furnaces_for(alloy)))


def _signed(bits: int) -> int:
    """With 64 furnaces, the last one's bit is the sign."""
    return bits - 2**64 if bits >= 2**63 else bits


def _wash_rows(plant: Plant, alloys: Sequence[str]) -> dict[str, int]:
    """Number the alloys so that those that dirty a furnace come late. Those that no wash names share the last row."""
    dirt: dict[str, int] = Counter()
    for wash in plant.washes:
        dirt[plant.wash_key(wash.after)] += wash.minutes
        dirt[plant.wash_key(wash.before)] -= wash.minutes
    washed = sorted({name for name in alloys if dirt and plant.wash_key(name) in dirt})
    washed.sort(key=lambda name: dirt[plant.wash_key(name)])
    rows = defaultdict(lambda: len(washed), {name: row for row, name in enumerate(washed)})
    return {name: rows[name] for name in alloys}
