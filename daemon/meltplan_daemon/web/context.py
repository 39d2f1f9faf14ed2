"""What routes depend on: the plant's services, the caller's role, and a body of bounded size."""

from __future__ import annotations

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from meltplan_daemon.clock import Clock
from meltplan_daemon.files.reader.options import ReadOptions
from meltplan_daemon.files.setup import Setup
from meltplan_daemon.store.client import Client
from meltplan_daemon.web.access import Access, Role
from meltplan_daemon.web.feed import Feed
from meltplan_daemon.worker.queue import TaskQueue
from meltplan_solver.model.plant import Plant

MAX_BODY_BYTES = 4 * 2**20
NO_PLAN = "no plan has been published yet; is the daemon running?"

_bearer = HTTPBearer(auto_error=False, description="The view token or the act token, where the service has them.")


@dataclass(frozen=True)
class Services:
    client: Client
    clock: Clock
    access: Access
    feed: Feed
    queue: TaskQueue

    @property
    def setup(self) -> Setup:
        """The one in force. It changes when the daemon takes up an edit."""
        return self.feed.setup

    @property
    def plant(self) -> Plant:
        return self.setup.plant

    @property
    def reading(self) -> ReadOptions:
        return self.setup.reading


async def _services(request: Request) -> Services:
    services: Services = request.app.state.services
    return services


Shop = Annotated[Services, Depends(_services)]


async def _role(shop: Shop, given: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]) -> Role:
    return shop.access.role(given.credentials if given else None)


Caller = Annotated[Role, Depends(_role)]


async def _may_view(role: Caller) -> None:
    if role < Role.VIEWER:
        detail = "Authorization: send a valid token, as `Authorization: Bearer TOKEN`"
        raise HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})


async def _may_act(role: Caller) -> None:
    await _may_view(role)
    if role < Role.ACTOR:
        raise HTTPException(403, "Authorization: this needs the act token")


TO_VIEW, TO_ACT = [Depends(_may_view)], [Depends(_may_act)]


def body_up_to(most: int) -> Callable[[Request], Awaitable[bytes]]:
    """A dependency that reads the body, and gives up as soon as it is known to be too long."""

    async def body(request: Request) -> bytes:
        too_long = HTTPException(413, f"body: may have {most:,} bytes")
        if int(request.headers.get("content-length", 0)) > most:
            raise too_long
        received = bytearray()
        async for chunk in request.stream():
            received += chunk
            if len(received) > most:
                raise too_long
        return bytes(received)

    return body


Body = Annotated[bytes, Depends(body_up_to(MAX_BODY_BYTES))]
