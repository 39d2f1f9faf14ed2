"""What status reports do to a furnace's outages, and to the heats under way in it."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence

from meltplan_daemon.book.events import FurnaceStatus, Refused
from meltplan_daemon.book.heats import fail_heat, stated_time
from meltplan_daemon.book.state import Book, Change, FurnaceRecord
from meltplan_daemon.errors import brief
from meltplan_solver.model.heat import Outage
from meltplan_solver.model.plant import Plant

MAX_OUTAGES = 500
# A furnace flaps when it runs, and then is out, each for less than this. Its `up` is believed once it has held
# for three times as long as it last ran, and at least MIN_SETTLE_S. `down` is always believed at once.
FLAP_S = 60
MIN_SETTLE_S = 10


def status(plant: Plant, book: Book, event: FurnaceStatus) -> Change:
    if event.furnace not in plant.furnace:
        raise Refused(f"furnace: {brief(event.furnace)} should be one of {', '.join(plant.furnace)}")
    now = book.meta.now
    record = book.furnaces.get(event.furnace, FurnaceRecord())
    at = stated_time(plant, book, event)
    since = plant.local(event.since) if event.since else min(at or now, now)
    if since <= now:  # a notice of later downtime neither outdates a report nor is outdated by one
        if at and record.reported_at and at < record.reported_at:
            return Change(ignored="a later report on this furnace has already arrived")
        record = record.model_copy(update={"reported_at": at or now})

    after = _back_up(record, since, now) if event.status == "up" else _out(record, _outage(plant, event, since), now)
    change = Change(furnaces={event.furnace: after}, hurry=True)
    if after.outages == record.outages:
        change.ignored = "the furnace's outages stay as they are"
    return fail_heats_under_way(change, book, [each for each in after.outages if each not in record.outages])


def fail_heats_under_way(change: Change, book: Book, outages: Sequence[Outage]) -> Change:
    """Fail the heats that a stoppage caught, and those that only the clock thought poured while it lasted."""
    for outage in outages:
        if outage.capacity_kg is not None or outage.since > book.meta.now:
            continue
        for heat in book.heats.values():
            running = heat.status == "started" and not heat.overdue
            caught = running or (heat.assumed and outage.since < heat.end)
            if caught and heat.furnace == outage.furnace and (outage.until is None or heat.start < outage.until):
                reason = f"{outage.furnace} went down" + (f": {outage.reason}" if outage.reason else "")
                fail_heat(change, book, heat, outage.since, reason)
    return change


def ended_at(outages: Sequence[Outage], moment: dt.datetime) -> tuple[Outage, ...]:
    """These outages, with those in force at a moment ending then. One that would start then is called off."""
    ended = (each.model_copy(update={"until": moment}) if each.covers(moment) else each for each in outages)
    return tuple(each for each in ended if each.since != each.until)


def _outage(plant: Plant, event: FurnaceStatus, since: dt.datetime) -> Outage:
    until = plant.local(event.until) if event.until else None
    if until and until <= since:
        raise Refused(f"until: {until.isoformat()} should be after the outage's start, {since.isoformat()}")
    capacity_kg = event.capacity_kg if event.status == "derated" else None
    if capacity_kg and capacity_kg > (full_kg := plant.furnace[event.furnace].capacity_kg):
        raise Refused(f"capacity_kg: {capacity_kg:g} is above the {full_kg:g} kg that {event.furnace} holds")
    return Outage(furnace=event.furnace, since=since, until=until, capacity_kg=capacity_kg, reason=event.reason)


def _back_up(record: FurnaceRecord, since: dt.datetime, now: dt.datetime) -> FurnaceRecord:
    in_force = [outage for outage in record.outages if outage.covers(since)]
    if not in_force or (since <= now and record.settles_at):
        return record
    if since > now:
        return record.model_copy(update={"outages": ended_at(record.outages, since)})
    out_for_s = (since - max(record.down_at or since, *(outage.since for outage in in_force))).total_seconds()
    if record.up_for_s and max(record.up_for_s, out_for_s) < FLAP_S:
        wait = dt.timedelta(seconds=max(3 * record.up_for_s, MIN_SETTLE_S))
        return record.model_copy(update={"up_at": since, "settles_at": since + wait})
    return record.model_copy(update={"up_at": since, "outages": ended_at(record.outages, since)})


def _out(record: FurnaceRecord, new: Outage, now: dt.datetime) -> FurnaceRecord:
    immediate = new.since <= now and new.covers(now)
    if immediate and (record.settles_at or not any(outage.covers(now) for outage in record.outages)):
        up_for_s = (new.since - record.up_at).total_seconds() if record.up_at else None
        flap = {"up_for_s": up_for_s if up_for_s and up_for_s > 0 else None, "down_at": new.since, "settles_at": None}
        record = record.model_copy(update=flap)

    outages: list[Outage] = []
    for old in record.outages:
        same_state = old.capacity_kg == new.capacity_kg
        if same_state and (old.since == new.since or (immediate and old.covers(now))):
            # The same outage again, perhaps with a new end.
            new = new.model_copy(update={"since": min(old.since, new.since), "reason": old.reason or new.reason})
        elif immediate and new.capacity_kg is not None and old.covers(now):
            # Derated now means running now. A stoppage leaves a derating in force for when it is over.
            outages += ended_at([old], max(old.since, new.since))
        else:
            outages.append(old)
    if len(outages) >= MAX_OUTAGES:
        over = [old for old in outages if old.until and old.until <= now]
        if not over:
            raise Refused(f"from: {new.furnace} is at its limit of {MAX_OUTAGES} outages")
        outages.remove(over[0])
    ordered = sorted([*outages, new], key=lambda outage: (outage.since, outage.capacity_kg or 0))
    return record.model_copy(update={"outages": tuple(ordered)})
