"""Getting a worker's optimiser ready. It is compiled in a process apart, so that the worker takes tasks meanwhile."""

from __future__ import annotations

import multiprocessing
import signal
import time
from multiprocessing.process import BaseProcess

from meltplan_daemon.logs import log
from meltplan_solver.solve import KERNELS, is_warm, warm_up

RETRY_S = 60


class Kernels:
    """A family of kernels is compiled only once some plant wants it."""

    def __init__(self) -> None:
        self.ready: list[str] = []
        self._compiler: BaseProcess | None = None
        self._not_before = 0.0
        for name in KERNELS:
            self._load(name)

    def tend(self, wanted: set[str]) -> None:
        if self._compiler and not self._compiler.is_alive():
            ended, self._compiler = self._compiler, None
            if self._load(ended.name):
                log("worker.compiled", kernels=ended.name)
            else:
                log("worker.compile_failed", kernels=ended.name, status=ended.exitcode, retry_in_s=RETRY_S)
                self._not_before = time.monotonic() + RETRY_S
        missing = [name for name in KERNELS if name in wanted and name not in self.ready]
        if missing and not self._compiler and time.monotonic() >= self._not_before:
            note = "the optimiser is compiled once and cached; this takes about half a minute"
            log("worker.compiling", kernels=missing[0], note=note)
            # Forked, so that it fills the same cache folder, even if that is a temporary one.
            self._compiler = multiprocessing.get_context("fork").Process(None, _compile, missing[0], missing[:1])
            self._compiler.start()

    def stop(self) -> None:
        if self._compiler:
            self._compiler.kill()
            self._compiler.join()

    def _load(self, name: str) -> bool:
        """Pool processes that are forked later inherit the kernels. Earlier ones load them with their next task."""
        if found := is_warm(name):
            warm_up(name)
            self.ready.append(name)
        return found


def _compile(name: str) -> None:
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)  # Celery's handlers are the worker's own
    try:
        warm_up(name)
    except Exception:
        log("process.failed", exc_info=True)
        raise SystemExit(1) from None
