"""What a status report does to a furnace's outages, and through them to its heats."""

from __future__ import annotations

import datetime as dt

from meltplan_daemon.book import sensors, timeline
from meltplan_daemon.book.events import FurnaceStatus
from meltplan_daemon.book.facts import Caution, Refused, with_fact
from meltplan_daemon.book.outages import MAX_OUTAGES, with_reports
from meltplan_daemon.book.rows import FurnaceRecord, Said, StatusReport
from meltplan_daemon.book.state import Book, Change
from meltplan_daemon.errors import brief
from meltplan_solver.model.plant import Furnace, Plant

UNCHANGED = "the furnace's outages stay as they are"
REPEATED = f"it repeats its sender's last report, so {UNCHANGED}"


def status(plant: Plant, book: Book, event: FurnaceStatus) -> Change:
    name, now = known_furnace(plant, event.furnace).id, book.meta.now
    record = book.furnaces.get(name) or FurnaceRecord()
    stamp = book.stamp(plant, event)
    stamp["at"] = min(stamp["at"], now)
    report = StatusReport(**stamp, said=_said(plant, event, stamp["at"]))
    if report.at.timestamp() < record.earlier.through and not (event.since or event.until):
        return Change(ignored="a later report on this furnace has already arrived")
    if event.at and _is_copy(record, report):
        return Change(ignored="the same report has already arrived")
    if _nothing_since(record, report) and (reports := sensors.merged(record.facts, report)):
        return Change(furnaces={name: record.model_copy(update={"facts": reports})}, ignored=REPEATED)

    reports = with_fact(sensors.parted(record.facts, report), report)
    repeats = next(each.repeats for each in sensors.heard(reports) if each.report is report)
    after = with_reports(plant, book, name, record.earlier, reports)
    if sum(each.until is None or each.until > now for each in after.outages) > MAX_OUTAGES:
        raise Refused(f"from: {name} is at its limit of {MAX_OUTAGES} outages")
    change = Change(hurry=True)
    if (after.outages, after.stoppages) == (record.outages, record.stoppages):
        change.ignored = REPEATED if repeats else UNCHANGED
        if repeats:  # it gets no line in the journal, which a sensor would flood
            quiet = report.model_copy(update={"repeats": True, "source": 0})
            after = after.model_copy(update={"facts": tuple(quiet if each is report else each for each in after.facts)})
    elif event.status != "down" and not (event.since or event.ends):
        change.warnings += _still_out(after, event, now)
    return take(plant, book, change, name, after)


def take(plant: Plant, book: Book, change: Change, name: str, after: FurnaceRecord) -> Change:
    """Add a furnace's new record to a change, with the heats that downtime now catches, or no longer does."""
    before = book.furnaces.get(name) or FurnaceRecord()
    change.furnaces[name] = after
    if differing := set(before.stoppages) ^ set(after.stoppages):
        starts = [each.span[0] for each in differing]
        if len(differing) == 2 and starts[0] == starts[1]:  # only an end has moved
            starts = [each.span[1] for each in differing]
        timeline.rework(plant, book, change, min(starts))
    return change


def refreshed(plant: Plant, book: Book, name: str) -> FurnaceRecord:
    record = book.furnaces[name]
    return with_reports(plant, book, name, record.earlier, record.facts)


def known_furnace(plant: Plant, name: str) -> Furnace:
    if name not in plant.furnace:
        raise Refused(f"furnace: {brief(name)} should be one of {', '.join(plant.furnace)}")
    return plant.furnace[name]


def _said(plant: Plant, event: FurnaceStatus, at: dt.datetime) -> Said:
    since, until, ends = (plant.local(time) if time else None for time in (event.since, event.until, event.ends))
    if event.status == "up":
        return Said("up", _seconds(since), None, event.capacity_kg, event.reason, _seconds(ends))
    if until and until <= (since or at):
        raise Refused(f"until: {until.isoformat()} should be after the outage's start, {(since or at).isoformat()}")
    capacity_kg = event.capacity_kg if event.status == "derated" else None
    if capacity_kg and capacity_kg > (full_kg := plant.furnace[event.furnace].capacity_kg):
        raise Refused(f"capacity_kg: {capacity_kg:g} is above the {full_kg:g} kg that {event.furnace} holds")
    return Said(event.status, _seconds(since), _seconds(until), capacity_kg, event.reason)


def _seconds(time: dt.datetime | None) -> float | None:
    return time.timestamp() if time else None


def _is_copy(record: FurnaceRecord, report: StatusReport) -> bool:
    """Delivered again, with nothing said in between at that same instant."""
    last = next((each for each in reversed(record.facts) if each.at <= report.at), None)
    return last is not None and (last.at, last.by, last.said) == (report.at, report.by, report.said)


def _nothing_since(record: FurnaceRecord, report: StatusReport) -> bool:
    """Whether a repeat of this report could tell nothing new."""
    said, time = report.said, report.at.timestamp()
    if len(record.facts) < sensors.SENSOR_UPS or not record.facts[-1].repeats:
        return False
    if said.status != "up" and not (said.since or said.until):
        return any(each.capacity_kg == said.capacity_kg and each.covers(report.at) for each in record.outages)
    # The first few are each weighed, as they may show that the run's first report came from a sensor.
    last = record.facts[-1]
    return bool(record.facts[-2].repeats and time - last.at.timestamp() >= 0 and (last.last or _proven(record)))


def _proven(record: FurnaceRecord) -> bool:
    run = sensors.heard(record.facts)[-1].run
    return run.sensed or run.beats >= sensors.KNOWN_SENSOR_BEATS


def _still_out(record: FurnaceRecord, event: FurnaceStatus, now: dt.datetime) -> list[Caution]:
    """Whoever reports a furnace running should know if something stricter holds it back."""
    limit_kg = event.capacity_kg if event.status == "derated" else 0
    stricter = [
        each
        for each in record.outages
        if each.covers(now) and (each.capacity_kg is None or each.capacity_kg < (limit_kg or 0))
    ]
    if not stricter or record.settles_at:
        return []
    state = "down" if stricter[0].capacity_kg is None else f"limited to {stricter[0].capacity_kg:g} kg"
    text = f"{event.furnace} is still {state} for another cause" + (f": {why}" if (why := stricter[0].reason) else "")
    return [Caution("still_out", text, {"furnace": event.furnace})]
