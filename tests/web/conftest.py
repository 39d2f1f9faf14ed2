import contextlib
import re

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.foundry import Foundry
from tests.support.plants import plant_text
from tests.support.tools import need
from tests.web.site import CHROMIUM, Site, launch


@pytest.fixture(scope="module")
def open_site(tmp_path_factory, pool):
    """Starts a plant with a daemon and a web process on the shared server. It lasts until the module ends."""
    with contextlib.ExitStack() as stack:

        def start(*events, plant=None, arguments=(), **options):
            folder = tmp_path_factory.mktemp("site")
            foundry = Foundry(folder, pool.server, plant_id=re.sub(r"\W", "", folder.name))
            stack.callback(foundry.close)
            foundry.write_plant(plant or plant_text())
            last_event = foundry.send(*events) if events else "0-0"
            daemon = foundry.daemon()
            site = Site(foundry, *arguments, **options)
            site.daemon = daemon
            stack.callback(site.http.close)
            foundry.plan_after(last_event)
            return site.until()

        yield start


# Playwright keeps an event loop running in this thread, so it must not outlast the modules that use it.
@pytest.fixture(scope="module")
def browser():
    path = need(CHROMIUM)
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright, contextlib.closing(launch(playwright, path)) as made:
        yield made


@pytest.fixture
def visit(browser):
    """Opens pages in a zone far from the plant's. A script error or a breach of the content policy fails the test."""
    errors = []
    with contextlib.ExitStack() as stack:

        def open_page(site, address="", size=(1920, 1080), locale="en-GB", **options):
            viewport = dict(zip(("width", "height"), size, strict=True))
            context = browser.new_context(viewport=viewport, locale=locale, timezone_id="Asia/Tokyo", **options)
            page = stack.enter_context(context).new_page()
            page.on("pageerror", errors.append)
            page.on("console", lambda line: "Content Security" in line.text and errors.append(line.text))
            page.goto(f"{site.url}/{address}")
            return page

        yield open_page
    assert not errors
