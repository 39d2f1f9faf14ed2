"""The answers in English. A display words the same kinds and facts in its own language."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence

from meltplan_daemon.answers.records import Explanation, Finding, Fix, Move, Offer, Quote, WhatIf
from meltplan_solver.model.heat import Outage
from meltplan_solver.model.problem import Unplanned

MAX_NAMED = 5

# An obstacle is one of these, or one of the kinds that the plan gives for unplanned pieces (`reasons.KINDS`).
OBSTACLES = {
    "past_due": "it was due on {due}, and the first day that can still be planned is {first_day}",
    "moulds_late": "its moulds are not ready until {ready}",
    "list_released": "{moulds} of its moulds are on no list for {date}, and the next list is for {first_day}",
    "moulders_full": "the moulders make at most {limit} moulds a day",
    "flask_full": "the moulders make at most {limit} moulds a day in flask {flask}",
    "down": "{furnace} is down from {since}, with no end given",
    "down_until": "{furnace} is down from {since} until {until}",
    "derated": "{furnace} holds only {capacity_kg:.10g} kg from {since}, with no end given",
    "derated_until": "{furnace} holds only {capacity_kg:.10g} kg from {since} until {until}",
    "pinned": "pinned heats cannot move: {heats}",
    "other_work": "{kg:.10g} kg of other work go first, in {heats} heats; without it, it would be poured by {alone}",
    "too_much": "even with the furnaces to itself, its {kg:.10g} kg would take until {alone}",
}
STEPS = {
    "replan": "replan",
    "urgent": "make it urgent",
    "release": "release it from hold",
    "moulds_sooner": "have its moulds ready by {ready}",
    "moulds_made": "make its {moulds} moulds now, on top of the lists",
    "more_moulds": "let the moulders make {limit} moulds a day",
    "more_flasks": "let the moulders make {limit} moulds a day in flask {flask}",
    "furnace_back": "have {furnace} in full service",
    "unpin": "unpin {heats}",
    "overtime": "work {hours} hours longer each day from {first_day} to {last_day}",
    "extra_day": "work on {date}",
    "top_up": "top {furnace} up to its minimum load",
    "more_alloy": "find {kg:.10g} kg more of {alloy} to pour with it",
    "allow_furnace": "allow {alloy} in {furnace}",
    "overload": "allow {furnace} an overload of {overload_kg:.10g} kg",
    "bigger_furnace": "replace {furnace} with a furnace of {capacity_kg:.10g} kg",
}


def finding(kind: str, **facts: int | float | str) -> Finding:
    return Finding(kind=kind, facts=facts, text=OBSTACLES[kind].format(**facts))


def step(kind: str, **facts: int | float | str) -> Finding:
    return Finding(kind=kind, facts=facts, text=STEPS[kind].format(**facts))


def obstacle(line: Unplanned | None) -> Finding | None:
    return Finding(kind=str(line.facts["kind"]), facts=line.facts, text=line.detail) if line else None


def outage(out: Outage) -> Finding:
    facts: dict[str, int | float | str] = {"furnace": out.furnace, "since": out.since.isoformat(timespec="minutes")}
    if out.until:
        facts["until"] = out.until.isoformat(timespec="minutes")
    if out.capacity_kg:
        facts["capacity_kg"] = out.capacity_kg
    return finding(("derated" if out.capacity_kg else "down") + ("_until" if out.until else ""), **facts)


def day(date: dt.date | None) -> str:
    return f"{date:%a %d %b}" if date else "no date"


def count(number: int, noun: str) -> str:
    return f"{number} {noun}" + ("" if number == 1 else "s")


def lateness(days: int | None) -> str:
    return "no pour date" if days is None else f"{count(days, 'working day')} late" if days else "on time"


def steps(fix: Fix) -> str:
    return " and ".join(each.text for each in fix.steps)


def delayed(delays: Sequence[Move]) -> str:
    more = f" and {len(delays) - MAX_NAMED} more" if len(delays) > MAX_NAMED else ""
    return ", ".join(move.order_id for move in delays[:MAX_NAMED]) + more or "no other order"


def quote(answer: Quote) -> str:
    what = f"{answer.quantity} × {answer.weight_kg:.10g} kg of {answer.alloy}"
    normal, urgent = answer.normal, answer.urgent
    if normal.obstacle and normal.obstacle.kind in ("no_furnace", "too_heavy", "too_heavy_for_alloy"):
        return f"{what} can never be poured here: {normal.obstacle.text}."
    if normal.obstacle:
        first = f"{what} gets no pour date as things stand: {normal.obstacle.text}."
    elif normal.at_risk:
        first = (
            f"{what} can be {_dates(normal)}. That delays {delayed(normal.at_risk)}, and no date tried avoids delay."
        )
    else:
        first = f"{what} can be {_dates(normal)} without making anything else late."
    if normal.held_back:
        first += f" Enter it with ready={normal.ready}, so that it takes no room before then."
    if urgent.obstacle:
        return f"{first} Making it urgent does not change that."
    if urgent.pour_date and normal.pour_date and urgent.pour_date >= normal.pour_date:
        return f"{first} Making it urgent gains no day."
    return f"{first} If urgent, it can be {_dates(urgent)}, which delays {delayed(urgent.delays)}."


def _dates(offer: Offer) -> str:
    shipped = f" and shipped on {day(offer.ship_date)}" if offer.ship_date != offer.pour_date else ""
    verdict = {None: "", True: " (in time)", False: " (after the date asked for)"}[offer.meets_due]
    return f"poured by {day(offer.pour_date)}{shipped}{verdict}"


def explanation(answer: Explanation) -> str:
    name, when = answer.order_id, f"{day(answer.pour_date)}, {lateness(answer.late_days)}"
    sentences = [
        {
            "cancelled": f"{name} is cancelled, with {answer.poured} of {count(answer.quantity, 'piece')} poured.",
            "poured": f"{name} is poured" + (f": its last piece on {when}." if answer.pour_date else "."),
            "on_time": f"{name} will be poured by {when}.",
            "late": f"{name} will be poured by {when}: its pour is due on {day(answer.due)}.",
            "carried": f"{name} has {count(answer.unplanned, 'piece')} after this plan's end, expected by {when}.",
            "stuck": f"{name} has no pour date as things stand.",
        }[answer.status]
    ]
    if answer.obstacles:
        sentences.append(f"In the way: {'; and '.join(each.text for each in answer.obstacles)}.")
    if answer.fixes:
        best = answer.fixes[0]
        outcome = f"poured by {day(best.pour_date)}, {lateness(best.late_days)}, and delays {delayed(best.delays)}"
        sentences.append(f"Best fix: {steps(best)}. It is then {outcome}.")
    elif answer.no_help:
        sentences.append("Nothing that was tried pours it sooner.")
    return " ".join(sentences)


def what_if(answer: WhatIf) -> str:
    current, scenario = answer.current, answer.scenario
    figures = {
        "days with heats": (current.days, scenario.days),
        "heats": (current.heats, scenario.heats),
        "late orders": (current.late_orders, scenario.late_orders),
        "unplanned kg": (current.unplanned_kg, scenario.unplanned_kg),
    }
    changes = [f"{name} {was:,.10g} → {now:,.10g}" for name, (was, now) in figures.items() if was != now]
    if answer.same_scale and current.cost != scenario.cost:
        share = f" ({scenario.cost / current.cost - 1:+,.1%})" if current.cost else ""
        changes.append(f"cost {current.cost:,.1f} → {scenario.cost:,.1f}{share}")
    sentences = [f"In this scenario: {', '.join(changes)}." if changes else "This scenario changes none of the totals."]
    if answer.proven:
        dearer = "the scenario" if scenario.cost > current.cost else "things as they are"
        sentences.append(f"No plan for {dearer} can close the gap in cost.")
    elif answer.afresh and answer.same_scale and current.cost != scenario.cost:
        sentences.append("The gap in cost is not proven: a longer search might close it.")
    if scenario.changed_heats:
        sentences.append(f"It changes {count(scenario.changed_heats, 'announced heat')}.")
    if current.changed_heats:
        sentences.append("The current side is not the announced plan: a cheaper one was found for it too.")
    return " ".join(sentences)
