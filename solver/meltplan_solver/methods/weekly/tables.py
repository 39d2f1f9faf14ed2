"""A week written out as the kernels' tables."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from meltplan_solver.cost import Ints
from meltplan_solver.methods.weekly.kernels import records
from meltplan_solver.methods.weekly.kernels.records import NONE, Book, Shop, Table
from meltplan_solver.methods.weekly.week import Week
from meltplan_solver.model.plant import Plant
from meltplan_solver.timing.heat_kinds import combinations_left

KEY_LIMIT = 2**48
PIECE_KEY_LIMIT = 2**40  # these are multiplied by quantities
OVERLOAD_SURCHARGE = 0.5  # of a day, so that the search does not overload for a trifle


class Tables:
    """`book` and `shop`, and what it takes to translate back. A cost in the kernels is the plan's less `offset`."""

    def __init__(self, week: Week) -> None:
        self.week, self.plant = week, week.problem.plant
        self._keys = np.random.default_rng(0)
        self._furnace = {name: number for number, name in enumerate(self.plant.furnace)}
        self._quota = {quota: number for number, quota in enumerate(week.quotas)}
        self._wash = _wash_rows(self.plant, [*week.alloys, *(heat.alloy for heat in week.problem.fixed)])
        self._standing = sorted(week.standing_together(), key=lambda choice: choice.alloy)
        openings: list[tuple[int, ...]] = []
        lanes = self._lanes(openings)
        self.shop = self._shop(_table(records.BOOKING, openings))

        self.lot_row, self.lot_day, quantity = self._split_into_lots()
        piece_cost, order_cost = self._costs()
        lots = np.zeros(len(quantity), records.LOT)
        lots["quantity"], lots["weight_g"] = quantity, week.weight_g[self.lot_row]
        lots["first_day"] = week.first_day[self.lot_row]
        lots["key"] = self._keys.integers(PIECE_KEY_LIMIT, size=len(week.quantity))[self.lot_row]
        self.first_lot: Ints = np.zeros(len(week.quantity), np.int64)
        self.first_lot[self.lot_row[::-1]] = np.arange(len(lots))[::-1]
        lots["order"] = self.first_lot[self.lot_row]
        share = order_cost / week.quantity[self.lot_row, None]
        gram_cost = (piece_cost + share) / lots["weight_g"][:, None]
        self.book = Book(
            lots,
            self._alloys(lots),
            lanes,
            piece_cost,
            order_cost,
            gram_cost,
            *self._announced(lots, lanes),
            float(week.weights.changed_heat),
        )
        idle = float(piece_cost[:, -1] @ quantity + order_cost[np.unique(lots["order"]), -1].sum())
        self.offset = week.idle_cost - idle - week.weights.changed_heat * len(self._standing)

    def lots_of(self, row: int, day: int) -> list[int]:
        """An order's lots, with the one announced for this day first."""
        end = first = int(self.first_lot[row])
        while end < len(self.lot_row) and self.lot_row[end] == row:
            end += 1
        return sorted(range(first, end), key=lambda lot: (self.lot_day[lot] != day, self.lot_day[lot] != NONE))

    def _split_into_lots(self) -> tuple[Ints, Ints, Ints]:
        """Each lot's order, announced day and quantity. Orders with the most to lose a gram come first."""
        week = self.week
        loss = (week.prices.per_piece[:, -1] + week.per_order[:, -1] / np.maximum(week.quantity, 1)) / week.weight_g
        rows = np.concatenate([rows[np.argsort(-loss[rows], kind="stable")] for rows in week.rows])
        counts = np.zeros((len(week.quantity), len(week.days) + 1), np.int64)
        for choice in self._standing:
            for row, count in choice.pieces.items():
                counts[row, week.lane_day[choice.lane]] += count
        counts[:, -1] = week.quantity - counts.sum(axis=1)
        for day in range(len(week.days)):  # an order may have shrunk since it was announced
            more = np.minimum(week.announced[:, day] - counts[:, day], counts[:, -1])
            counts[:, day] += more
            counts[:, -1] -= more
        places, days = counts[rows].nonzero()
        return rows[places], np.where(days == len(week.days), NONE, days), counts[rows[places], days]

    def _costs(self) -> tuple[Table, Table]:
        """By lot and day, less the least that each could be."""
        week, rows = self.week, self.lot_row
        days = np.arange(len(week.days) + 1)
        moved = (self.lot_day[:, None] != NONE) & (self.lot_day[:, None] != days)
        piece_cost = week.prices.per_piece[rows] + moved * week.prices.moved[rows, None]
        possible = days >= week.first_day[rows, None]
        least = (np.where(possible, table, np.inf).min(axis=1)[:, None] for table in (piece_cost, week.per_order[rows]))
        return piece_cost - next(least), week.per_order[rows] - next(least)

    def _alloys(self, lots: Table) -> Table:
        week = self.week
        alloys = np.zeros(len(week.alloys), records.ALLOY)
        first = self.first_lot[[rows[self.first_lot[rows].argmin()] for rows in week.rows]]
        alloys["first_lot"], alloys["end_lot"] = first, [*first[1:], len(lots)]
        announced = np.bincount([choice.alloy for choice in self._standing], minlength=len(alloys))
        _ranges(alloys, "announced", announced)
        pieces = np.add.reduceat(lots["quantity"], first)
        heats = np.minimum(pieces, sum(lane.most for lane in week.lanes))
        sizes = alloys["end_lot"] - first
        announced_lines = np.zeros(len(alloys), np.int64)
        for choice in self._standing:
            announced_lines[choice.alloy] += len(choice.pieces)
        _ranges(alloys, "line", sizes + np.minimum(pieces, 3 * sizes + 8 * heats + announced_lines))
        alloys["unit_g"] = np.gcd.reduceat(lots["weight_g"], first)
        alloys["furnaces"] = [self._bits(each.id for each in self.plant.furnaces_for(name)) for name in week.alloys]
        alloys["wash"] = [self._wash[name] for name in week.alloys]
        alloys["key"] = self._keys.integers(1, KEY_LIMIT, size=len(alloys))
        return alloys

    def _announced(self, lots: Table, lanes: Table) -> tuple[Table, Table]:
        announced, lines = [], list[tuple[int, ...]]()
        for choice in self._standing:
            lane = lanes[choice.lane]
            held = [(self.lots_of(row, lane["day"])[0], count) for row, count in choice.pieces.items()]
            load_g, key = (sum(int(lots[field][lot]) * count for lot, count in held) for field in ("weight_g", "key"))
            announced.append((lane["site"], load_g, len(lines), len(lines) + len(held), key))
            lines += [(lot, count, NONE, choice.lane) for lot, count in held]
        return _table(records.ANNOUNCED, announced), _table(records.LINE, lines)

    def _lanes(self, openings: list[tuple[int, ...]]) -> Table:
        week, plant = self.week, self.plant
        lanes = np.zeros(len(week.lanes), records.LANE)
        panel = {name: min(map(self._furnace.__getitem__, names)) for name, names in plant.linked.items()}
        furnaces = np.array([self._furnace[lane.furnace.id] for lane in week.lanes])
        lanes["day"], lanes["furnace"] = week.lane_day, furnaces
        lanes["site"] = week.lane_day * len(plant.furnaces) + furnaces
        lanes["panel"] = week.lane_day * len(plant.furnaces) + [panel[lane.furnace.id] for lane in week.lanes]
        lanes["leads"][np.unique(lanes["panel"], return_index=True)[1]] = True
        lanes["alone"] = (np.bincount(lanes["panel"])[lanes["panel"]] == 1) & (not plant.washes)
        lanes["rivals"] = [self._bits(plant.rivals[lane.furnace.id]) for lane in week.lanes]
        lanes["min_g"], lanes["max_g"] = [lane.min_g for lane in week.lanes], [lane.max_g for lane in week.lanes]
        lanes["most"] = [lane.most for lane in week.lanes]
        lanes["seconds"] = [60 * lane.furnace.heat_minutes for lane in week.lanes]
        lanes["quota"] = [self._quota[lane.quota] if lane.quota else NONE for lane in week.lanes]
        lanes["heat_cost"] = week.weights.heat + (lanes["quota"] != NONE) * OVERLOAD_SURCHARGE * week.weights.day
        lanes["key"] = self._keys.integers(1, KEY_LIMIT, size=len(lanes))
        _ranges(lanes, "opening", [len(lane.openings) for lane in week.lanes])
        openings += [(NONE, NONE, NONE, *span) for lane in week.lanes for span in lane.openings]
        return lanes

    def _shop(self, openings: Table) -> Shop:
        week, plant = self.week, self.plant
        days = np.zeros(len(week.days), records.DAY)
        days["cost"] = week.day_cost
        days["next_opens"] = [min(week.horizon.next_opens(day, each) for each in plant.furnaces) for day in week.days]
        _ranges(days, "lane", np.bincount(week.lane_day, minlength=len(days)))
        left = [combinations_left(week.horizon, day) for day in week.days]
        _ranges(days, "combination", [len(each) for each in left])
        limits = [[each[name] for name in plant.furnace] for of_day in left for each in of_day]
        combinations = np.array(limits, np.int64).reshape(-1, len(plant.furnaces))

        heat_seconds = np.array([60 * furnace.heat_minutes for furnace in plant.furnaces], np.int64)
        named = {row: name for name, row in self._wash.items()}
        washes = np.zeros((len(named), len(named) + 1), np.int64)
        for row, name in named.items():
            washes[row, :-1] = [60 * plant.wash_minutes(name, named[other]) for other in range(len(named))]
            washes[row, -1] = 60 * plant.longest_wash_minutes(name)
        fixed = [
            (NONE, self._furnace[heat.furnace], self._wash[heat.alloy], *heat.span)
            for heat in week.problem.fixed
            if plant.washes and heat.furnace in self._furnace
        ]
        wash_keys = self._keys.integers(1, KEY_LIMIT, size=(len(week.lanes), len(named)))
        return Shop(
            days,
            combinations,
            heat_seconds,
            int(heat_seconds.max()),
            openings,
            _table(records.BOOKING, fixed),
            washes,
            wash_keys,
        )

    def _bits(self, furnaces: Iterable[str]) -> int:
        bits = sum(1 << self._furnace[name] for name in furnaces)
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


def _table(record: np.dtype[np.void], rows: Sequence[tuple[int, ...]]) -> Table:
    return np.array(rows, dtype=record)


def _ranges(table: Table, name: str, sizes: Sequence[int] | Ints) -> None:
    table[f"end_{name}"] = np.cumsum(sizes)
    table[f"first_{name}"] = table[f"end_{name}"] - sizes
