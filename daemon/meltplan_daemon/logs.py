"""One structured log for every process, Celery's and uvicorn's own lines included, and the catalogue of its events."""

from __future__ import annotations

import logging
import re
import sys
from collections.abc import MutableMapping
from logging import DEBUG, ERROR, INFO, WARNING
from typing import Any

import structlog

# Names and levels are stable: people filter and alert on them. docs/logs.md gives each one's meaning and fields.
CATALOGUE = {
    "run.ready": INFO,
    "run.child_started": INFO,
    "run.child_died": WARNING,
    "run.orders_noted": INFO,
    "run.orders_differ": WARNING,
    "run.stopped": INFO,
    "daemon.leading": INFO,
    "daemon.standby": INFO,
    "daemon.deposed": WARNING,
    "daemon.heartbeat": INFO,
    "daemon.stopped": INFO,
    "redis.unavailable": WARNING,
    "redis.recovered": INFO,
    "redis.refused": WARNING,
    "redis.unsafe": WARNING,
    "redis.cut_short": WARNING,
    "state.restored": WARNING,
    "plant.reloaded": INFO,
    "plant.refused": WARNING,
    "plant.differs": WARNING,
    "plant.crashed": ERROR,
    "materials.noted": INFO,
    "charges.crashed": ERROR,
    "clock.event": INFO,
    "clock.stepped_back": WARNING,
    "event.applied": INFO,
    "event.ignored": DEBUG,
    "event.questioned": WARNING,
    "event.rejected": WARNING,
    "event.crashed": ERROR,
    "heat.withdrawn": INFO,
    "heat.kept_withdrawn": WARNING,
    "heat.overdue": WARNING,
    "heat_log.incomplete": ERROR,
    "orders.loaded": INFO,
    "orders.late": WARNING,
    "orders.unplannable": WARNING,
    "solve.enqueued": INFO,
    "solve.started": DEBUG,
    "solve.finished": INFO,
    "solve.crashed": ERROR,
    "solve.retried": WARNING,
    "solve.fell_back": ERROR,
    "solve.trimmed": INFO,
    "answer.given": INFO,
    "plan.published": INFO,
    "plan.stale": WARNING,
    "plan.fresh": INFO,
    "worker.compiling": INFO,
    "worker.compiled": INFO,
    "worker.compile_failed": ERROR,
    "worker.ready": INFO,
    "worker.restarting": ERROR,
    "web.ready": INFO,
    "web.feed_crashed": ERROR,
    "process.failed": ERROR,
}

_PASSWORD = re.compile(r"(?<=://)([^/@\s:]*:)\S*(?=@)|(?<=[?&])(\w*(?:password|token)=)[^&\s]*")
_logger = structlog.get_logger()


def log(name: str, /, **fields: Any) -> None:
    _logger.log(CATALOGUE[name], name, **fields)


def without_secrets(text: str) -> str:
    """Text with the passwords and tokens in its URLs starred out."""
    return _PASSWORD.sub(lambda match: f"{match[1] or match[2]}***", text)


def configure(role: str, log_format: str | None = None, level: str = "info", **context: str) -> None:
    """Send this process's logs to standard error: JSON lines, or console lines on a terminal."""
    console = log_format == "console" or (log_format is None and sys.stderr.isatty())
    threshold = logging.getLevelNamesMapping()[level.upper()]

    def stamp(_logger: object, _method: str, line: MutableMapping[str, Any]) -> MutableMapping[str, Any]:
        for key in ("event", "error", "exception"):
            if isinstance(line.get(key), str):
                line[key] = without_secrets(line[key])
        return {"role": role, **context, **line}

    shared: list[structlog.typing.Processor] = [
        structlog.contextvars.merge_contextvars,
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper(fmt="%H:%M:%S" if console else "iso", utc=not console),
        structlog.processors.format_exc_info,
        stamp,
    ]
    renderer = (
        # Quoting every value keeps a user's line breaks and escape codes from passing for the log's own.
        structlog.dev.ConsoleRenderer(colors=sys.stderr.isatty(), repr_native_str=True, pad_event_to=20)
        if console
        else structlog.processors.JSONRenderer()
    )
    structlog.configure(
        processors=[*shared, renderer],
        wrapper_class=structlog.make_filtering_bound_logger(threshold),
        logger_factory=structlog.WriteLoggerFactory(sys.stderr),
        cache_logger_on_first_use=True,
    )
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(
            foreign_pre_chain=[structlog.stdlib.add_logger_name, *shared],
            processors=[structlog.stdlib.ProcessorFormatter.remove_processors_meta, renderer],
        )
    )
    # Libraries speak only of trouble, unless everything is asked for.
    logging.basicConfig(handlers=[handler], level=INFO if threshold == DEBUG else max(threshold, WARNING), force=True)
    logging.captureWarnings(True)
