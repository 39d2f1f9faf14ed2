"""What a `--redis` URL means. It is read once, and every connection of every role is made from the result."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import unquote, urlsplit

from redis import Connection, RedisError
from redis.connection import parse_url

from meltplan_daemon.errors import InputError, brief
from meltplan_daemon.logs import without_secrets

SENTINEL_PORT = 26379
SENTINEL_URL = re.compile(
    r"(?P<scheme>rediss?)\+sentinel://(?P<login>.*@)?(?P<hosts>[^/?@]+)/(?P<service>[^/?]+)(?P<rest>[/?].*)?", re.I
)
SENTINEL_FORM = "redis+sentinel://host:26379,host:26379/mymaster/0"


@dataclass(frozen=True)
class Address:
    connection_class: type[Any]
    settings: dict[str, Any] = field(repr=False)  # the connection's arguments, its password among them
    # Under Sentinel, the server is whichever one the sentinels name as the primary of this service.
    service: str = ""
    sentinels: tuple[tuple[str, int], ...] = ()
    sentinel_settings: dict[str, Any] = field(default_factory=dict, repr=False)


def parse_address(url: str) -> Address:
    """It raises `InputError` for a URL that no connection could be made from."""
    under_sentinel = "+sentinel://" in url.lower()
    try:
        address = _sentinel_address(url) if under_sentinel else _server_address(url)
        address.connection_class(**address.settings)  # this opens no socket, but it checks the options
    except TypeError as error:
        option = brief(str(error).split()[-1].strip("'"))
        raise InputError(f"--redis: {option} is not an option of this kind of address") from None
    except (ValueError, RedisError):
        form = SENTINEL_FORM if under_sentinel else "redis://host:6379/0"
        raise InputError(f"--redis: {without_secrets(url)!r} should be a URL such as {form}") from None
    return address


def _server_address(url: str) -> Address:
    settings: dict[str, Any] = {"db": 0, **parse_url(url)}  # type: ignore[no-untyped-call]
    if "path" not in settings and not re.fullmatch(r"/?\d*/?", urlsplit(url).path):
        raise ValueError("redis-py would take a path that is no number for db 0")
    settings.pop("decode_responses", None)  # meltplan reads bytes
    settings.pop("max_connections", None)  # and sizes its own pools
    return Address(settings.pop("connection_class", Connection), settings)


def _sentinel_address(url: str) -> Address:
    if not (parts := SENTINEL_URL.fullmatch(url)):
        raise ValueError("it lacks the sentinels or the service's name")
    server = _server_address(f"{parts['scheme']}://{parts['login'] or ''}primary{parts['rest'] or ''}")
    hosts = [urlsplit(f"//{host}") for host in parts["hosts"].split(",")]
    if not all(host.hostname for host in hosts):
        raise ValueError("a sentinel has no host")
    login = {name: server.settings.pop(f"sentinel_{name}", None) for name in ("username", "password")}
    tls = {name: value for name, value in server.settings.items() if name.startswith("ssl_")}
    return Address(
        server.connection_class,
        server.settings,
        unquote(parts["service"]),
        tuple((host.hostname or "", host.port or SENTINEL_PORT) for host in hosts),
        {**login, **tls, "ssl": parts["scheme"].lower() == "rediss"},
    )
