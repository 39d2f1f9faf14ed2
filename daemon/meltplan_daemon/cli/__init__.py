"""The `meltplan` command. Each subcommand's module is imported only when it is run, so that short ones start fast."""

from __future__ import annotations

import gc
import importlib
import os
import sys
from typing import Any

import click

from meltplan_daemon.errors import InputError, MeltplanError

COMMANDS = {
    "demo": "demo:demo",
    "init": "init:init",
    "plan": "plan:plan",
    "charge": "charges:charge",
    "trim": "charges:trim",
    "quote": "answers:quote",
    "explain": "answers:explain",
    "what-if": "answers:what_if",
    "replay": "replay:replay",
    "export-log": "replay:export_log",
    "run": "run:run",
    "import": "importing:import_orders",
    "export": "export:export",
    "heat-log": "heat_log:heat_log",
    "send": "send:send",
    "status": "status:status",
    "watch": "status:watch",
    "backup": "backup:backup",
    "restore": "backup:restore",
    "rerun": "rerun:rerun",
    "daemon": "roles:daemon",
    "worker": "roles:worker",
    "web": "web:web",
}


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module, _, name = COMMANDS[cmd_name].partition(":")
        command: click.Command = getattr(importlib.import_module(f"{__name__}.{module}"), name)
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except MeltplanError as error:
            click.echo(f"meltplan: {error}", err=True)
            ctx.exit(2 if isinstance(error, InputError) else 1)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="meltplan")
def meltplan() -> None:
    """Plans a jobbing foundry's heats for the week, and replans them as orders and breakdowns come in.

    \b
    Examples:
      meltplan demo
      meltplan init
      meltplan plan orders.csv --plant plant.toml
      meltplan run --plant plant.toml --orders orders.csv
      meltplan send furnace.status furnace=F3 status=down
    """


def main() -> None:
    # NumPy's thread pool would only compete with the other workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        meltplan(prog_name="meltplan")
    finally:
        gc.freeze()  # the process is ending, so a last search for garbage would only delay it
