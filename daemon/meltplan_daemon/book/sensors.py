"""Telling a sensor that repeats itself from a person, by the rhythm of a sender's reports on one furnace."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from meltplan_daemon.book.facts import with_fact
from meltplan_daemon.book.rows import Said, StatusReport

# A report repeats the last like it if it comes within three of the sender's usual gaps, or within SOON_S. Before
# there is a usual gap it may take SLOWEST_S, unless the last one was news: a person may well end two outages an hour.
SOON_S, SLOWEST_S = 10 * 60, 65 * 60
MISSED_BEATS = 3
JITTER = 1.5
# A person may press twice at once, or say `up` again later. Two some seconds apart, or three, come from a sensor.
SENSOR_UPS = 3
DOUBLE_PRESS_S, QUICK_BEAT_S = 5, 120
KNOWN_SENSOR_BEATS = 10


@dataclass
class Run:
    """The reports in which one sender has said the same thing in a row."""

    said: Said
    first: float
    last: float
    news: bool  # it took over from a run that said something else
    beats: int = 1
    gap: float | None = None
    interrupted: bool = False  # by a report that may be someone else's, for neither gave a name
    known_sensor: bool = False

    @property
    def sensed(self) -> bool:
        if self.said.ends is not None:
            return False
        if self.said.status != "up":
            return self.known_sensor or self.beats > 1
        span_s = self.last - self.first
        return self.known_sensor or (span_s >= DOUBLE_PRESS_S and (self.beats >= SENSOR_UPS or span_s <= QUICK_BEAT_S))

    def goes_on_at(self, time: float) -> bool:
        gap = time - self.last
        if self.said.ends is not None:
            return False
        if self.interrupted:
            return self.gap is not None and gap <= JITTER * self.gap
        if self.gap is None:
            return gap <= (SOON_S if self.news else SLOWEST_S)
        return gap <= max(MISSED_BEATS * self.gap, SOON_S)


class Heard(NamedTuple):
    report: StatusReport
    time: float
    run: Run
    repeats: bool


def heard(reports: Sequence[StatusReport]) -> list[Heard]:
    """Each report with its run, and whether it only repeats an earlier one."""
    runs: dict[str | None, dict[Said, Run]] = {}
    sensors: set[str | None] = set()
    result = []
    for report in reports:
        said, time = report.said, report.at.timestamp()
        own = runs.setdefault(report.by, {})
        run = own.get(said)
        if run and run.goes_on_at(time):
            repeats, run.gap = True, time - run.last
            run.beats += 1
        else:
            repeats = report.repeats and not own  # the reports that it repeats are no longer kept
            news = any(other.status != said.status and not other.since for other in own)
            run = own[said] = Run(said, time, time, news, known_sensor=report.by in sensors)
        run.last, run.interrupted = report.last or time, False
        if report.last:
            run.beats, run.gap = run.beats + report.times - 1, (report.last - time) / (report.times - 1)
        if report.by and run.beats >= KNOWN_SENSOR_BEATS:
            sensors.add(report.by)
        if len(own) > 1:
            _break_in(own, report)
        result.append(Heard(report, time, run, repeats))
    return result


def _break_in(runs: dict[Said, Run], report: StatusReport) -> None:
    """A sender that says something else has changed its word. With no name, only a bare status is surely its own."""
    said = report.said
    surely_own = report.by or said == Said(said.status)
    for other in [other for other in runs if other.status != said.status]:
        if surely_own:
            del runs[other]
        else:
            runs[other].interrupted = True


def merged(reports: tuple[StatusReport, ...], new: StatusReport) -> tuple[StatusReport, ...] | None:
    """The reports with a newest one counted into the repeats before it, if it keeps their rhythm and nothing else."""
    time = new.at.timestamp()
    for place in reversed(range(len(reports))):
        old = reports[place]
        if not old.repeats or old.at > new.at:
            break
        if (old.by, old.said) == (new.by, new.said):
            first = old.at.timestamp()
            gap = time - (old.last or first)
            usual = (old.last - first) / (old.times - 1) if old.last else min(gap, SOON_S)
            if not 0 <= gap <= JITTER * usual + 1:
                break
            longer = old.model_copy(update={"times": old.times + 1, "last": time})
            return (*reports[:place], longer, *reports[place + 1 :])
    return None


def parted(reports: tuple[StatusReport, ...], new: StatusReport) -> tuple[StatusReport, ...]:
    """The reports, with the repeats that a late one falls among parted at its time."""
    time = new.at.timestamp()
    for place, old in enumerate(reports):
        first = old.at.timestamp()
        if old.last and first <= time < old.last:
            gap = (old.last - first) / (old.times - 1)
            before = min(int((time - first) / gap) + 1, old.times - 1)
            earlier, later = _beats(old, 0, before, gap), _beats(old, before, old.times, gap)
            return parted(with_fact((*reports[:place], earlier, *reports[place + 1 :]), later), new)
    return reports


def _beats(report: StatusReport, start: int, stop: int, gap: float) -> StatusReport:
    at = report.at + dt.timedelta(seconds=start * gap)
    last = at.timestamp() + (stop - start - 1) * gap if stop - start > 1 else None
    return report.model_copy(update={"at": at, "times": stop - start, "last": last})
