"""A server that is absent, emptied, full or damaged, and daemons that compete for it."""

import datetime as dt
import resource
import signal
import sys
import threading

import pytest
import redis

from meltplan_daemon.book.state import STATE_FORMAT
from meltplan_daemon.clock import Clock
from meltplan_daemon.files.setup import SetupFiles, read_setup
from meltplan_daemon.scheduler.daemon import Daemon
from meltplan_daemon.scheduler.watch import Watch
from meltplan_daemon.store import writer
from meltplan_daemon.store.client import Client
from meltplan_daemon.store.connection import connect
from meltplan_daemon.store.keys import Keys
from tests.support.desk import up
from tests.support.foundry import pieces
from tests.support.plants import MONDAY, at, order, plant_text
from tests.support.processes import free_port, meltplan, wait_for


def test_the_standby_takes_over_and_the_daemon_that_wakes_cannot_write(shop):
    first = shop.daemon()
    shop.replan(order("A"))
    second = shop.daemon()
    second.wait_for_log("daemon.standby")
    first.send(signal.SIGSTOP)
    # The frozen daemon's read was under way, so it wakes holding this event, which by then is applied.
    plan = shop.replan(order("B", alloy="WCB"))
    first.send(signal.SIGCONT)
    first.wait_for_log("daemon.deposed")
    first.wait_for_log("daemon.standby")
    assert shop.plan() == plan
    assert [line["order_id"] for line in first.logs("event.applied") + second.logs("event.applied")] == ["A", "B"]


def test_services_wait_for_a_redis_that_is_absent_at_start_and_never_log_its_password(foundry):
    port = free_port()
    url = f"redis://:s3cret-word@127.0.0.1:{port}/0"
    daemon = foundry.start(
        "daemon", "--plant", foundry.plant_file, "--now", MONDAY, "--log-level", "debug", MELTPLAN_REDIS=url
    )
    worker = foundry.start("worker", "--concurrency", 1, "--log-level", "debug", MELTPLAN_REDIS=url)
    assert ":***@" in daemon.wait_for_log("redis.unavailable")["redis"]
    worker.wait_for_log("redis.unavailable")
    refused = meltplan("status", "--redis", url)
    foundry.start_server(port=port, password="s3cret-word")
    assert pieces(foundry.replan(order("A")), "A") == 1
    assert len(daemon.logs("redis.unavailable")) == len(daemon.logs("redis.recovered")) == 1
    assert (refused.returncode, len(refused.stderr.splitlines())) == (1, 1)
    assert "s3cret" not in daemon.log_path.read_text() + worker.log_path.read_text() + refused.stderr


def test_after_a_flush_the_leader_puts_the_book_back_and_revisions_go_on_up(foundry):
    leader, _ = foundry.daemon(), foundry.worker()
    before = foundry.replan(order("A", id="e1"))
    foundry.daemon().wait_for_log("daemon.standby")
    foundry.redis.flushall()
    plan = foundry.replan(order("B", alloy="WCB"))
    assert (pieces(plan, "A"), pieces(plan, "B")) == (1, 1)
    assert foundry.stream("plans")[0]["revision"] > before["revision"]
    assert leader.wait_for_log("state.restored")["orders"] >= 1


def test_a_redis_out_of_memory_loses_nothing_that_it_acknowledged(foundry):
    daemon, _ = foundry.daemon(), foundry.worker()
    foundry.replan(order("A"))
    with foundry.redis.pipeline() as together:
        together.xadd(f"{foundry.prefix}:events", {key: str(value) for key, value in order("B").items()})
        sent, _ = together.config_set("maxmemory", 1).execute()
    assert "maxmemory" in daemon.wait_for_log("redis.unavailable")["error"]
    with pytest.raises(redis.ResponseError):
        foundry.send(order("C"))
    foundry.redis.config_set("maxmemory", 0)
    assert [each["order_id"] for each in foundry.plan_after(sent)["orders"]] == ["A", "B"]
    assert len(daemon.logs("redis.unavailable")) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="limits another process's file size")
def test_a_redis_out_of_disk_loses_nothing_that_it_acknowledged(foundry):
    foundry.daemon(), foundry.worker()
    foundry.replan(order("A"))
    [journal] = foundry.server.folder.glob("appendonlydir/*.incr.aof")
    room = journal.stat().st_size + 20_000
    resource.prlimit(foundry.server.popen.pid, resource.RLIMIT_CORE, (0, 0))
    resource.prlimit(foundry.server.popen.pid, resource.RLIMIT_FSIZE, (room, room))
    acknowledged = ["A"]
    with pytest.raises(redis.RedisError):
        for n in range(1000):
            foundry.send(order(f"B{n}", 1, 1))
            acknowledged.append(f"B{n}")
    foundry.server.kill()
    foundry.server.start()
    plan = foundry.replan({"type": "replan.requested"})
    assert [pieces(plan, name) for name in acknowledged] == [1] * len(acknowledged)


def test_a_redis_that_evicts_or_keeps_nothing_on_disk_is_warned_of(foundry):
    foundry.start_server("--appendonly", "no", "--maxmemory-policy", "allkeys-lru")
    daemon = foundry.daemon()
    daemon.wait_for_log("redis.unsafe", 2)
    assert {line["setting"] for line in daemon.logs("redis.unsafe")} == {"appendonly", "maxmemory-policy"}


def test_state_of_a_newer_format_is_refused_untouched(shop):
    shop.redis.hset(f"{shop.prefix}:state", mapping={"format": STATE_FORMAT + 1, "saves": 1, "meta": "?"})
    result = meltplan("daemon", "--plant", shop.plant_file, "--redis", shop.server.url)
    assert (result.returncode, "upgrade meltplan" in result.stderr) == (1, True)
    assert shop.redis.keys(f"{shop.prefix}:*") == [f"{shop.prefix}:state"]
    assert shop.redis.hget(f"{shop.prefix}:state", "meta") == "?"


def test_a_restart_with_an_earlier_clock_and_a_smaller_furnace_repairs_the_plan(shop):
    daemon = shop.daemon(now="2027-01-11T06:10")
    before = shop.replan(order("A", 6))
    daemon.stop()
    shop.write_plant(plant_text().replace("capacity_kg = 300", "capacity_kg = 200"))
    daemon = shop.daemon(now="2027-01-11T05:00")
    plan = shop.replan({"type": "replan.requested"})
    assert max(heat["load_kg"] for heat in plan["heats"]) <= 200
    assert (pieces(plan, "A"), plan["made_at"] >= before["made_at"]) == (6, True)
    assert daemon.wait_for_log("clock.stepped_back")["seconds"] > 4000


def test_the_schedulers_jobs_resume_when_the_machines_clock_steps_back(shop):
    files, stopping = SetupFiles(shop.plant_file), threading.Event()
    setup = read_setup(files)
    daemon = Daemon(Watch(files, setup), shop.server.url, Clock(setup.plant, at(MONDAY)), 0, stopping)
    thread = threading.Thread(target=daemon.run)
    thread.start()
    try:
        client = Client(connect(shop.server.url), shop.plant_id)
        wait_for(client.pulse)
        for job in daemon._scheduler.get_jobs():  # how an hour's step back looks to the scheduler
            job.modify(next_run_time=job.next_run_time + dt.timedelta(hours=1))
        stalled_at = wait_for(client.pulse).now
        wait_for(lambda: (pulse := client.pulse()) and pulse.now > stalled_at + dt.timedelta(seconds=2), "a pulse", 20)
    finally:
        stopping.set()
        thread.join()


def test_a_chattering_sensor_causes_no_solve_no_log_and_few_revisions(shop):
    daemon = shop.daemon()
    before = shop.replan(order("A"))
    client, solves = Client(connect(shop.server.url), shop.plant_id), len(daemon.logs("solve.enqueued"))
    for _ in range(50):
        assert client.await_outcomes([shop.send(up("F2"))], 30)[0].status == "ignored"
    after = shop.plan()
    assert (after["heats"], after["last_change"]) == (before["heats"], before["last_change"])
    assert after["revision"] - before["revision"] <= 8
    assert (len(daemon.logs("solve.enqueued")), len(daemon.logs("event.applied"))) == (solves, 1)


def test_old_events_are_trimmed_but_never_one_that_is_not_applied(shop, monkeypatch):
    keys = Keys(shop.plant_id)
    store = writer.Writer(connect(shop.server.url), keys)
    for n in range(1, 6):
        shop.redis.xadd(keys.events, {"type": "old"}, id=f"{n}-0")
    store.trim_events("3-0")
    assert [entry_id for entry_id, _ in shop.redis.xrange(keys.events)] == ["3-0", "4-0", "5-0"]

    shop.redis.delete(keys.events)
    applied, waiting = shop.send(*[up("F1")] * 1000), shop.send(*[up("F1")] * 1000)
    monkeypatch.setattr(writer, "MAX_EVENTS", 10)
    store.trim_events(applied)
    assert len(shop.redis.xrange(keys.events, f"({applied}", waiting)) == 1000
    assert shop.redis.xlen(keys.events) < 1200
