"""Working out a furnace's outages from its status reports, taken in the order of their times.

Each outage is a spell of its own. A report is about one that is already known only if it plainly is; otherwise it
adds another. An `up` ends one cause, and leaves the others.
"""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Iterable, Sequence

from meltplan_daemon.book.rows import FurnaceRecord, FurnaceState, Said, Spell, StatusReport, Stoppage
from meltplan_daemon.book.sensors import Heard, heard
from meltplan_daemon.book.state import Book
from meltplan_solver.model.heat import Outage
from meltplan_solver.model.plant import Plant
from meltplan_solver.model.spans import FOREVER

MAX_OUTAGES = 500
MAX_REPORTS, FOLDED_AT_ONCE = 60, 20
# A furnace flaps when it runs, and then is out, each for less than this. Its `up` is believed once it has held
# for three times as long as it last ran, and at least MIN_SETTLE_S. `down` is always believed at once.
FLAP_S = 60
MIN_SETTLE_S = 10


def with_reports(
    plant: Plant, book: Book, name: str, earlier: FurnaceState, reports: tuple[StatusReport, ...]
) -> FurnaceRecord:
    """The record that follows from these reports at the book's present time."""
    if len(reports) > MAX_REPORTS:
        earlier, reports = folded(earlier, reports, FOLDED_AT_ONCE)
    course = _Course(earlier, heard(reports))
    course.settle(book.meta.now.timestamp())
    spells = sorted(course.spells, key=lambda spell: (spell.since, spell.capacity_kg or 0))
    warmup_s = 60 * plant.furnace[name].warmup_minutes if name in plant.furnace else 0
    shown_from = book.week_start(plant).timestamp() - warmup_s
    settles_at = min((spell.settles_at for spell in spells if spell.settles_at), default=None)
    return FurnaceRecord(
        earlier=earlier,
        facts=reports,
        outages=tuple(_outage(plant, name, each) for each in spells if each.until > max(each.since, shown_from)),
        stoppages=stoppages_of(spells),
        settles_at=plant.local(settles_at) if settles_at else None,
    )


def folded(
    earlier: FurnaceState, reports: tuple[StatusReport, ...], count: int
) -> tuple[FurnaceState, tuple[StatusReport, ...]]:
    """Where the oldest reports led, in place of those reports, and the rest."""
    return _Course(earlier, heard(reports)[:count]).state(), reports[count:]


def forgetting(state: FurnaceState, before: dt.datetime) -> FurnaceState:
    return state._replace(spells=tuple(spell for spell in state.spells if spell.until > before.timestamp()))


def _outage(plant: Plant, name: str, spell: Spell) -> Outage:
    until = None if spell.until == FOREVER else plant.local(spell.until)
    since = plant.local(spell.since)
    return Outage(furnace=name, since=since, until=until, capacity_kg=spell.capacity_kg, reason=spell.reason)


def stoppages_of(spells: Iterable[Spell]) -> tuple[Stoppage, ...]:
    joined: list[Stoppage] = []
    for spell in spells:
        since, until = int(spell.since), int(spell.until)
        if spell.capacity_kg is not None:
            continue
        if joined and since < joined[-1].span[1]:
            first, end = joined[-1].span
            joined[-1] = joined[-1]._replace(span=(first, max(end, until)))
        else:
            joined.append(Stoppage((since, until), spell.reason, spell.booked_at))
    return tuple(joined)


class _Course:
    """A furnace's spells as its reports unfold."""

    def __init__(self, state: FurnaceState, reports: Sequence[Heard]) -> None:
        self.through, spells, self.up_at, self.down_at, self.up_for_s = state
        oldest = min((min(each.time, each.report.said.since or FOREVER) for each in reports), default=FOREVER)
        self._past = [spell for spell in spells if spell.until < oldest]  # no report here can be about these
        self._live = [spell for spell in spells if spell.until >= oldest]
        for each in reports:
            self.settle(each.time)
            self.through = max(self.through, each.time)
            if each.report.said.status == "up":
                self._up(each)
            else:
                self._out(each, each.time)
                if each.report.last:
                    self._out(each, each.report.last)

    @property
    def spells(self) -> list[Spell]:
        return [*self._past, *self._live]

    def state(self) -> FurnaceState:
        spells = self.spells
        over = [spell for spell in spells if spell.until <= self.through]
        dropped = set(over[: max(len(spells) - MAX_OUTAGES, 0)])
        kept = tuple(spell for spell in spells if spell not in dropped)
        return FurnaceState(self.through, kept, self.up_at, self.down_at, self.up_for_s)

    def settle(self, time: float) -> None:
        for place, spell in enumerate(self._live):
            if spell.settles_at and spell.settles_at <= time:
                self._live[place] = spell._replace(until=min(spell.until, spell.settles_at), settles_at=None)

    def _in_force(self, time: float) -> list[Spell]:
        return [spell for spell in self._live if spell.since <= time < spell.until]

    def _swap(self, old: Spell, new: Spell) -> None:
        self._live[self._live.index(old)] = new

    # Down and derated

    def _out(self, each: Heard, time: float) -> None:
        said = each.report.said
        if each.repeats and (said.since or said.until):
            return  # it gives the same times again, which a person may have corrected since
        since = said.since or time
        in_force = self._in_force(time) if since <= time < (said.until or FOREVER) else None
        if in_force is not None and all(spell.settles_at for spell in in_force):
            ran_s = since - self.up_at if self.up_at else 0
            self.up_for_s, self.down_at = ran_s if ran_s > 0 else None, since
        if old := self._meant(each, in_force or ()):
            new = old._replace(since=min(old.since, since), reason=old.reason or said.reason, settles_at=None)
            if said.until:
                new = new._replace(until=said.until, end_given=True)
            self._swap(old, new._replace(sensed=True) if each.run.sensed and not old.end_given else new)
        elif since < (until := said.until or FOREVER):
            booked_at, end_given = time if said.since else None, said.until is not None
            self._live.append(
                Spell(
                    since, until, said.capacity_kg, said.reason, each.report.by, booked_at, end_given, each.run.sensed
                )
            )

    def _meant(self, each: Heard, in_force: Sequence[Spell]) -> Spell | None:
        """The known spell that a report is about, if any."""
        said = each.report.said
        alike = [spell for spell in in_force if spell.capacity_kg == said.capacity_kg]
        if said.since:
            for spell in self._live:
                if (spell.since, spell.capacity_kg) == (said.since, said.capacity_kg) and _agree(spell, said):
                    return spell
        if said.until:  # the end of one that had none, or a new estimate for the same cause
            meant = [spell for spell in alike if not spell.end_given and (spell.sensed or _agree(spell, said))]
            meant += [spell for spell in alike if spell.reason == said.reason and (said.reason or not spell.booked_at)]
        elif each.run.sensed or each.repeats:
            meant = sorted(alike, key=lambda spell: spell.by != each.report.by)
        else:
            meant = [spell for spell in alike if not spell.end_given and spell.by == each.report.by]
            meant += [spell for spell in alike if spell.end_given and not spell.booked_at and _told_of(spell, said)]
        return next(iter(meant), None)

    # Up

    def _up(self, each: Heard) -> None:
        if each.repeats:
            return
        said = each.report.said
        time = said.since or each.time
        in_force = self._in_force(time)
        if said.since and (called_off := _named(in_force, said.since, said)):
            self._live = [spell for spell in self._live if spell not in called_off]
            return
        ending = [spell for spell in _ended_by(each, in_force) if said.ends or not spell.settles_at]
        if not ending:
            return
        settles_at = None
        if time <= each.time:
            out_for_s = time - max(self.down_at or time, *(spell.since for spell in ending))
            if self.up_for_s and max(self.up_for_s, out_for_s) < FLAP_S and not said.ends:
                # A whole second, because a fraction may not survive being turned into a date and back.
                settles_at = math.ceil(time + max(3 * self.up_for_s, MIN_SETTLE_S))
            self.up_at = time
        for spell in ending:
            self._swap(spell, spell._replace(until=spell.until if settles_at else time, settles_at=settles_at))


def _agree(spell: Spell, said: Said) -> bool:
    """Two reasons that differ are two causes."""
    return not (spell.reason and said.reason) or spell.reason == said.reason


def _told_of(spell: Spell, said: Said) -> bool:
    return said.reason in ("", spell.reason)


def _named(spells: Sequence[Spell], since: float, said: Said) -> list[Spell]:
    """The spells that start then. Of several, the stoppages, unless a capacity names a derating."""
    named = [spell for spell in spells if abs(spell.since - since) < 1]
    named = [spell for spell in named if spell.capacity_kg == said.capacity_kg] or named
    return [spell for spell in named if spell.reason == said.reason] or named


def _ended_by(each: Heard, in_force: Sequence[Spell]) -> list[Spell]:
    said, by = each.report.said, each.report.by
    if said.ends:
        return _named(in_force, said.ends, said)
    stoppages = [spell for spell in in_force if spell.capacity_kg is None]
    if each.run.sensed:
        own = [spell for spell in in_force if spell.by == by and not spell.end_given]
        # With no name to go by, a booking or a limit is a person's unless a sensor kept reporting it.
        return [spell for spell in own if by or spell.sensed or (spell in stoppages and not spell.booked_at)]
    if said.reason and (named := [spell for spell in in_force if spell.reason == said.reason]):
        return named
    kind = stoppages or in_force
    endless = [spell for spell in kind if not spell.end_given]
    latest = sorted(kind, key=lambda spell: spell.since)[-1:]
    return [spell for spell in endless if spell.by == by] or endless or latest
