"""Displays show their own plant's current plan, and stay served, whatever else happens on the server."""

from concurrent.futures import ThreadPoolExecutor

import redis

from tests.support.foundry import Foundry
from tests.support.plants import order
from tests.support.processes import wait_for
from tests.web.site import Site


def orders_in(message):
    return [each["order_id"] for each in message["data"]["orders"]]


def test_a_trial_copy_in_another_db_is_never_shown_and_numbers_that_restart_are(foundry, tmp_path_factory):
    server, trial = foundry.server, Foundry(tmp_path_factory.mktemp("trial"), plant_id=foundry.plant_id)
    trial.use_server(server, f"{server.url[:-1]}1", redis.Redis("127.0.0.1", server.port, 1, decode_responses=True))
    foundry.send(order("live"))
    live, site = foundry.daemon(), Site(foundry)
    foundry.processes.append(trial.daemon())
    with site.until("no_worker").stream() as messages:
        assert orders_in(next(messages)) == ["live"]
        for n in range(3):
            trial.plan_after(trial.send(order(f"trial-{n}")), stale=None)
        foundry.send(order("more"))
        shown = next(messages)
        assert orders_in(shown) == ["live", "more"]

        live.kill()
        foundry.redis.flushdb()
        foundry.send(order("afresh"))
        live.start()
        again = next(messages)
        assert (orders_in(again), int(again["id"]) < int(shown["id"])) == (["afresh"], True)


def test_posts_that_wait_for_an_absent_daemon_hold_up_no_other_request(shop):
    site, count = Site(shop), 60  # more than the web service has threads
    wait_for(site.health)
    with ThreadPoolExecutor(count) as senders:
        posts = [senders.submit(site.post, "/api/events?wait=10", json=order(f"A{n}")) for n in range(count)]
        wait_for(lambda: shop.redis.xlen(f"{shop.prefix}:events") == count)
        assert (site.get("/healthz").status_code, site.get("/api/changes").status_code) == (503, 200)
        assert not any(post.done() for post in posts)
        shop.daemon()
        assert {post.result().status_code for post in posts} == {202}
