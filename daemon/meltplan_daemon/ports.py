"""Listening on a port, with one line to say why not."""

from __future__ import annotations

import socket

from meltplan_daemon.errors import MeltplanError


def listen(host: str, port: int, option: str) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (")[0].lower()
        raise MeltplanError(f"cannot listen on port {port} ({cause}); choose another with {option}") from None
