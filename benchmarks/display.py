"""The display and its stream, with real processes and real Chromium on loopback. It needs Linux.

python -m benchmarks.display [all | drawing fanout warnings]
"""

import asyncio
import contextlib
import json
import math
import os
import re
import shutil
import signal
import socket
import statistics
import tempfile
import time
from collections import defaultdict
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.measures import print_measures
from benchmarks.service_cases import book, plant
from meltplan_daemon.store.keys import stream_order
from tests.support.foundry import Foundry
from tests.web.site import CHROMIUM, Site, launch

DISPLAYS, STALLED = 200, 20
REPLANS, REPEATS, REPEAT_EVERY_S = 15, 150, 0.1
LOADS = 5
WEEK_ORDERS, LARGE_ORDERS = 120, 1600
LARGE_FURNACES = [{"id": f"F{n}", "capacity_kg": 80 * n, "heat_minutes": 75} for n in (1, 2, 3, 4)]
REQUEST = b"GET /api/plan/stream?status=true HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n"

# Resolves once the frame that first holds the timeline has been painted.
DRAWN = """window.drawn = new Promise((done) => {
    const painted = () => requestAnimationFrame(() => setTimeout(() => done(performance.now())));
    new MutationObserver((_, observer) => document.querySelector(".block") && (observer.disconnect(), painted()))
        .observe(document, {childList: true, subtree: true});
})"""
# The page asks for the plan as soon as this request has ended.
ASKED = 'performance.getEntriesByName(new URL("api/about", location))[0].responseEnd'


@contextlib.contextmanager
def served(orders, **plant_keys):
    with tempfile.TemporaryDirectory() as folder, contextlib.closing(Foundry(Path(folder))) as foundry:
        foundry.write_plant(plant(**plant_keys))
        last = foundry.send(*book(orders))
        site = Site(foundry)
        site.worker, site.daemon = foundry.worker(), foundry.daemon()
        foundry.plan_after(last)
        yield site.until()


@contextlib.contextmanager
def chromium():
    with sync_playwright() as playwright, contextlib.closing(launch(playwright, shutil.which(CHROMIUM))) as browser:
        yield browser


def memory_mb(process):
    return int(re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{process.popen.pid}/status").read_text())[1]) / 1024


class Displays:
    """Connections that read the stream as a page does, and note when each revision has arrived whole."""

    def __init__(self, site):
        self.site, self.arrivals = site, defaultdict(list)

    async def follow(self):
        reader, writer = await asyncio.open_connection("127.0.0.1", self.site.port, limit=2**24)
        with contextlib.closing(writer):
            writer.write(REQUEST)
            while True:
                message = await reader.readuntil(b"\n\n")
                if found := re.search(rb"\nid: (\d+)\n", message[:2000]):
                    self.arrivals[int(found[1])].append(time.time())

    async def all_have(self, revision):
        async with asyncio.timeout(60):
            while len(self.arrivals[revision]) < DISPLAYS:
                await asyncio.sleep(0.01)

    async def result(self, published):
        """From each revision's publication to its arrival at the last display."""
        await self.all_have(max(published))
        arrived = [revision for revision in published if self.arrivals[revision]]
        delays = sorted((max(self.arrivals[revision]) - published[revision]) * 1000 for revision in arrived)
        skipped = sum(DISPLAYS - len(self.arrivals[revision]) for revision in published)
        p99 = delays[math.ceil(len(delays) * 0.99) - 1]
        return (
            f"median {statistics.median(delays):.0f} ms, p99 {p99:.0f} ms ({len(delays)} revisions, {skipped} skipped)"
        )


async def replans(foundry):
    """Pin and unpin a heat, and give the time at which Redis stored each revision that followed."""
    plan = foundry.plan()
    for turn in range(REPLANS):
        event = {"type": "heat.unpinned" if turn % 2 else "heat.pinned", "heat_id": plan["heats"][0]["id"]}
        await asyncio.to_thread(foundry.replan, event)
    stored = foundry.redis.zrange(f"{foundry.prefix}:revisions", 0, -1, withscores=True)
    return {int(revision): stream_order(entry)[0] / 1000 for entry, revision in stored if revision > plan["revision"]}


async def repeats(foundry, plan):
    """Publish a plan again and again under new revisions, much faster than a daemon would."""
    published = {}
    for _ in range(REPEATS):
        plan["revision"] += 1
        text = json.dumps(plan, separators=(",", ":"))
        published[plan["revision"]] = time.time()
        with foundry.redis.pipeline() as writes:
            writes.set(f"{foundry.prefix}:plan", text).xadd(f"{foundry.prefix}:plans", {"data": text}).execute()
        await asyncio.sleep(REPEAT_EVERY_S)
    return published


async def fan_out(site):
    foundry, displays = site.foundry, Displays(site)
    readers = [asyncio.create_task(displays.follow()) for _ in range(DISPLAYS)]
    await displays.all_have(foundry.plan()["revision"])
    size_kb = len(site.get("/api/plan").content) / 1000
    rows = [
        (
            f"{DISPLAYS} displays, the daemon's revisions of {size_kb:.0f} kB",
            await displays.result(await replans(foundry)),
        )
    ]
    plan = foundry.plan()
    rows.append(("The same plan ten times a second", await displays.result(await repeats(foundry, plan))))

    before_mb = memory_mb(site.process)
    with contextlib.ExitStack() as stack:
        for _ in range(STALLED):
            stack.enter_context(socket.create_connection(("127.0.0.1", site.port))).sendall(REQUEST)
        rows.append(
            (
                f"The same, beside {STALLED} clients that read nothing",
                await displays.result(await repeats(foundry, plan)),
            )
        )
        owed_mb = STALLED * REPEATS * size_kb / 1000
        rows.append(
            (
                f"Memory of `web` before and after owing them {owed_mb:.0f} MB",
                f"{before_mb:.0f} MB, {memory_mb(site.process):.0f} MB",
            )
        )
    for reader in readers:
        reader.cancel()
    return rows


def fanout():
    with served(WEEK_ORDERS) as site:
        yield from asyncio.run(fan_out(site))


def drawing():
    with served(LARGE_ORDERS, furnaces=LARGE_FURNACES, exclusive=[], combinations=[]) as site, chromium() as browser:
        plan, draws, loads = site.foundry.plan(), [], []
        page = browser.new_page(viewport={"width": 1920, "height": 1080})
        page.add_init_script(DRAWN)
        tools = page.context.new_cdp_session(page)
        for _ in range(LOADS):
            page.goto("about:blank")
            tools.send("Network.clearBrowserCache")
            page.wait_for_timeout(500)
            page.goto(f"{site.url}/#week")
            loads.append(page.evaluate("drawn"))
            draws.append(loads[-1] - page.evaluate(ASKED))
            assert page.locator(".block").count() == len(plan["heats"])
        what = f"Week view of {len(plan['heats'])} heats and {len(plan['orders']):,} orders, fetched and drawn"
        for measure, times in {what: draws, "The same with loading the page, from an empty cache": loads}.items():
            yield measure, f"median {statistics.median(times):.0f} ms, slowest of {LOADS} {max(times):.0f} ms"


def warnings():
    with served(WEEK_ORDERS) as site, chromium() as browser:
        page = browser.new_page()
        page.goto(site.url)

        def seconds_until(trouble):
            began = time.monotonic()
            page.wait_for_function(f"() => document.querySelector('[data-trouble={trouble}]')", polling=50)
            return f"{time.monotonic() - began:.1f} s"

        frozen = {"`web`": (site.process, "lost"), "The daemon": (site.daemon, "no_daemon")}
        for name, (process, trouble) in frozen.items():
            page.locator(".liveness.live").wait_for()
            process.send(signal.SIGSTOP)
            yield f"{name} freezes, until the screen says so", seconds_until(trouble)
            process.send(signal.SIGCONT)

        page.locator(".liveness.live").wait_for()
        worker = site.worker.popen.pid
        for child in Path(f"/proc/{worker}/task/{worker}/children").read_text().split():
            os.kill(int(child), signal.SIGSTOP)
        site.foundry.send({"type": "replan.requested"})
        yield "A solve hangs, until the screen says that the plan is behind", seconds_until("stale")


if __name__ == "__main__":
    print_measures(__doc__, drawing, fanout, warnings)
