"""A replay's comparison for a terminal."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from rich.console import Console, Group

from meltplan_daemon.cli.tables import plain, show, table
from meltplan_daemon.replay.compare import Comparison
from meltplan_daemon.replay.measures import Measures
from meltplan_daemon.replay.policies import POLICIES, PolicyName

ROWS: dict[str, Callable[[Measures], object]] = {
    "Orders on time": lambda each: f"{each.on_time} of {each.orders}",
    "Late": lambda each: each.late,
    "Never poured": lambda each: each.never_poured,
    "Working days late, worst": lambda each: each.worst_late_days,
    "Urgent, in a working day": lambda each: f"{sum(one.within_a_day for one in each.urgent)} of {len(each.urgent)}",
    "Urgent, missed but possible": lambda each: sum(one.possible and not one.within_a_day for one in each.urgent),
    "Urgent, median hours": lambda each: each.urgent_median_hours,
    "Urgent, worst hours": lambda each: each.urgent_worst_hours,
    "Tonnes by the log's end": lambda each: f"{each.tonnes_in_log:.2f}",
    "Tonnes in all": lambda each: f"{each.tonnes:.2f}",
    "Heats": lambda each: each.heats,
    "Days with heats": lambda each: each.days,
    "Fill": lambda each: None if each.fill is None else f"{each.fill:.0%}",
    "Announced heats changed": lambda each: each.changed_heats,
    "  for that day or the next": lambda each: each.changed_at_short_notice,
    "Poured without a mould": lambda each: each.poured_without_a_mould,
    "Days that moulds waited": lambda each: each.mould_days_waiting,
    "Events skipped": lambda each: sum(skips.count for skips in each.skipped),
}
SKIPPED = {
    "heat_report": "reports on heats, whose ids mean nothing under another plan",
    "refused": "refused",
    "scrap_never_poured": "scrap of pieces that were never poured",
}


def with_progress(names: Iterable[PolicyName]) -> Iterator[PolicyName]:
    """On a terminal, a spinner that names the policy being played."""
    for name in names:
        with Console(stderr=True).status(f"Replaying: {POLICIES[name].title}"):
            yield name


def show_comparison(comparison: Comparison, output: Path | None) -> None:
    title = f"{comparison.events} events, {comparison.since:%a %d %b %Y} to {comparison.until:%a %d %b %Y}"
    made = table(title, "", *(f">{POLICIES[each.policy].title}" for each in comparison.policies))
    for name, figure in ROWS.items():
        made.add_row(name, *("" if (cell := figure(each)) is None else str(cell) for each in comparison.policies))
    notes = {
        f"Skipped, {SKIPPED[skips.kind]}: {skips.count}. The first: {skips.examples[0]}": None
        for each in comparison.policies
        for skips in each.skipped
    }
    effort = f"A quick replan had {comparison.iterations:,} iterations; seed {comparison.seed}."
    show(Group(made, *map(plain, notes), effort), output)
