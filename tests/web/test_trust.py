"""The display never misleads, and serves only those who may see it."""

import contextlib
import http.server
import signal
import threading
from types import SimpleNamespace

from playwright.sync_api import expect

from tests.support.plants import order
from tests.web.site import TOKENS, Site


def test_a_screen_says_what_is_wrong_and_recovers_by_itself(foundry, visit):
    site, daemon = Site(foundry), foundry.daemon()
    foundry.send(order("A", part="impeller"))
    page = visit(site.until("no_worker"))
    warning = page.locator(".warning")
    expect(warning).to_contain_text("Replanning has stopped")
    foundry.worker()
    expect(page.locator("[data-furnace=F1]")).to_contain_text("impeller")
    expect(warning).to_be_hidden()

    # A press made while the daemon is away waits for it, and its refusal is still shown.
    daemon.stop()
    expect(warning).to_contain_text("The scheduler has stopped")
    assert site.get("/healthz").status_code == 503
    page.locator("[data-furnace=F1]").get_by_role("button", name="Scrap").click()
    page.locator("[name=order_id]").fill("nobody")
    page.get_by_role("button", name="Report scrap").click()
    expect(page.locator(".toast.wait")).to_contain_text("waiting for the scheduler")
    daemon.start()
    expect(page.locator(".toast.bad")).to_contain_text("no order has this number")

    foundry.server.kill()
    expect(warning).to_contain_text("The database does not answer")
    assert site.post("/api/events", json=order("B")).status_code == 503
    assert 'trouble="no_redis"} 1.0' in site.get("/metrics").text
    foundry.server.start()
    foundry.replan(order("B", weight_kg=10, part="bushing"))
    expect(page.locator("main")).to_contain_text("bushing")

    # A frozen server closes no connection: only its silence gives it away.
    site.process.send(signal.SIGSTOP)
    expect(warning).to_contain_text("No connection to the server")
    expect(page.locator(".liveness")).to_contain_text("Not live")
    foundry.replan(order("C", weight_kg=10, part="flange"))
    site.process.send(signal.SIGCONT)
    expect(page.locator("main")).to_contain_text("flange")
    expect(warning).to_be_hidden()

    assert site.process.stop() == 0
    expect(warning).to_contain_text("No connection to the server")
    assert [line for line in site.process.logs() if line["level"] == "error"] == []
    site.http.close()


def test_a_screen_shows_what_its_token_allows(open_site, visit):
    site = open_site(order("A", part="impeller"), **TOKENS)
    page = visit(site)
    expect(page.locator("main")).to_contain_text("needs a token")
    page.goto(f"{site.url}/#token={TOKENS['MELTPLAN_VIEW_TOKEN']}")
    expect(page.locator("main")).to_contain_text("impeller")
    assert ("token" in page.url, page.get_by_role("button", name="Started").count()) == (False, 0)
    page.get_by_role("button", name="Access token").click()
    page.locator("[name=token]").fill(TOKENS["MELTPLAN_ACT_TOKEN"])
    page.keyboard.press("Enter")
    page.locator("[data-furnace=F1]").get_by_role("button", name="Started").click()
    expect(page.locator("[data-furnace=F1] header")).to_contain_text("Melting")


class BlankPage(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "text/html")
        self.end_headers()


@contextlib.contextmanager
def another_site():
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), BlankPage) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield SimpleNamespace(url=f"http://127.0.0.1:{server.server_port}")
        finally:
            server.shutdown()


def test_another_sites_page_can_neither_post_nor_read(open_site, visit):
    site = open_site()
    attempts = """async ([url, event]) => {
        await fetch(`${url}/api/events`, {method: "POST", mode: "no-cors", body: JSON.stringify(event)}).catch(String);
        return fetch(`${url}/api/plan`).then(() => "read", () => "not read");
    }"""
    with another_site() as other:
        assert visit(other).evaluate(attempts, [site.url, order("THEIRS")]) == "not read"
    assert visit(site).evaluate(attempts, [site.url, order("OURS")]) == "read"
    assert [event["order_id"] for event in site.foundry.stream("events")] == ["OURS"]
