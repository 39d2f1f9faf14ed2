"""Child processes that are restarted when they die, stopped in order, and never left behind."""

from __future__ import annotations

import contextlib
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from meltplan_daemon.logs import log

STOP_GRACE_S = 5
MAX_RESTART_WAIT_S = 10
STEADY_AFTER_S = 30


@dataclass
class Child:
    name: str
    command: Callable[[], list[str]]  # asked again at each restart
    options: dict[str, Any] = field(default_factory=dict)  # for Popen
    stop_last: bool = False
    last_words: Callable[[], str] = str
    process: subprocess.Popen[bytes] | None = None
    started_at: float = 0.0
    restart_at: float = 0.0
    quick_deaths: int = 0


class Supervisor:
    def __init__(self) -> None:
        self._children: list[Child] = []
        reaper = [sys.executable, "-I", "-S", str(Path(__file__).with_name("reaper.py"))]
        self._reaper = subprocess.Popen(reaper, stdin=subprocess.PIPE, bufsize=0, start_new_session=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, trace: TracebackType | None) -> None:
        for last in (False, True):
            children = [child for child in self._children if child.stop_last == last]
            running = [(child, child.process) for child in children if child.process]
            for _, process in running:
                process.terminate()
            deadline = time.monotonic() + STOP_GRACE_S
            for child, process in running:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(max(deadline - time.monotonic(), 0))
                self._bury(child, process)
        self._reaper.communicate()

    def start(self, child: Child) -> None:
        self._children.append(child)
        self._launch(child)

    def restart_the_dead(self) -> None:
        now = time.monotonic()
        for child in self._children:
            if (process := child.process) and process.poll() is not None:
                self._bury(child, process)
                child.quick_deaths = child.quick_deaths + 1 if now - child.started_at < STEADY_AFTER_S else 0
                wait_s = min(0.1 * 2 ** min(child.quick_deaths, 10), MAX_RESTART_WAIT_S)
                child.restart_at = now + wait_s
                fields = {"status": process.returncode, "restart_in_s": wait_s, "error": child.last_words()}
                log("run.child_died", child=child.name, **fields)
            if child.process is None and now >= child.restart_at:
                self._launch(child)

    def _launch(self, child: Child) -> None:
        # A session of its own keeps Ctrl-C from reaching it out of turn, and makes its offspring one group.
        child.process = subprocess.Popen(
            child.command(), stdin=subprocess.DEVNULL, start_new_session=True, **child.options
        )
        child.started_at = time.monotonic()
        self._tell_reaper()
        log("run.child_started", child=child.name, pid=child.process.pid)

    def _bury(self, child: Child, process: subprocess.Popen[bytes]) -> None:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        child.process = None
        self._tell_reaper()

    def _tell_reaper(self) -> None:
        groups = " ".join(str(child.process.pid) for child in self._children if child.process)
        with contextlib.suppress(BrokenPipeError):
            if self._reaper.stdin:
                self._reaper.stdin.write(f"{groups}\n".encode())
