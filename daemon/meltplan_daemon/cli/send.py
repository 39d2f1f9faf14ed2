"""`meltplan send`."""

from __future__ import annotations

import os
import sys

import click

from meltplan_daemon.cli import options
from meltplan_daemon.errors import InputError, brief


@click.command()
@click.argument("words", metavar="TYPE [FIELD=VALUE]... | JSON | -", nargs=-1, required=True)
@options.live_options
@click.option("--wait", default=5.0, callback=options.seconds_up_to(3600), help="Seconds to wait for the outcome.")
def send(words: tuple[str, ...], plant: str | None, redis_url: str, wait: float) -> None:
    """Send one event to a running service, and say what became of it.

    \b
    Examples:
      meltplan send order.arrived order_id=U-1 alloy=CF8M weight_kg=38.5 quantity=3 priority=urgent
      meltplan send furnace.status furnace=F3 status=down until=2027-01-12T12:00
      meltplan send '{"type": "heat.poured", "heat_id": "H-0042", "heat_number": "27-118"}'
      meltplan send event.undone target=1799658001000-0 by=Ana
    """
    from meltplan_daemon.book.events import parse_entry

    event = parse_entry(_entry(words))
    with options.live_plant(plant, redis_url) as client:
        [outcome] = client.await_outcomes(client.send([event]), wait)
    if outcome.status == "rejected":
        raise InputError(f"{outcome.stream_id} was rejected: {outcome.reason}")
    reason = outcome.reason or ("the daemon will apply it when it runs" if outcome.status == "queued" else "")
    click.echo(f"{outcome.stream_id} {outcome.status}" + (f": {reason}" if reason else ""))
    for warning in outcome.warnings or ():
        click.echo(
            f"warning: {warning.text!r}" if not warning.text.isprintable() else f"warning: {warning.text}", err=True
        )


def _entry(words: tuple[str, ...]) -> dict[bytes, bytes]:
    if words == ("-",):
        return {b"data": sys.stdin.buffer.read()}
    if len(words) == 1 and words[0].lstrip().startswith("{"):
        return {b"data": os.fsencode(words[0])}
    fields = {}
    for word in words if "=" in words[0] else (f"type={words[0]}", *words[1:]):
        name, equals, value = word.partition("=")
        if not equals:
            raise InputError(f"{brief(word)} should be FIELD=VALUE, such as quantity=3")
        fields[os.fsencode(name)] = os.fsencode(value)
    return fields
