"""Options that several commands share, each with its MELTPLAN_* variable, and what they have in common to set up."""

from __future__ import annotations

import contextlib
import datetime as dt
import signal
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click
from pydantic import TypeAdapter, ValidationError

from meltplan_daemon.errors import InputError, MeltplanError, describe
from meltplan_solver.model.fields import Moment

if TYPE_CHECKING:
    from meltplan_daemon.files.setup import Setup, SetupFiles
    from meltplan_daemon.store.client import Client

Command = TypeVar("Command", bound=Callable[..., Any])

REDIS_PORT, HTTP_PORT = 6390, 8390
FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
NEW_FILE = click.Path(dir_okay=False, path_type=Path)
PORT = click.IntRange(1, 65535)


def setting(flag: str, *names: str, **attributes: Any) -> Callable[[Command], Command]:
    """An option that its MELTPLAN_* variable can give too."""
    variable = "MELTPLAN_" + flag.removeprefix("--").replace("-", "_").upper()
    return click.option(flag, *names, envvar=variable, show_envvar=True, show_default=True, **attributes)


def together(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def moment(_context: click.Context, _option: click.Parameter, text: str | None) -> dt.datetime | None:
    try:
        return TypeAdapter(Moment).validate_python(text) if text else None
    except ValidationError as error:
        raise click.BadParameter(f"{describe(error)}; write it like 2027-01-11T06:00") from None


def seconds_up_to(most: float) -> Callable[[click.Context, click.Parameter, float], float]:
    """Unlike click's FloatRange, this refuses nan."""

    def checked(_context: click.Context, _option: click.Parameter, seconds: float) -> float:
        if not 0 <= seconds <= most:
            raise click.BadParameter(f"should be from 0 to {most:g} seconds")
        return seconds

    return checked


plant_option = setting("--plant", "plant_file", type=FILE, required=True, metavar="FILE", help="The plant file.")
# A role's plant file may be missing or wrong if --plant-id is given, so it is checked when it is read.
role_plant_options = together(
    setting("--plant", "plant_file", type=NEW_FILE, required=True, metavar="FILE", help="The plant file."),
    setting("--plant-id", metavar="ID", help="If the file has a mistake, start with this plant as it is in force."),
)
materials_option = setting(
    "--materials", "materials_file", type=NEW_FILE, metavar="FILE", help="Give each heat a charge from these."
)
now_option = setting("--now", metavar="TIME", callback=moment, help="Start the plant's clock here.")
redis_option = setting(
    "--redis", "redis_url", metavar="URL", default=f"redis://127.0.0.1:{REDIS_PORT}/0", help="Redis 7+ or Valkey."
)
log_options = together(
    setting("--log-format", type=click.Choice(["json", "console"]), help="Default: console on a terminal, else json."),
    setting("--log-level", type=click.Choice(["debug", "info", "warning", "error"]), default="info"),
)
search_option = setting(
    "--search-seconds",
    default=10.0,
    callback=seconds_up_to(3600),
    help="How long idle workers look for a better plan; 0 for not at all.",
)
concurrency_option = setting(
    "--concurrency", type=click.IntRange(1, 64), default=2, help="How many solves a worker runs at once."
)
http_options = together(
    setting("--http-host", default="127.0.0.1", help="Any address but loopback needs both tokens."),
    setting("--http-port", type=PORT, default=HTTP_PORT),
    setting("--view-token", help="Needed to see the plan. Prefer the variable: a flag shows in the process list."),
    setting("--act-token", help="Needed to send events; it can view too."),
    setting("--allowed-hosts", metavar="NAME,...", help="Names to answer to besides addresses, such as a proxy's."),
)
live_options = together(
    setting("--plant", metavar="FILE|ID", help="The plant's file or id. Default: the only plant on the server."),
    redis_option,
)


@contextlib.contextmanager
def live_redis(redis_url: str) -> Iterator[Any]:
    """A connection whose errors become one line."""
    from redis import RedisError

    from meltplan_daemon.logs import without_secrets
    from meltplan_daemon.store.connection import cause_of, connect

    try:
        with connect(redis_url) as redis:
            yield redis
    except RedisError as error:
        raise MeltplanError(f"cannot use Redis at {without_secrets(redis_url)}: {cause_of(error)}") from None


@contextlib.contextmanager
def live_plant(plant: str | Path | None, redis_url: str) -> Iterator[Client]:
    """A client for a running service."""
    from meltplan_daemon.store.client import Client

    with live_redis(redis_url) as redis:
        yield Client(redis, _plant_id(str(plant or ""), redis))


def starting_setup(files: SetupFiles, plant_id: str | None, redis_url: str) -> Setup:
    """A role's own files. If they are wrong and the plant is named, a restart goes on with the setup in force."""
    from meltplan_daemon.files.setup import in_force, read_setup
    from meltplan_daemon.store.client import Client

    try:
        return read_setup(files, plant_id)
    except InputError:
        if plant_id:
            with live_redis(redis_url) as redis:
                if setup := in_force(Client(redis, plant_id)):
                    return setup
        raise


def _plant_id(plant: str, redis: Any) -> str:
    from meltplan_daemon.files.plant import read_plant

    if plant and (Path(plant).is_file() or plant.endswith(".toml")):
        return read_plant(Path(plant)).id
    found = (key.decode(errors="replace").split(":") for key in redis.scan_iter("meltplan:*:state", count=1000))
    known = sorted({parts[1] for parts in found if len(parts) == 3})
    if plant in known or (not plant and len(known) == 1):
        return plant or known[0]
    listed = f"it has {', '.join(known)}" if known else "no daemon has run on it yet"
    raise InputError(f"--plant: give a plant file, or the id of a plant on this server ({listed})")


def stop_on_signals() -> threading.Event:
    """An event that Ctrl-C, SIGTERM or a closed terminal sets."""
    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup means what it says
            # Set from a thread: the handler may interrupt the very code that holds the event's lock.
            signal.signal(number, lambda *_: threading.Thread(target=stopping.set).start())
    return stopping


@contextlib.contextmanager
def service(role: str, log_format: str | None, log_level: str, **context: str) -> Iterator[None]:
    """Set up a service's log, and let a crash end up in it too."""
    from meltplan_daemon.logs import configure, log

    configure(role, log_format, log_level, **context)
    try:
        yield
    except (MeltplanError, click.ClickException, click.exceptions.Exit):
        raise
    except Exception:
        log("process.failed", exc_info=True)
        raise SystemExit(1) from None


def write_result(content: str | bytes | Iterator[bytes], output: Path | None) -> None:
    """To a file, whole or not at all, or else to standard output."""
    content = content.encode() if isinstance(content, str) else content
    parts = [content] if isinstance(content, bytes) else content
    if output is None or str(output) == "-":
        for part in parts:
            click.echo(part, nl=False)
        return
    try:
        is_device = output.exists() and not output.is_file()  # or a pipe
        partial = output if is_device else output.with_name(f".{output.name}.partial")
        with partial.open("wb") as file:
            file.writelines(parts)
        if not is_device:
            partial.replace(output.resolve())
    except OSError as error:
        raise MeltplanError(f"cannot write {output}: {error.strerror}") from None
