"""The web application, put together: routes, the page, and errors as JSON that says what to do."""

from __future__ import annotations

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from redis import RedisError
from starlette.requests import ClientDisconnect

from meltplan_daemon.errors import InputError, MeltplanError, place
from meltplan_daemon.files.mistakes import Unreadable
from meltplan_daemon.web.context import Services
from meltplan_daemon.web.gate import Gate
from meltplan_daemon.web.routes import answers, control, events, files, heat_log, moulding, orders, page, plans, service
from meltplan_daemon.web.schemas import Api, Failure

REDIS_AWAY = "Redis does not answer, or refuses to store more. Try again; events that have an `id` count only once"


def create_app(services: Services) -> FastAPI:
    app = Api(
        title="meltplan",
        summary="A foundry's live melt plan, and the events that change it.",
        version=service.VERSION,
        lifespan=lambda _: services.feed.running(),
        docs_url=None,  # FastAPI's viewers load their scripts from the internet
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
        responses={"4XX": {"model": Failure}, 503: {"model": Failure}},
    )
    app.state.services = services
    app.add_middleware(Gate, access=services.access)
    for kind in (MeltplanError, RedisError, RequestValidationError, ClientDisconnect):
        app.add_exception_handler(kind, _failure)
    for routes in (page, plans, events, control, orders, heat_log, files, moulding, answers, service):
        app.include_router(routes.router)
    return app


async def _failure(_request: Request, error: Exception) -> JSONResponse:
    if isinstance(error, RequestValidationError):
        detail = "; ".join(f"{place(each['loc'][1:])}: {each['msg']}" for each in error.errors())
        return JSONResponse({"detail": detail}, 422)
    if isinstance(error, Unreadable):
        listed = [mistake.model_dump() for mistake in error.mistakes]
        return JSONResponse({"detail": str(error), "errors": listed, "count": error.count}, 422)
    if isinstance(error, events.BadEvents):
        return JSONResponse({"detail": str(error), "errors": error.errors}, 422)
    if isinstance(error, InputError | ClientDisconnect):
        return JSONResponse({"detail": str(error)}, 422)
    return JSONResponse({"detail": REDIS_AWAY if isinstance(error, RedisError) else str(error)}, 503)
