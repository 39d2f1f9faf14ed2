"""Connections that follow the primary server through a failover.

All the connections of a process to one address share a `Primary`, which counts eras. A new era begins when the
sentinels name another server, when the server turns out to be a replica, or when it falls silent. A connection of
an earlier era is opened anew before its next use, so one discovery mends every pool.
"""

from __future__ import annotations

import time
from functools import cache
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.exceptions import MasterDownError
from redis.retry import Retry
from redis.sentinel import MasterNotFoundError, Sentinel

from meltplan_daemon.store.address import Address, parse_address

TIMEOUT_S = 4.0  # every blocking read must be shorter
CONNECT_TIMEOUT_S = 2.0
ASK_SENTINELS_EVERY_S, SENTINEL_TIMEOUT_S = 1.0, 0.5


class Demoted(redis.ConnectionError):
    """The server is a replica. It has carried out no part of the command or transaction."""


class Primary:
    def __init__(self, address: Address) -> None:
        self.address = address
        self.connection_class = type("Connection", (_Following, address.connection_class), {"primary": self})
        self._era = 0
        self._named: tuple[str, int] | None = None
        self._why_unnamed = "they have not answered yet"
        self._ask_at = 0.0
        timeouts = {"socket_timeout": SENTINEL_TIMEOUT_S, "socket_connect_timeout": SENTINEL_TIMEOUT_S}
        self._sentinels: Any = Sentinel(address.sentinels, sentinel_kwargs=timeouts | address.sentinel_settings)

    def settings(self, timeout_s: float = TIMEOUT_S) -> dict[str, Any]:
        """A pool's arguments. Its connections fail fast and never repeat a command: a write could count twice."""
        timeouts = {"socket_timeout": timeout_s, "socket_connect_timeout": CONNECT_TIMEOUT_S}
        own = {"connection_class": self.connection_class, "retry": Retry(NoBackoff(), 0)}
        return timeouts | self.address.settings | own

    def doubt(self) -> None:
        """Have every connection opened anew, to wherever the address leads by then."""
        self._era += 1
        self._ask_at = 0.0

    def era(self) -> int:
        if self.address.service and time.monotonic() >= self._ask_at:
            self._ask_sentinels()
        return self._era

    def named(self) -> tuple[str, int]:
        """The server that the sentinels name now. While they name none, the last one stays in use."""
        self._ask_sentinels()
        if not self._named:
            raise MasterNotFoundError(self._why_unnamed)
        return self._named

    def _ask_sentinels(self) -> None:
        """They are asked even while all is well, because a replaced primary takes writes for a while."""
        # Other threads carry on with the last answer meanwhile.
        self._ask_at = time.monotonic() + ASK_SENTINELS_EVERY_S + SENTINEL_TIMEOUT_S * len(self.address.sentinels)
        try:
            named = self._sentinels.discover_master(self.address.service)
        except MasterNotFoundError as error:
            cause = str(error).rpartition("): ")[2] if " : " in str(error) else "they know none that is up"
            self._why_unnamed = f"the sentinels name no primary for {self.address.service!r}: {cause}"
        else:
            self._era += named != self._named
            self._named = named
        self._ask_at = time.monotonic() + ASK_SENTINELS_EVERY_S


class _Following:
    """Goes before whichever of redis-py's connection classes the address needs."""

    primary: Primary
    _era = 0

    @property
    def outdated(self) -> bool:
        return self._era != self.primary.era()

    def connect(self: Any) -> None:
        """A pool calls this whenever it hands the connection out."""
        if self.is_connected and self.outdated:
            self.disconnect()
        super().connect()  # type: ignore[misc]

    def _connect(self: Any) -> Any:
        if self.primary.address.service:
            self.host, self.port = self.primary.named()
        self._era = self.primary.era()
        return super()._connect()  # type: ignore[misc]

    def read_response(self: Any, *args: Any, **options: Any) -> Any:
        try:
            return super().read_response(*args, **options)  # type: ignore[misc]
        except redis.TimeoutError:
            self.primary.doubt()  # whatever silenced this connection has probably silenced the others
            raise
        except redis.ResponseError as error:
            if not (isinstance(error, redis.ReadOnlyError | MasterDownError) or str(error).startswith("UNBLOCKED")):
                raise
            self.disconnect()
            self.primary.doubt()
            raise Demoted("the server is a read-only replica") from None


@cache
def primary_at(url: str) -> Primary:
    return Primary(parse_address(url))


def connect(url: str, timeout_s: float = TIMEOUT_S) -> Any:
    """A client, typed Any because redis-py's annotations do not tell its blocking client from its asynchronous one."""
    return redis.Redis.from_pool(redis.ConnectionPool(**primary_at(url).settings(timeout_s)))


def reconnect(client: Any) -> None:
    """Open every connection to this client's address anew, in case the address now leads to another server."""
    client.connection_pool.connection_class.primary.doubt()


def cause_of(error: redis.RedisError) -> str:
    """A failed transaction's error quotes the command, and so the customer's data, before it gives the cause."""
    return str(error).rpartition("caused error: ")[2][:300]
