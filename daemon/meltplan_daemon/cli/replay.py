"""`meltplan replay` and `meltplan export-log`."""

from __future__ import annotations

import datetime as dt
from pathlib import Path
from typing import TYPE_CHECKING

import click

from meltplan_daemon.cli import options

if TYPE_CHECKING:
    from meltplan_daemon.replay.policies import PolicyName
    from meltplan_daemon.replay.simulation import Run

output_option = click.option(
    "--output", type=options.NEW_FILE, metavar="FILE", help="Write here instead of standard output."
)


@click.command()
@click.argument("log_file", metavar="LOG", type=options.FILE)
@options.plant_option
@click.option(
    "--policy",
    "names",
    multiple=True,
    type=click.Choice(["weekly", "paper", "scratch", "shipped"]),
    help="May be repeated. Default: all four.",
)
@click.option(
    "--iterations",
    type=click.IntRange(1, 10**7),
    help="Effort of a quick replan. Default: 2,000, or less for a log with many replans a day.",
)
@click.option("--seed", type=click.IntRange(0, 2**31 - 1), default=0, show_default=True)
@click.option("--format", "output_format", type=click.Choice(["table", "json"]), default="table", show_default=True)
@click.option(
    "--trace", type=options.NEW_FILE, metavar="FILE", help="Write each revision's heats here. It needs one --policy."
)
@output_option
def replay(
    log_file: Path,
    plant_file: Path,
    names: tuple[PolicyName, ...],
    iterations: int | None,
    seed: int,
    output_format: str,
    trace: Path | None,
    output: Path | None,
) -> None:
    """Play a log of timed events under several planning policies, with no server, and compare what was poured.

    LOG is JSON Lines: one event a line, each with `at`.

    \b
    Examples:
      meltplan export-log --plant plant.toml --output month.jsonl
      meltplan replay month.jsonl --plant plant.toml
      meltplan replay month.jsonl --plant other-weights.toml --policy shipped --format json
    """
    from meltplan_daemon.cli.plan import wait_for_optimiser
    from meltplan_daemon.cli.replay_tables import show_comparison, with_progress
    from meltplan_daemon.files.events import read_events
    from meltplan_daemon.files.plant import read_plant
    from meltplan_daemon.replay.compare import compare
    from meltplan_daemon.replay.log import timed
    from meltplan_daemon.replay.policies import POLICIES

    def write_trace(run: Run) -> None:
        if trace:
            options.write_result("".join(f"{shown.model_dump_json()}\n" for shown in run.trace), trace)

    if trace and len(set(names)) != 1:
        raise click.UsageError("--trace follows one policy; add --policy shipped")
    plant = read_plant(plant_file)
    log = timed(plant, read_events(log_file))
    wait_for_optimiser(plant)
    comparison = compare(plant, log, with_progress(dict.fromkeys(names or POLICIES)), iterations, seed, write_trace)
    if output_format == "json":
        options.write_result(comparison.model_dump_json(indent=1) + "\n", output)
    else:
        show_comparison(comparison, output)


@click.command("export-log")
@options.plant_option
@options.redis_option
@click.option("--since", metavar="TIME", callback=options.moment, help="Default: the oldest event that is kept.")
@output_option
def export_log(plant_file: Path, redis_url: str, since: dt.datetime | None, output: Path | None) -> None:
    """Write a running service's events as a log for `meltplan replay`. It holds the orders' prices, if they have any.

    \b
    Examples:
      meltplan export-log --plant plant.toml --output month.jsonl
      meltplan export-log --plant plant.toml --since 2027-01-11T00:00 --output since-monday.jsonl
    """
    from meltplan_daemon.book.events import event_json
    from meltplan_daemon.files.plant import read_plant
    from meltplan_daemon.replay.export import export

    plant = read_plant(plant_file)
    with options.live_plant(plant_file, redis_url) as client:
        exported = export(client, plant, since)
    options.write_result("".join(f"{event_json(event)}\n" for event in exported.events), output)
    summary = f"{len(exported.events)} events, {exported.opening_orders} of them for orders that were open already."
    left_out = ", ".join(f"{count} {why}" for why, count in exported.left_out.items())
    click.echo(summary + (f" Left out: {left_out}." if left_out else ""), err=True)
