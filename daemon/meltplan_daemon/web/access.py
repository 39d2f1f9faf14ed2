"""Who may view and who may act, and under which names the service answers."""

from __future__ import annotations

import contextlib
import enum
import hmac
import ipaddress
import re
import socket
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

from meltplan_daemon.errors import InputError, brief


class Role(enum.IntEnum):
    NOBODY = 0
    VIEWER = 1
    ACTOR = 2


@dataclass(frozen=True)
class Access:
    """It cannot be built in a way that leaves the plant open to the network."""

    host: str
    view_token: str | None = field(default=None, repr=False)
    act_token: str | None = field(default=None, repr=False)
    allowed_hosts: str | None = None

    def __post_init__(self) -> None:
        for option, token in (("--view-token", self.view_token), ("--act-token", self.act_token)):
            if token and not re.fullmatch(r"[!-~]+", token):
                raise InputError(f"{option}: should be ASCII with no spaces, because it travels in an HTTP header")
        if self.view_token and self.view_token == self.act_token:
            raise InputError("--act-token: should differ from --view-token, or every viewer could act")
        for name in self.names:
            if not re.fullmatch(r"[\w.\-]+", name):
                raise InputError(f"--allowed-hosts: {brief(name)} should be a bare name such as melt.example.com")
        if (self.names or not _is_loopback(self.host)) and not (self.view_token and self.act_token):
            cause = "--allowed-hosts" if _is_loopback(self.host) else f"--http-host {brief(self.host)}"
            raise InputError(
                f"{cause} opens the plant to the network, so it needs a token to view and a token to act: "
                "set MELTPLAN_VIEW_TOKEN and MELTPLAN_ACT_TOKEN"
            )

    @classmethod
    def from_variables(cls, host: str, variables: Mapping[str, str]) -> Self:
        return cls(host, *(variables.get(f"MELTPLAN_{name}") for name in ("VIEW_TOKEN", "ACT_TOKEN", "ALLOWED_HOSTS")))

    @property
    def names(self) -> list[str]:
        return (self.allowed_hosts or "").lower().replace(",", " ").split()

    def role(self, token: str | None) -> Role:
        if not (self.view_token or self.act_token) or _same(token, self.act_token):
            return Role.ACTOR
        return Role.VIEWER if not self.view_token or _same(token, self.view_token) else Role.NOBODY

    def answers_to(self, name: str) -> bool:
        """Another site can point a name of its own at this machine, so only known names and bare addresses pass."""
        if _is_loopback(name) or name in self.names:
            return True
        if _is_loopback(self.host):
            return False
        return _address(name) is not None or name in (self.host.lower(), socket.gethostname().lower())


def _same(given: str | None, token: str | None) -> bool:
    return bool(given and token and hmac.compare_digest(given.encode(), token.encode()))


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    with contextlib.suppress(ValueError):
        return ipaddress.ip_address(name)
    return None


def _is_loopback(name: str) -> bool:
    address = _address(name)
    return address.is_loopback if address else name.lower() == "localhost"
