"""The week as a mixed-integer program whose optimum no valid plan can beat.

It counts the heats of each alloy in each lane, and the pieces of each order on each day. How closely it follows the
pieces into the heats is its `Detail`. Time is only ever summed and washes are left out, so it is a relaxation of the
timetable at every detail: a solution is a plan only once it has been given times.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from enum import IntEnum

from meltplan_solver.cost import Floats
from meltplan_solver.methods.weekly.program import Program
from meltplan_solver.methods.weekly.week import Choice, Week
from meltplan_solver.model.fields import kilograms
from meltplan_solver.model.spans import FOREVER, without
from meltplan_solver.timing.heat_kinds import combinations_left

Columns = dict[int, int]  # by lane or by order row
MAX_HEAVY_PER_HEAT = 4
MAX_HEAVY_CUTS = 12


class Detail(IntEnum):
    DIVISIBLE = 0  # pieces may be cut
    POOLED = 1  # whole pieces, but an alloy's heats of one day pool their capacity
    PACKED = 2  # each piece in its heat


class Formulation:
    """Built by one `add_alloy` for each alloy and then `add_days`."""

    def __init__(self, week: Week, detail: Detail) -> None:
        self.week, self.detail = week, detail
        self.program = Program()
        self.program.offset = week.idle_cost  # columns cost what they change in the plan that adds no heat
        self.counts: dict[tuple[int, int], int] = {}  # by alloy and lane: new heats
        self.keeps: list[tuple[Choice, int]] = []  # announced heats
        self.packed: list[tuple[int, int, Columns]] = []  # alloy, lane, and its pieces
        self.in_lane: dict[int, list[int]] = defaultdict(list)  # all that counts as heats there

    def add_alloy(
        self, alloy: int, most: Mapping[int, int] | None = None, watch: Callable[[], None] = lambda: None
    ) -> None:
        """`most` limits its new heats by lane. `watch` is called often, and may raise."""
        week = self.week
        poured: dict[int, dict[int, list[tuple[int, float]]]] = defaultdict(lambda: defaultdict(list))
        for choice in week.standing:
            if choice.alloy == alloy:
                keep = self.program.column(week.weights.heat - week.weights.changed_heat, 1)
                self.keeps.append((choice, keep))
                self.in_lane[choice.lane].append(keep)
                for row, quantity in choice.pieces.items():
                    poured[row][int(week.lane_day[choice.lane])].append((keep, quantity))
        for day in range(len(week.days)):
            watch()
            for row, column in self._new_heats(alloy, day, most).items():
                poured[row][day].append((column, 1))
        for row, by_day in poured.items():
            watch()
            self._order(row, by_day)

    def add_days(self) -> None:
        week = self.week
        for day in range(len(week.days)):
            if lanes := [lane for lane in self.in_lane if week.lane_day[lane] == day]:
                worked = self.program.column(week.day_cost[day], 1)
                heats = {lane: self._total(lane) for lane in lanes}
                self._furnace_time(heats, worked)
                self._exclusive_time(heats, worked)
                self._combinations(day, heats, worked)
        for quota, left in week.quotas.items():
            overloads = [each for lane, of in self.in_lane.items() if week.lanes[lane].quota == quota for each in of]
            self.program.row(((column, 1) for column in overloads), at_most=left)

    def choices(self, values: Floats) -> list[Choice]:
        """The heats of a solution. New heats come without pieces unless the detail is PACKED."""
        chosen = [choice for choice, keep in self.keeps if values[keep] > 0.5]
        if self.detail < Detail.PACKED:
            counts = ((alloy, lane, round(values[column])) for (alloy, lane), column in self.counts.items())
            return chosen + [Choice(lane, alloy, {}) for alloy, lane, count in counts for _ in range(count)]
        for alloy, lane, columns in self.packed:
            if pieces := {row: round(values[column]) for row, column in columns.items() if values[column] > 0.5}:
                chosen.append(Choice(lane, alloy, pieces))
        return chosen

    # One alloy

    def _new_heats(self, alloy: int, day: int, most: Mapping[int, int] | None) -> Columns:
        week, program = self.week, self.program
        ready = [row for row in week.rows[alloy].tolist() if week.first_day[row] <= day]
        heats: Columns = {}
        for number in (week.allowed[alloy] & (week.lane_day == day)).nonzero()[0].tolist():
            lane = week.lanes[number]
            fitting = [row for row in ready if week.weight_g[row] <= lane.max_g]
            limit = min(lane.most, int(week.quantity[fitting].sum()), self._weight_g(fitting) // max(lane.min_g, 1))
            if limit := min(limit, lane.most if most is None else most.get(number, 0)):
                heats[number] = self.counts[alloy, number] = program.column(week.weights.heat, limit)
                self.in_lane[number].append(heats[number])
        heaviest_g = max((week.lanes[lane].max_g for lane in heats), default=0)
        pieces = {
            row: program.column(0, int(week.quantity[row]), whole=self.detail > Detail.DIVISIBLE)
            for row in ready
            if week.weight_g[row] <= heaviest_g
        }
        if pieces:
            self._pooled_loads(heats, pieces)
            self._whole_pieces(heats, pieces)
            if self.detail == Detail.PACKED:
                self._packed_loads(alloy, heats, pieces)
        return pieces

    def _pooled_loads(self, heats: Columns, pieces: Columns) -> None:
        """Pieces too heavy for the smaller furnaces fit the larger; the smaller get their minimum from the rest."""
        week = self.week
        sizes = sorted({week.lanes[lane].max_g for lane in heats})
        for smaller_g, size_g in zip([0, *sizes], sizes, strict=False):
            if heavy := [row for row in pieces if week.weight_g[row] > smaller_g]:
                room = [(column, -kilograms(self._fullest_g(heavy, lane))) for lane, column in heats.items()]
                self.program.row([*self._load(pieces, heavy), *room], at_most=0)
            light = [row for row in pieces if week.weight_g[row] <= size_g]
            small = [lane for lane in heats if week.lanes[lane].max_g <= size_g]
            minimum = [(heats[lane], -kilograms(week.lanes[lane].min_g)) for lane in small]
            self.program.row([*self._load(pieces, light), *minimum], at_least=0)

    def _whole_pieces(self, heats: Columns, pieces: Columns) -> None:
        """A heat takes only so many pieces of one order, or of those from some weight up."""
        week = self.week
        sizes = [week.lanes[lane].max_g for lane in heats]
        weights = {int(week.weight_g[row]) for row in pieces}
        shares = {size // (count + 1) for size in sizes for count in range(1, MAX_HEAVY_PER_HEAT + 1)}
        steps = {min((each for each in weights if each > share), default=0) for share in shares} - {0}
        heavy = [[row for row in pieces if week.weight_g[row] >= step] for step in sorted(steps)[-MAX_HEAVY_CUTS:]]
        for rows in [[row] for row in pieces] + [rows for rows in heavy if len(rows) > 1]:
            lightest_g, count = int(week.weight_g[rows].min()), int(week.quantity[rows].sum())
            room = [(column, -min(week.lanes[lane].max_g // lightest_g, count)) for lane, column in heats.items()]
            self.program.row([*((pieces[row], 1) for row in rows), *room], at_most=0)

    def _packed_loads(self, alloy: int, heats: Columns, pieces: Columns) -> None:
        week, program = self.week, self.program
        shares: dict[int, list[tuple[int, float]]] = {row: [(column, -1)] for row, column in pieces.items()}
        for number, count in heats.items():
            lane = week.lanes[number]
            most = {row: int(min(week.quantity[row], lane.max_g // week.weight_g[row])) for row in pieces}
            used = [program.column(0, 1) for _ in range(int(program.uppers[count]))]
            program.row([(count, -1), *((column, 1) for column in used)], at_least=0, at_most=0)
            for place, heat in enumerate(used):
                held = {row: program.column(0, limit) for row, limit in most.items() if limit}
                program.row([*self._load(held, held), (heat, -kilograms(lane.max_g))], at_most=0)
                program.row([*self._load(held, held), (heat, -kilograms(lane.min_g))], at_least=0)
                if place:
                    program.row([(used[place - 1], 1), (heat, -1)], at_least=0)
                for row, column in held.items():
                    shares[row].append((column, 1))
                self.packed.append((alloy, number, held))
        for terms in shares.values():
            program.row(terms, at_least=0, at_most=0)

    def _order(self, row: int, by_day: Mapping[int, list[tuple[int, float]]]) -> None:
        """What pouring an order's pieces saves: by the piece, by finishing it, and by keeping to announced days."""
        week, program = self.week, self.program
        quantity, per_piece, per_order = int(week.quantity[row]), week.prices.per_piece[row], week.per_order[row]
        so_far: list[tuple[int, float]] = []
        days = sorted(by_day)
        for day, next_day in zip(days, [*days[1:], len(week.days)], strict=True):
            so_far += by_day[day]
            for column, count in by_day[day]:
                program.costs[column] += count * float(per_piece[day] - per_piece[-1])
            if saving := float(per_order[next_day] - per_order[day]):
                finished = program.column(-saving, 1)
                program.row([*so_far, (finished, -quantity)], at_least=0)
            if announced := int(week.announced[row, day]):
                stay = program.column(-float(week.prices.moved[row]), announced, whole=False)
                program.row([*by_day[day], (stay, -1)], at_least=0)
        program.row(so_far, at_most=quantity)

    def _load(self, pieces: Columns, rows: Iterable[int]) -> Iterator[tuple[int, float]]:
        return ((pieces[row], kilograms(int(self.week.weight_g[row]))) for row in rows)

    def _weight_g(self, rows: list[int]) -> int:
        return int(self.week.weight_g[rows] @ self.week.quantity[rows])

    def _fullest_g(self, rows: list[int], lane: int) -> int:
        """An upper limit on what one heat can hold of these orders."""
        max_g = self.week.lanes[lane].max_g
        fitting = [row for row in rows if self.week.weight_g[row] <= max_g]
        unit_g = math.gcd(*self.week.weight_g[fitting].tolist()) or 1
        return min(max_g - max_g % unit_g, self._weight_g(fitting))

    # One day

    def _total(self, lane: int) -> int:
        total = self.program.column(0, self.week.lanes[lane].most)
        self.program.row([(total, -1), *((column, 1) for column in self.in_lane[lane])], at_least=0, at_most=0)
        return total

    def _furnace_time(self, heats: Columns, worked: int) -> None:
        """A lane's hours are also all that its furnace's heavier lanes have."""
        lanes = self.week.lanes
        for lane in (lanes[number] for number in heats):
            sharing = [
                each for each in heats if lanes[each].furnace is lane.furnace and lanes[each].max_g >= lane.max_g
            ]
            self.program.row([*((heats[each], 1) for each in sharing), (worked, -lane.most)], at_most=0)

    def _exclusive_time(self, heats: Columns, worked: int) -> None:
        plant, lanes = self.week.problem.plant, self.week.lanes
        for listed in plant.exclusive:
            group = set(listed)
            for name in plant.furnace:  # three pairs can make a group of three
                if group <= plant.rivals[name]:
                    group.add(name)
            members = [lane for lane in heats if lanes[lane].furnace.id in group]
            closed = without([(0, FOREVER)], (span for lane in members for span in lanes[lane].openings))
            minutes = {lane: lanes[lane].furnace.heat_minutes for lane in members}
            step = math.gcd(*minutes.values()) or 1
            room = sum((end - start) // (60 * step) for start, end in without([(0, FOREVER)], closed))
            self.program.row([*((heats[lane], minutes[lane] // step) for lane in members), (worked, -room)], at_most=0)

    def _combinations(self, day: int, heats: Columns, worked: int) -> None:
        week = self.week
        if not week.problem.plant.combinations:
            return
        picks = [(self.program.column(0, 1), limits) for limits in combinations_left(week.horizon, week.days[day])]
        self.program.row([*((pick, 1) for pick, _ in picks), (worked, -1)], at_least=0, at_most=0)
        for name in week.problem.plant.furnace:
            used = [(column, 1) for lane, column in heats.items() if week.lanes[lane].furnace.id == name]
            self.program.row([*used, *((pick, -limits[name]) for pick, limits in picks)], at_most=0)
