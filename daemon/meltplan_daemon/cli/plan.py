"""`meltplan plan`."""

from __future__ import annotations

import contextlib
import datetime as dt
import gc
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click

from meltplan_daemon.cli import options, reading
from meltplan_daemon.cli.charges import materials_for_plan
from meltplan_daemon.cli.export import chosen_format, output_options, write_plan
from meltplan_daemon.cli.moulds import no_moulds_yet

if TYPE_CHECKING:
    from meltplan_daemon.book.planner import Planner
    from meltplan_solver.model.heat import Heat
    from meltplan_solver.model.plant import Plant
    from meltplan_solver.solve import Method

OBJECTS_BETWEEN_COLLECTIONS = 1_000_000

book_options = options.together(
    click.option("--events", "events_file", type=options.FILE, metavar="FILE", help="JSON Lines, applied first."),
    click.option("--previous", "previous_file", type=options.FILE, metavar="PLAN", help="The plan announced so far."),
    click.option("--now", metavar="TIME", callback=options.moment, help="Plan as at this time. Default: the present."),
    reading.reader_options,
)


@click.command()
@click.argument("orders_file", metavar="ORDERS", type=options.FILE)
@options.plant_option
@book_options
@options.materials_option
@click.option("--method", type=click.Choice(["best", "paper"]), default="best", show_default=True)
@click.option("--time-limit", default=2.0, callback=options.seconds_up_to(86_400), show_default=True, help="Seconds.")
@click.option("--iterations", type=click.IntRange(0), help="Stop on effort instead of time: one seed, one plan.")
@click.option("--seed", type=click.IntRange(0, 2**31 - 1), default=0, show_default=True)
@output_options
def plan(
    orders_file: Path,
    plant_file: Path,
    events_file: Path | None,
    previous_file: Path | None,
    now: dt.datetime | None,
    materials_file: Path | None,
    method: Method,
    time_limit: float,
    iterations: int | None,
    seed: int,
    output_format: str | None,
    output: Path | None,
) -> None:
    """Plan an order book once, with no server.

    \b
    Examples:
      meltplan plan orders.csv --plant plant.toml
      meltplan plan orders.csv --plant plant.toml --output monday.json
      meltplan plan carteira.xlsx --plant plant.toml --dates day-first --output week.xlsx
      meltplan plan orders.csv --plant plant.toml --previous monday.json --events breakdown.jsonl
    """
    from meltplan_daemon.book.charges.sheets import Sheets
    from meltplan_daemon.book.revisions import Revisions
    from meltplan_solver.solve import solve

    click.get_current_context().with_resource(_collecting_seldom())
    output_format = chosen_format(output_format, output, orders_file)
    planner, previous = planner_from_files(orders_file, plant_file, events_file, previous_file, now, materials_file)
    revisions = Revisions(planner, heats=previous)
    problem = planner.problem()
    for notice in planner.notices:
        if notice.name == "event.questioned":
            click.echo("warning: {place}: {detail!r}".format(**notice.fields), err=True)
        elif notice.name == "heat.kept_withdrawn":
            click.echo(
                "warning: pinned or frozen heat {heat_id!r} is withdrawn: {detail!r}".format(**notice.fields), err=True
            )
    if method == "best":
        wait_for_optimiser(planner.plant)
    limit = None if iterations is not None else time_limit
    with progress_bar(limit) as on_progress:
        solution = solve(
            problem, method=method, time_limit=limit, iterations=iterations, seed=seed, on_progress=on_progress
        )
    planner.adopt(solution, planner.ticket)
    Sheets(planner.plant, planner.book).fill_in()
    issued = revisions.issue()
    write_plan(issued, output_format, output)
    if why_idle := no_moulds_yet(issued):
        click.echo(why_idle, err=True)


def planner_from_files(
    orders_file: Path,
    plant_file: Path,
    events_file: Path | None,
    previous_file: Path | None,
    now: dt.datetime | None,
    materials_file: Path | None = None,
    *,
    with_parts: bool = False,
) -> tuple[Planner, list[Heat]]:
    """A planner with these files' book in it, and the heats of the previous plan."""
    from meltplan_daemon.book.offline import planner_for
    from meltplan_daemon.errors import brief
    from meltplan_daemon.files.events import read_events
    from meltplan_daemon.files.orders import open_orders
    from meltplan_daemon.files.part_import import part_events
    from meltplan_daemon.files.plant import read_plant_file
    from meltplan_daemon.files.previous import read_previous

    plant, import_table = read_plant_file(plant_file)
    now = plant.local(now or dt.datetime.now(dt.UTC))
    file = reading.order_file(orders_file, import_table, now.date())
    reading.show_notes(file.name, file.notes)
    previous, revision = read_previous(previous_file, plant) if previous_file else ([], 0)
    events = read_events(events_file) if events_file else []
    if events or with_parts:  # an order that arrives, or a quote, may give only its part
        events = [*((f"part {brief(each.part)}", each) for each in part_events(file.parts(), {})), *events]
    materials = materials_for_plan(materials_file, plant, import_table)
    planner = planner_for(plant, now, open_orders(file), previous, events, materials)
    planner.meta.revision = revision
    return planner, previous


def wait_for_optimiser(plant: Plant | None = None) -> None:
    """The one that this plant needs, or else all."""
    from meltplan_solver.solve import is_warm, kernels_for, warm_up

    kernels = kernels_for(plant) if plant else None
    if not is_warm(kernels):
        click.echo("Compiling the optimiser. This happens once, and takes about half a minute.", err=True)
    warm_up(kernels)


@contextlib.contextmanager
def _collecting_seldom() -> Iterator[None]:
    """A large book is millions of objects that all stay, and looking through them for garbage takes seconds."""
    usual = gc.get_threshold()
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@contextlib.contextmanager
def progress_bar(seconds: float | None) -> Iterator[Callable[[float, float | None], None] | None]:
    """On a terminal, a bar with the cost so far and how far it may be from the best possible."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, Task, TimeElapsedColumn
    from rich.progress_bar import ProgressBar

    from meltplan_daemon.cli.tables import cost_and_gap

    class TimeBar(BarColumn):
        def render(self, task: Task) -> ProgressBar:
            task.completed = task.elapsed or 0
            return super().render(task)

    console = Console(stderr=True)
    if not console.is_terminal:
        yield None
        return
    with Progress(
        "Planning", TimeBar(), TimeElapsedColumn(), "{task.description}", console=console, transient=True
    ) as bar:
        task = bar.add_task("", total=seconds)
        yield lambda cost, bound: bar.update(task, description=cost_and_gap(cost, bound))
