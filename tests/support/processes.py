"""Real processes on loopback, owned by whoever starts them: a server, and meltplan's roles."""

import contextlib
import json
import os
import signal
import socket
import subprocess
import sys
import time

import redis

from meltplan_daemon.run.embedded import server_command

MELTPLAN = [sys.executable, "-m", "meltplan_daemon"]
PATIENCE_S = 60


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_for(condition, what="a condition", timeout_s=PATIENCE_S):
    """The condition's first true value. Redis being away counts as false."""
    deadline = time.monotonic() + timeout_s
    while time.monotonic() < deadline:
        with contextlib.suppress(redis.RedisError):
            if value := condition():
                return value
        time.sleep(0.02)
    raise AssertionError(f"waited {timeout_s} s for {what}")


def clean_environment(**variables):
    return {name: value for name, value in os.environ.items() if not name.startswith("MELTPLAN_")} | variables


def meltplan(*arguments, stdin=None, **variables):
    """Run one command to its end."""
    command = [*MELTPLAN, *map(str, arguments)]
    environment = clean_environment(**variables)
    return subprocess.run(command, input=stdin, capture_output=True, text=True, env=environment, timeout=180)


class Process:
    """A process in a group of its own. Its standard error goes to a file, and its standard output beside that."""

    def __init__(self, command, log_path, variables=None):
        self.command, self.log_path, self.variables = [str(word) for word in command], log_path, variables or {}
        self.out_path = log_path.with_suffix(".out")
        self.start()

    def start(self):
        with self.log_path.open("ab") as log, self.out_path.open("ab") as out:
            environment = clean_environment(**self.variables)
            self.popen = subprocess.Popen(
                self.command, stdin=subprocess.DEVNULL, stdout=out, stderr=log, env=environment, start_new_session=True
            )

    def send(self, number):
        """To the whole group, so that a worker's pool gets it too."""
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.popen.pid, number)

    def kill(self):
        self.send(signal.SIGKILL)
        self.popen.wait()

    def stop(self, number=signal.SIGTERM):
        """Ask it to stop, and return its exit status."""
        self.popen.send_signal(number)
        return self.popen.wait(PATIENCE_S)

    def logs(self, name=None):
        """Its log so far, or the lines of one event. Every whole line must be JSON."""
        lines = [json.loads(line) for line in self.log_path.read_text().split("\n")[:-1]]
        return [line for line in lines if name in (None, line["event"])]

    def wait_for_log(self, name, count=1):
        return wait_for(lambda: self.logs(name)[count - 1 :], f"{name} in {self.log_path}")[0]


class Server(Process):
    """The embedded server with its production settings, or another binary with the same."""

    def __init__(self, folder, *settings, binary=None, port=None, password=None):
        folder.mkdir(exist_ok=True)
        self.folder, self.port = folder, port or free_port()
        self.url = f"redis://{f':{password}@' if password else ''}127.0.0.1:{self.port}/0"
        self.redis = redis.Redis.from_url(self.url, decode_responses=True, socket_timeout=2, retry=None)
        own, *usual = server_command(folder, self.port)
        guard = ["--requirepass", password] if password else []
        super().__init__([binary or own, *usual, *guard, *settings], folder.with_suffix(".log"))

    def start(self):
        super().start()
        wait_for(lambda: self.redis.dbsize() >= 0, "the server")
