"""The week, or one alloy's part of it, as a mixed-integer program whose optimum no valid plan can beat.

It counts the heats of each alloy and kind, and the pieces of each order on each day. How closely it follows the pieces
into the heats is its `Detail`.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from enum import IntEnum

from meltplan_solver.cost import Floats
from meltplan_solver.methods.weekly.proof.day_limits import limit_days
from meltplan_solver.methods.weekly.proof.program import Program
from meltplan_solver.methods.weekly.week import Choice, Week
from meltplan_solver.model.fields import kilograms

Columns = dict[int, int]  # by kind or by order row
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
        self.counts: dict[tuple[int, int], int] = {}  # by alloy and kind: new heats
        self.keeps: list[tuple[Choice, int]] = []  # announced heats
        self.packed: list[tuple[int, int, Columns]] = []  # alloy, kind, and its pieces
        self.of_kind: dict[int, list[int]] = defaultdict(list)  # the columns that count as such heats

    @classmethod
    def of(cls, week: Week, detail: Detail) -> Formulation:
        """Of the whole week."""
        formulation = cls(week, detail)
        for alloy in range(len(week.alloys)):
            formulation.add_alloy(alloy)
        formulation.add_days()
        return formulation

    def add_alloy(self, alloy: int, most: Mapping[int, int] | None = None) -> None:
        """`most` limits its new heats by kind."""
        week = self.week
        poured: dict[int, dict[int, list[tuple[int, float]]]] = defaultdict(lambda: defaultdict(list))
        for choice in week.still_possible:
            if choice.alloy == alloy:
                keep = self.program.column(week.weights.heat - week.weights.changed_heat, 1)
                self.keeps.append((choice, keep))
                self.of_kind[choice.kind].append(keep)
                for row, quantity in choice.pieces.items():
                    poured[row][int(week.kind_day[choice.kind])].append((keep, quantity))
        for day in range(len(week.days)):
            for row, column in self._new_heats(alloy, day, most).items():
                poured[row][day].append((column, 1))
        for row, by_day in poured.items():
            self._order(row, by_day)

    def fix_heats(self, heats: Mapping[int, int]) -> None:
        """Allow only these numbers of heats, by kind."""
        for kind in {*heats, *self.of_kind}:
            count = heats.get(kind, 0)
            self.program.row(((column, 1) for column in self.of_kind[kind]), at_least=count, at_most=count)

    def add_days(self) -> None:
        totals = {kind: self.program.column(0, self.week.kinds[kind].most) for kind in self.of_kind}
        for kind, total in totals.items():
            self.program.row([(total, -1), *((column, 1) for column in self.of_kind[kind])], at_least=0, at_most=0)
        limit_days(self.program, self.week, totals)

    def choices(self, values: Floats) -> list[Choice]:
        """The heats of a solution. New heats come without pieces unless the detail is PACKED."""
        chosen = [choice for choice, keep in self.keeps if values[keep] > 0.5]
        if self.detail < Detail.PACKED:
            counts = ((alloy, kind, round(values[column])) for (alloy, kind), column in self.counts.items())
            return chosen + [Choice(kind, alloy, {}) for alloy, kind, count in counts for _ in range(count)]
        for alloy, kind, columns in self.packed:
            if pieces := {row: round(values[column]) for row, column in columns.items() if values[column] > 0.5}:
                chosen.append(Choice(kind, alloy, pieces))
        return chosen

    # One alloy

    def _new_heats(self, alloy: int, day: int, most: Mapping[int, int] | None) -> Columns:
        week, program = self.week, self.program
        if most is not None and not any(count for kind, count in most.items() if week.kind_day[kind] == day):
            return {}
        ready = [row for row in week.rows[alloy].tolist() if week.first_day[row] <= day]
        heats: Columns = {}
        for number in (week.allowed[alloy] & (week.kind_day == day)).nonzero()[0].tolist():
            kind = week.kinds[number]
            fitting = [row for row in ready if week.weight_g[row] <= kind.max_g]
            limit = min(kind.most, int(week.quantity[fitting].sum()), self._weight_g(fitting) // max(kind.min_g, 1))
            if limit := min(limit, kind.most if most is None else most.get(number, 0)):
                heats[number] = self.counts[alloy, number] = program.column(week.weights.heat, limit)
                self.of_kind[number].append(heats[number])
        heaviest_g = max((week.kinds[kind].max_g for kind in heats), default=0)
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
        sizes = sorted({week.kinds[kind].max_g for kind in heats})
        for smaller_g, size_g in zip([0, *sizes], sizes, strict=False):
            if heavy := [row for row in pieces if week.weight_g[row] > smaller_g]:
                room = [(column, -kilograms(self._fullest_g(heavy, kind))) for kind, column in heats.items()]
                self.program.row([*self._load(pieces, heavy), *room], at_most=0)
            light = [row for row in pieces if week.weight_g[row] <= size_g]
            small = [kind for kind in heats if week.kinds[kind].max_g <= size_g]
            minimum = [(heats[kind], -kilograms(week.kinds[kind].min_g)) for kind in small]
            self.program.row([*self._load(pieces, light), *minimum], at_least=0)

    def _whole_pieces(self, heats: Columns, pieces: Columns) -> None:
        """A heat takes only so many pieces of one order, or of those from some weight up."""
        week = self.week
        sizes = [week.kinds[kind].max_g for kind in heats]
        weights = {int(week.weight_g[row]) for row in pieces}
        shares = {size // (count + 1) for size in sizes for count in range(1, MAX_HEAVY_PER_HEAT + 1)}
        steps = {min((each for each in weights if each > share), default=0) for share in shares} - {0}
        heavy = [[row for row in pieces if week.weight_g[row] >= step] for step in sorted(steps)[-MAX_HEAVY_CUTS:]]
        for rows in [[row] for row in pieces] + [rows for rows in heavy if len(rows) > 1]:
            lightest_g, count = int(week.weight_g[rows].min()), int(week.quantity[rows].sum())
            room = [(column, -min(week.kinds[kind].max_g // lightest_g, count)) for kind, column in heats.items()]
            self.program.row([*((pieces[row], 1) for row in rows), *room], at_most=0)

    def _packed_loads(self, alloy: int, heats: Columns, pieces: Columns) -> None:
        week, program = self.week, self.program
        shares: dict[int, list[tuple[int, float]]] = {row: [(column, -1)] for row, column in pieces.items()}
        for number, count in heats.items():
            kind = week.kinds[number]
            most = {row: int(min(week.quantity[row], kind.max_g // week.weight_g[row])) for row in pieces}
            used = [program.column(0, 1) for _ in range(int(program.uppers[count]))]
            program.row([(count, -1), *((column, 1) for column in used)], at_least=0, at_most=0)
            for place, heat in enumerate(used):
                held = {row: program.column(0, limit) for row, limit in most.items() if limit}
                program.row([*self._load(held, held), (heat, -kilograms(kind.max_g))], at_most=0)
                program.row([*self._load(held, held), (heat, -kilograms(kind.min_g))], at_least=0)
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

    def _fullest_g(self, rows: list[int], kind: int) -> int:
        """An upper limit on what one heat can hold of these orders."""
        max_g = self.week.kinds[kind].max_g
        fitting = [row for row in rows if self.week.weight_g[row] <= max_g]
        unit_g = math.gcd(*self.week.weight_g[fitting].tolist()) or 1
        return min(max_g - max_g % unit_g, self._weight_g(fitting))
