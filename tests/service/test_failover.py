"""The server behind the address changes, or the way to it falls silent."""

import json
from collections import Counter

import pytest

from meltplan_daemon.book.keeper import new_book
from meltplan_daemon.store.connection import connect
from meltplan_daemon.store.keys import Keys
from meltplan_daemon.store.writer import Deposed, Outbox, Writer
from tests.support.foundry import pieces
from tests.support.network import Pair, Relay, Sentinel
from tests.support.plants import MONDAY, at, order, small_plant
from tests.support.processes import wait_for
from tests.web.site import Site


def planned_through(site, name):
    """An order is posted, once only, and comes back on the displays' stream in a heat."""
    with site.stream() as messages:
        assert site.post("/api/events", json=order(name)).status_code == 202
        return next(each["data"] for each in messages if pieces(each["data"], name))


def test_every_role_follows_an_address_that_moves_to_a_replica_that_was_behind(foundry):
    pair = Pair(foundry)
    relay = Relay(pair.primary.port)
    foundry.processes.append(relay)
    foundry.use_server(pair.primary, relay.url)
    daemon, worker, site = foundry.daemon(), foundry.worker(), Site(foundry)
    planned_through(site.until(), "A")

    pair.replica.redis.replicaof("no", "one")
    refused = foundry.send(order("malformed", quantity=0))
    before = foundry.replan(order("B"))
    relay.target_port = pair.replica.port
    pair.swap()
    pair.follow()  # the old primary keeps its connections, and now refuses their writes

    plan = planned_through(site, "C")
    assert [pieces(plan, name) for name in "ABC"] == [1, 1, 1]
    assert plan["revision"] > before["revision"]
    assert [each["stream_id"] for each in foundry.stream("rejected")] == [refused]
    assert len(daemon.logs("state.restored")) == 1
    assert worker.logs("worker.restarting") == []


def test_a_worker_whose_connections_fall_silent_opens_new_ones(foundry):
    relay = Relay(foundry.server.port)
    foundry.processes.append(relay)
    foundry.daemon(), foundry.start("worker", "--redis", relay.url, "--concurrency", 1)
    foundry.replan(order("A"))
    relay.forget_connections()
    sent = foundry.send(order("B"))
    wait_for(lambda: foundry.plan()["last_event"] == sent and pieces(foundry.plan(), "B"), "a replan", timeout_s=30)


def test_every_role_follows_the_sentinels_even_while_the_old_primary_takes_writes(foundry):
    pair = Pair(foundry)
    sentinel = Sentinel(pair)
    foundry.use_server(pair.primary, sentinel.url)
    roles = [foundry.daemon(), foundry.worker(), (site := Site(foundry)).process]
    planned_through(site.until(), "A")
    sentinel.fail_over()
    plan = foundry.replan(order("B"))
    assert (pieces(plan, "A"), pieces(plan, "B"), pieces(planned_through(site, "C"), "B")) == (1, 1, 1)
    assert "watch-word" not in "".join(role.log_path.read_text() for role in roles)


def test_a_daemon_saves_nothing_on_top_of_a_state_that_lacks_its_last_save(shop):
    keys, book = Keys(shop.plant_id), new_book(small_plant(), at(MONDAY))
    writer = Writer(connect(shop.server.url), keys)
    assert writer.acquire()
    writer.save(book, Outbox())
    replicated = shop.redis.hgetall(keys.state)
    writer.save(book, Outbox())
    shop.redis.hset(keys.state, mapping=replicated)
    with pytest.raises(Deposed):
        writer.save(book, Outbox())


def test_a_rejection_that_was_not_yet_saved_when_redis_was_flushed_is_on_record_once(foundry):
    daemon = foundry.daemon()
    earlier = foundry.send(order("malformed", quantity=0))
    daemon.wait_for_log("event.rejected")
    # A daemon that is reading gets the event, and then finds that it may not save.
    wait_for(lambda: foundry.redis.info("clients")["blocked_clients"])
    with foundry.redis.pipeline() as together:
        together.flushall().xadd(f"{foundry.prefix}:events", {"data": json.dumps(order("bad", quantity=-1))})
        _, unsaved = together.execute()
    daemon.wait_for_log("state.restored")
    foundry.plan_after(foundry.send(order("A")), stale=None)
    assert Counter(each["stream_id"] for each in foundry.stream("rejected")) == {earlier: 1, unsaved: 1}
