"""The commands and the Python example of the first pages that a user reads, run as they are printed.

Only the ports are changed, to free ones. Installing is left out: `make` must know the target, and that is all.
"""

import re
import subprocess
import sys
from pathlib import Path

import pytest
import redis

from meltplan_daemon.cli.options import HTTP_PORT, REDIS_PORT
from tests.support.processes import Process, clean_environment, free_port, wait_for
from tests.support.tools import ROOT, need


def printed(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)


class Reader:
    """Types a page's commands in an empty folder. A service keeps running until the next one is started."""

    def __init__(self, folder):
        self.folder, self.service = folder, None
        self.ports = {str(REDIS_PORT): str(free_port()), str(HTTP_PORT): str(free_port())}
        self.redis_port, http_port = self.ports.values()
        self.variables = {
            "PATH": f"{Path(sys.executable).parent}:{clean_environment()['PATH']}",
            "MELTPLAN_REDIS_PORT": self.redis_port,
            "MELTPLAN_HTTP_PORT": http_port,
            "MELTPLAN_CONCURRENCY": "1",
            "MELTPLAN_SEARCH_SECONDS": "0",
        }
        (folder / ".venv").symlink_to(sys.prefix)
        (folder / "docs").symlink_to(ROOT / "docs")

    def type(self, line):
        line = re.sub(r"\b\d{4}\b", lambda number: self.ports.get(number[0], number[0]), line)
        program, first = [*line.split(), ""][:2]
        if program == "make":
            assert re.search(rf"^{first}:", (ROOT / "Makefile").read_text(), re.M), line
            if first == "demo":
                self.serve("meltplan demo")
        elif program == "meltplan" and first in ("run", "demo"):
            self.serve(line)
        elif program not in ("pip", "."):
            self.run([need("bash"), "-c", line if program != "redis-cli" else f"{need(program)} -e {line[10:]}"])

    def run(self, command):
        live = {"MELTPLAN_REDIS": f"redis://127.0.0.1:{self.redis_port}/0"}
        environment = clean_environment(**self.variables, **live)
        done = subprocess.run(command, cwd=self.folder, env=environment, capture_output=True, text=True, timeout=120)
        assert done.returncode == 0, f"{command[-1]}\n{done.stderr}"

    def serve(self, line):
        self.stop()
        command = [need("bash"), "-c", f'cd "$0" && exec {line}', self.folder]
        self.service = Process(command, self.folder / "service.log", self.variables)
        with redis.Redis(port=self.redis_port, host="127.0.0.1", retry=None) as server:
            wait_for(lambda: any(b'"stale":false' in server.get(key) for key in server.keys("meltplan:*:plan")), line)

    def stop(self):
        service, self.service = self.service, None
        if service:
            try:
                assert service.stop() == 0
                assert service.logs("event.rejected") == []
            finally:
                service.kill()


@pytest.mark.parametrize("page", ["README.md", "docs/getting-started.md", "docs/answers.md"])
def test_a_page_runs_as_printed(page, tmp_path, compiled):
    lines = "".join(printed(page, "sh")).replace("\\\n", "").splitlines()
    assert any(line.startswith("meltplan ") for line in lines)
    reader = Reader(tmp_path)
    try:
        for line in filter(str.strip, lines):
            reader.type(line)
        for program in printed(page, "python"):
            reader.run([sys.executable, "-c", program])
    finally:
        reader.stop()
