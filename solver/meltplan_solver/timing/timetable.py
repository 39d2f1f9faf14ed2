"""Start times for the loads that a method chose.

Each day, loads are placed furnace by furnace, with an alloy's heats together and as little washing as
can be. Urgent heats then move to the front as far as the day still fits. Announced heats keep their times
unless that would make an urgent heat later.
"""

from __future__ import annotations

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise, permutations
from typing import NamedTuple

from meltplan_solver.model.fields import kilograms
from meltplan_solver.model.heat import Content, Heat, Pieces
from meltplan_solver.model.plant import Furnace, Plant
from meltplan_solver.timing.availability import Availability
from meltplan_solver.timing.placing import Placer

MAX_FURNACE_ORDERS = 24


class Load(NamedTuple):
    """A heat that has no time yet. A method that knows of a `start` at which it fits may pass that on."""

    date: dt.date
    furnace: str
    pieces: Mapping[str, int]
    start: int | None = None

    @classmethod
    def of(cls, heat: Heat) -> Load:
        return cls(heat.date, heat.furnace, {line.order_id: line.quantity for line in heat.pieces}, heat.span[0])


class DayOverfull(Exception):
    """No timetable was found for a day's loads."""

    def __init__(self, day: dt.date) -> None:
        super().__init__(f"the heats chosen for {day} do not fit its shift")
        self.day = day


@dataclass(frozen=True, eq=False)
class Job:
    furnace: Furnace
    load_g: int
    alloy: str = ""
    urgent: bool = False
    announced: Heat | None = None
    known_start: int | None = None


Starts = dict[Job, int]


class _Day(NamedTuple):
    """What a `Placer` is made from."""

    availability: Availability
    date: dt.date
    day_before: Sequence[Heat] | None = None


class DayPlan:
    """Jobs for one day, taken on for as long as there is a timetable for them."""

    def __init__(self, availability: Availability, day: dt.date) -> None:
        self._availability, self._day = availability, day
        self._placer = Placer(availability, day)
        self._starts: Starts = {}

    @property
    def starts(self) -> list[int]:
        """In the order that the jobs were added."""
        return list(self._starts.values())

    def add(self, job: Job) -> bool:
        """Put it in a gap, or else time all the jobs of its linked furnaces anew. False if that fails too."""
        availability, day = self._availability, self._day
        last = max((start for other, start in self._starts.items() if other.furnace is job.furnace), default=0)
        start = self._placer.earliest(
            job.furnace, job.alloy, job.load_g, max(last, availability.earliest_start(day, job.furnace))
        )
        if start is not None:
            self._placer.place(job.furnace, job.alloy, start)
            self._starts[job] = start
            return True
        group = next(group for group in _independent(availability.plant, [*self._starts, job]) if job in group)
        if (starts := _plain(_Day(availability, day), group)) is None:
            return False
        self._starts |= starts
        self._placer = Placer(availability, day)
        for each, start in self._starts.items():
            self._placer.place(each.furnace, each.alloy, start)
        return True


def timetable(availability: Availability, loads: Sequence[Load]) -> list[Heat]:
    """Every planned heat: the kept ones, and these loads with times. An announced heat that survives keeps its id."""
    problem, plant = availability.problem, availability.plant
    announced: dict[Content, list[Heat]] = defaultdict(list)
    for heat in sorted(problem.announced, key=lambda heat: heat.start, reverse=True):
        announced[heat.content].append(heat)
    by_day: dict[dt.date, dict[Job, Load]] = defaultdict(dict)
    for load in loads:
        lines = [(problem.order[order_id], quantity) for order_id, quantity in load.pieces.items()]
        twins = announced[load.date, load.furnace, frozenset(load.pieces.items())]
        job = Job(
            plant.furnace[load.furnace],
            sum(order.weight_g * quantity for order, quantity in lines),
            lines[0][0].alloy,
            any(order.priority == "urgent" for order, _ in lines),
            twins.pop() if twins and twins[-1].alloy == lines[0][0].alloy else None,
            load.start,
        )
        by_day[load.date][job] = load
    heats, day_before = list(problem.kept), list[Heat]()
    for date, jobs in sorted(by_day.items()):
        day = _Day(availability, date, day_before)
        timed = (_schedule(day, group) for group in _independent(plant, list(jobs)))
        day_before = [_heat(plant, job, jobs[job], start) for starts in timed for job, start in starts.items()]
        heats += day_before
    return sorted(heats, key=lambda heat: (heat.start, heat.furnace))


def timetable_what_fits(availability: Availability, loads: Sequence[Load]) -> list[Heat]:
    """Like `timetable`, but a day that has none loses its last loads until it does."""
    left = list(loads)
    while True:
        try:
            return timetable(availability, left)
        except DayOverfull as overfull:
            del left[max(place for place, load in enumerate(left) if load.date == overfull.day)]


def _heat(plant: Plant, job: Job, load: Load, start: int) -> Heat:
    lines = tuple(Pieces(order_id=name, quantity=quantity) for name, quantity in sorted(load.pieces.items()))
    return Heat(
        id=job.announced.id if job.announced else "",
        date=load.date,
        furnace=load.furnace,
        alloy=job.alloy,
        start=plant.local(start),
        end=plant.local(start + job.furnace.heat_minutes * 60),
        load_kg=kilograms(job.load_g),
        pieces=job.announced.pieces if job.announced else lines,
    )


def _independent(plant: Plant, jobs: Sequence[Job]) -> list[list[Job]]:
    """These jobs in groups that never wait for one another."""
    groups = defaultdict(list)
    for job in jobs:
        groups[plant.linked[job.furnace.id]].append(job)
    return list(groups.values())


def _schedule(day: _Day, jobs: list[Job]) -> Starts:
    steady, plain = _as_announced(day, jobs), _plain(day, jobs)
    found = [starts for starts in (steady, plain or _as_known(jobs)) if starts is not None]
    if not found:
        raise DayOverfull(day.date)
    found += [_urgent_first(day, starts) for starts in found]
    # The first of equals wins, so announced times stand; a day with no new heat is reordered for urgency alone.
    any_new = any(job.announced is None for job in jobs)
    return min(found, key=lambda starts: (_urgent_wait(starts), _alloy_switches(starts) if any_new else 0))


def _urgent_wait(starts: Starts) -> int:
    return sum(start for job, start in starts.items() if job.urgent)


def _alloy_switches(starts: Starts) -> int:
    ordered = sorted(starts, key=lambda job: (job.furnace.id, starts[job]))
    return sum(a.furnace is b.furnace and a.alloy != b.alloy for a, b in pairwise(ordered))


def _place(day: _Day, sequence: Sequence[Job], wanted: Mapping[Job, int] | None = None) -> Starts | None:
    """Place jobs in turn, each at its wanted time or after its furnace's last, failing that in any gap."""
    placer = Placer(*day)
    soonest = {
        furnace.id: day.availability.earliest_start(day.date, furnace) for furnace in day.availability.plant.furnaces
    }
    last: dict[str, int] = {}
    starts: Starts = {}
    for job in sequence:
        name = job.furnace.id
        preferred = max(soonest[name], last.get(name, 0) if wanted is None else wanted.get(job, 0))
        start = placer.earliest(job.furnace, job.alloy, job.load_g, preferred)
        if start is None:
            start = placer.earliest(job.furnace, job.alloy, job.load_g, soonest[name])
        if start is None:
            return None
        placer.place(job.furnace, job.alloy, start)
        starts[job] = last[name] = start
    return starts


def _as_announced(day: _Day, jobs: list[Job]) -> Starts | None:
    wanted = {job: job.announced.span[0] for job in jobs if job.announced}
    if not wanted:
        return None
    new = sorted((job for job in jobs if job not in wanted), key=lambda job: (not job.urgent, job.alloy))
    return _place(day, [*sorted(wanted, key=wanted.__getitem__), *new], wanted)


def _as_known(jobs: list[Job]) -> Starts | None:
    starts = {job: job.known_start for job in jobs if job.known_start is not None}
    return starts if len(starts) == len(jobs) else None


def _plain(day: _Day, jobs: list[Job]) -> Starts | None:
    attempts = (_place(day, sequence) for sequence in _sequences(day.availability.plant, jobs))
    return next((starts for starts in attempts if starts is not None), None)


def _sequences(plant: Plant, jobs: list[Job]) -> Iterator[list[Job]]:
    blocks = [[job for job in jobs if job.furnace.id == furnace.id] for furnace in reversed(plant.furnaces)]
    blocks = [block for block in blocks if block]
    by_alloy = [_alloys_together(plant, block) for block in blocks]
    # Heaviest first lets the heavy loads have the hours in which a furnace is not derated.
    by_load = [sorted(block, key=lambda job: -job.load_g) for block in blocks]
    for ordered in (by_alloy, by_load):
        for turn in islice(permutations(ordered), MAX_FURNACE_ORDERS):
            yield [job for block in turn for job in block]


def _alloys_together(plant: Plant, jobs: list[Job]) -> list[Job]:
    """One furnace's jobs by alloy. From each first alloy, take the next with the shortest wash; keep the best chain."""
    lead = sorted(jobs, key=lambda job: (not job.urgent, job.announced.span[0] if job.announced else 2**62))
    alloys = list(dict.fromkeys(job.alloy for job in lead))
    if plant.washes:
        chains = []
        for first in alloys:
            chain = [first]
            while left := [alloy for alloy in alloys if alloy not in chain]:
                chain.append(min((plant.wash_minutes(chain[-1], alloy), n, alloy) for n, alloy in enumerate(left))[2])
            chains.append(chain)
        alloys = min(chains, key=lambda chain: sum(plant.wash_minutes(a, b) for a, b in pairwise(chain)))
    rank = {alloy: place for place, alloy in enumerate(alloys)}
    return sorted(lead, key=lambda job: rank[job.alloy])


def _urgent_first(day: _Day, starts: Starts) -> Starts:
    """Move all urgent jobs to the front; if the day then overflows, as many as it takes, one by one."""
    sequence = sorted(starts, key=starts.__getitem__)
    urgent = [job for job in sequence if job.urgent]

    def led_by(front: list[Job]) -> Starts | None:
        follows = {job.furnace.id: job.alloy for job in front}
        leading = set(front)
        rest = [job for job in sequence if job not in leading]
        same_alloy_next = sorted(rest, key=lambda job: follows.get(job.furnace.id) != job.alloy)
        return _place(day, front + same_alloy_next) or _place(day, front + rest)

    if not urgent:
        return starts
    if all_first := led_by(urgent):
        return all_first
    front: list[Job] = []
    for job in urgent:
        if moved := led_by([*front, job]):
            front.append(job)
            starts = min(starts, moved, key=_urgent_wait)
    return starts
