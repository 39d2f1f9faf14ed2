"""`meltplan web` as a real process, and a real browser to look at it with."""

import contextlib
import json
import os

import httpx

from tests.support.processes import free_port, wait_for

TOKENS = {"MELTPLAN_VIEW_TOKEN": "see-7f3a", "MELTPLAN_ACT_TOKEN": "do-91c4"}
VIEWER, ACTOR = ({"Authorization": f"Bearer {token}"} for token in TOKENS.values())
CHROMIUM = os.environ.get("CHROMIUM", "chromium")
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


class Site:
    def __init__(self, foundry, *arguments, **options):
        self.foundry, self.port = foundry, free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.process = foundry.role("web", "--http-port", self.port, *arguments, **options)
        self.http = httpx.Client(base_url=self.url, timeout=40, trust_env=False)
        self.get, self.post = self.http.get, self.http.post

    def health(self):
        with contextlib.suppress(httpx.TransportError):
            return self.get("/healthz").json()

    def until(self, *troubles):
        """Wait until it reports just these troubles."""
        wait_for(lambda: (found := self.health()) and found["troubles"] == list(troubles), f"troubles {troubles}")
        return self

    @contextlib.contextmanager
    def stream(self, **query):
        """Its messages as they come, each a dict of its fields."""

        def messages(lines):
            fields = {}
            for line in lines:
                if line and not line.startswith(":"):
                    name, _, value = line.partition(": ")
                    fields[name] = json.loads(value) if name == "data" else value
                elif fields:
                    yield fields
                    fields = {}

        with self.http.stream("GET", "/api/plan/stream", params=query) as response:
            assert response.headers["content-type"].startswith("text/event-stream")
            yield messages(response.iter_lines())


def launch(playwright, path):
    return playwright.chromium.launch(executable_path=path, args=QUIET)
