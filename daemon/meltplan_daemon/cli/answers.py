"""`meltplan quote`, `meltplan explain` and `meltplan what-if`."""

from __future__ import annotations

import contextlib
import datetime as dt
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from meltplan_daemon.cli import options
from meltplan_daemon.cli.plan import book_options, planner_from_files, wait_for_optimiser
from meltplan_daemon.errors import InputError

if TYPE_CHECKING:
    from meltplan_daemon.answers.records import Answer, Question

source_options = options.together(
    options.plant_option,
    click.option(
        "--orders", "orders_file", type=options.FILE, metavar="FILE", help="Answer on files, not on the live service."
    ),
    book_options,
    options.redis_option,
    click.option("--format", "output_format", type=click.Choice(["table", "json"]), default="table", show_default=True),
)


@click.command()
@click.option("--part", metavar="NUMBER", help="The part master gives whatever else it knows of this part.")
@click.option("--alloy")
@click.option("--weight-kg", metavar="KG", help="Gross pour weight of one piece.")
@click.option("--quantity", default="1", metavar="N", show_default=True)
@click.option("--ready", metavar="DATE", help="When its moulds can be ready. Default: after the plant's mould lead.")
@click.option("--due", metavar="DATE", help="The ship date that the customer asks for.")
@click.option("--finishing-days", metavar="N", help="Default: the plant's.")
@click.option("--pieces-per-mould", metavar="N", help="Default: 1.")
@click.option("--flask", metavar="SIZE")
@click.option("--moulded", metavar="N", help="Pieces whose moulds already stand ready.")
@click.option("--price-per-kg", metavar="PRICE", help="For a plant that plans by margin. Default: the book's average.")
@source_options
def quote(**given: Any) -> None:
    """Say when a possible order could be poured without making anything else late, and when if it were urgent.

    \b
    Examples:
      meltplan quote --plant plant.toml --alloy CF8M --weight-kg 38.5 --quantity 12
      meltplan quote --plant plant.toml --part VB-200 --quantity 40
      meltplan quote --plant plant.toml --orders orders.csv --alloy WCB --weight-kg 210 --due 2027-01-20
    """
    from pydantic import ValidationError

    from meltplan_daemon.answers.records import QuoteQuestion
    from meltplan_daemon.errors import mistakes

    fields = {name: given.pop(name) for name in QuoteQuestion.model_fields if name != "kind"}
    try:
        question = QuoteQuestion.model_validate({name: value for name, value in fields.items() if value is not None})
    except ValidationError as error:
        found = (f"--{name.replace('_', '-')}: {cause}" for name, cause in mistakes(error))
        raise InputError("; ".join(found)) from None
    _respond(question, **given)


@click.command()
@click.argument("order_id", metavar="ORDER")
@source_options
def explain(order_id: str, **source: Any) -> None:
    """Say where an order's pieces are and, if it is late or unplanned, what stands in the way and what fixes it.

    \b
    Examples:
      meltplan explain A-1017 --plant plant.toml
      meltplan explain A-1017 --plant plant.toml --orders orders.csv --previous monday.json
    """
    from pydantic import ValidationError

    from meltplan_daemon.answers.records import ExplainQuestion
    from meltplan_daemon.errors import describe

    try:
        question = ExplainQuestion(order_id=order_id)
    except ValidationError as error:
        raise InputError(describe(error)) from None
    _respond(question, **source)


@click.command("what-if")
@click.option("--if-events", type=options.FILE, metavar="FILE", help="Events to suppose, as JSON Lines.")
@click.option("--if-plant", type=options.FILE, metavar="FILE", help="Another plant file to suppose.")
@click.option(
    "--afresh/--from-plan",
    default=None,
    help="Plan both sides from nothing, or from the announced plan. Default: afresh only for another plant.",
)
@source_options
def what_if(if_events: Path | None, if_plant: Path | None, afresh: bool | None, **source: Any) -> None:
    """Show the plan under some events or another plant file, beside the current one. Nothing is changed.

    \b
    Examples:
      meltplan what-if --plant plant.toml --if-events f3-down.jsonl
      meltplan what-if --plant plant.toml --orders orders.csv --if-plant own-panels.toml
    """
    import re

    from meltplan_daemon.answers.records import MAX_EVENTS, WhatIfQuestion
    from meltplan_daemon.files.events import read_events
    from meltplan_daemon.files.plant import read_plant

    events = read_events(if_events) if if_events else []
    if not events and not if_plant:
        raise InputError("give --if-events with at least one event, --if-plant, or both")
    if len(events) > MAX_EVENTS:
        raise InputError(f"{if_events}: {len(events):,} events; a question may suppose {MAX_EVENTS:,}")
    plant = read_plant(if_plant) if if_plant else None
    try:
        _respond(WhatIfQuestion(events=tuple(event for _, event in events), plant=plant, afresh=afresh), **source)
    except InputError as error:
        by_line = re.sub(r"(?m)^events\[(\d+)\]", lambda found: events[int(found[1])][0], str(error))
        raise InputError(by_line) from None


def _respond(
    question: Question,
    plant_file: Path,
    orders_file: Path | None,
    events_file: Path | None,
    previous_file: Path | None,
    now: dt.datetime | None,
    redis_url: str,
    output_format: str,
) -> None:
    if orders_file:
        from meltplan_daemon.answers.answer import Asked, answer
        from meltplan_daemon.book.state import Snapshot

        planner, _ = planner_from_files(orders_file, plant_file, events_file, previous_file, now, with_parts=True)
        wait_for_optimiser()
        book = Snapshot.of(planner.book)
        result = answer(Asked(plant=planner.filed, book=book, now=planner.meta.now, question=question))
    elif events_file or previous_file or now:
        raise InputError("--events, --previous and --now describe a book on files; give --orders too")
    else:
        result = _ask_live(question, plant_file, redis_url)
    if output_format == "json":
        click.echo(result.model_dump_json(indent=1))
    else:
        from meltplan_daemon.cli.answer_tables import show_answer

        show_answer(result)


def _ask_live(question: Question, plant_file: Path, redis_url: str) -> Answer:
    from meltplan_daemon.files.plant import read_plant
    from meltplan_daemon.worker.asking import ask
    from meltplan_daemon.worker.queue import TaskQueue

    plant = read_plant(plant_file)
    with options.live_plant(plant_file, redis_url) as client, contextlib.closing(TaskQueue(redis_url)) as queue:
        return ask(client, queue, plant, question)
