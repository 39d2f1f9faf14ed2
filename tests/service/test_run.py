"""`meltplan run` and `demo`, and the commands that talk to them."""

import json
import os
import signal
import socket
import subprocess
from types import SimpleNamespace

import pytest
import redis

from tests.support.foundry import heats_with, pieces
from tests.support.plants import MONDAY, order
from tests.support.processes import free_port, meltplan, wait_for


@pytest.fixture
def embedded(foundry, tmp_path):
    """The arguments of `meltplan run`, with the foundry looking at the server that it will embed."""
    port, orders = free_port(), tmp_path / "orders.csv"
    orders.write_text("order_id,alloy,weight_kg,quantity\nA,CF8,50,6\n")
    client = redis.Redis(port=port, host="127.0.0.1", decode_responses=True, retry=None)
    foundry.use_server(SimpleNamespace(redis=client, url=f"redis://127.0.0.1:{port}/0", port=port))
    return [
        *("run", "--plant", foundry.plant_file, "--orders", orders, "--now", MONDAY, "--data-dir", tmp_path / "data"),
        *("--redis-port", port, "--http-port", free_port(), "--concurrency", 1, "--search-seconds", 0),
    ]


def children(run):
    return {line["child"]: line["pid"] for line in run.logs("run.child_started")}


def survivors(run):
    groups = {str(line["pid"]) for line in run.logs("run.child_started")}
    listed = subprocess.run(["ps", "-A", "-o", "pgid=,stat="], capture_output=True, text=True, check=True).stdout
    return [line for line in listed.splitlines() if line.split()[0] in groups and "Z" not in line.split()[1]]


def test_it_starts_stops_cleanly_and_resumes_without_adding_orders_twice(foundry, embedded):
    run, url = foundry.start(*embedded), foundry.server.url
    [heat] = foundry.plan_after()["heats"]
    sent = meltplan("send", "heat.poured", f"heat_id={heat['id']}", "--redis", url)
    assert (sent.returncode, sent.stdout.split()[1]) == (0, "applied")
    refused = meltplan("send", '{"type": "order.cancelled", "order_id": "Z"}', "--redis", url)
    assert (refused.returncode, "order_id: no order 'Z'" in refused.stderr) == (2, True)
    watch = foundry.start("watch", "--redis", url)
    before = foundry.replan(order("B", alloy="[red]WCB\x1b[2J"))
    wait_for(lambda: r"[red]WCB\x1b[2J" in watch.out_path.read_text())

    second = meltplan(*embedded)
    assert (second.returncode, len(second.stderr.splitlines()), "locked" in second.stderr) == (1, 1, True)
    assert run.stop(signal.SIGINT) == 0
    assert survivors(run) == []
    assert [line for line in run.logs() if line["level"] != "info" and line["event"] != "event.rejected"] == []

    again = foundry.start(*embedded)
    again.wait_for_log("daemon.leading")
    after = foundry.replan({"type": "replan.requested"})
    assert (after["heats"], pieces(after, "A")) == (before["heats"], 6)
    assert again.stop() == 0


def test_a_dead_child_is_restarted_and_none_outlives_a_killed_run(foundry, embedded):
    run = foundry.start(*embedded)
    foundry.plan_after()
    for pid in children(run).values():
        os.kill(pid, signal.SIGKILL)
    run.wait_for_log("run.child_started", 8)
    assert pieces(foundry.plan_after(wait_for(lambda: foundry.send(order("B")))), "B") == 1
    assert {line["child"] for line in run.logs("run.child_died")} == {"redis", "worker", "daemon", "web"}
    assert survivors(run)
    run.kill()
    wait_for(lambda: not survivors(run), "the children to go")


def test_an_append_only_file_cut_short_loads_with_a_warning(foundry, embedded, tmp_path):
    run = foundry.start(*embedded)
    foundry.plan_after()
    foundry.replan(order("B"))
    run.stop()
    [journal] = tmp_path.glob("data/appendonlydir/*.incr.aof")
    with journal.open("ab") as file:
        file.write(b"*1\r\n$5\r\nMULTI\r\n*4\r\n$4\r\nHSET\r\n$19\r\nmeltplan:test:sta")  # power failed in a save
    foundry.start(*embedded).wait_for_log("redis.cut_short")
    plan = foundry.replan(order("C"))
    assert [pieces(plan, name) for name in "ABC"] == [6, 1, 1]


@pytest.mark.parametrize("option", ["--redis-port", "--http-port"])
def test_a_taken_port_gets_one_line(embedded, option):
    with socket.create_server(("127.0.0.1", embedded[embedded.index(option) + 1])):
        result = meltplan(*embedded)
    assert (result.returncode, len(result.stderr.splitlines()), option in result.stderr) == (1, 1, True)


def test_the_demo_plays_its_story(foundry, embedded):
    foundry.prefix = "meltplan:sao-carlos"
    ports = ("--redis-port", foundry.server.port, "--http-port", free_port())
    demo = foundry.start("demo", *ports, "--pace", 0.5, "--concurrency", 1, "--search-seconds", 0)
    wait_for(lambda: "is repaired" in demo.out_path.read_text(), timeout_s=120)  # the shift starts 20 s in
    plan = foundry.replan({"type": "replan.requested"})
    assert [heat["status"] for heat in plan["heats"]].count("failed") == 1
    assert len([change for change in plan["firm_changes"] if change["order_id"] == "U-2002"]) <= 2
    assert heats_with(plan, "U-2002", "planned", "started")[0]["date"] <= "2027-01-12"
    assert foundry.stream("rejected") == []
    assert json.loads(meltplan("status", "--redis", foundry.server.url, "--format", "json").stdout)["ok"]
    assert demo.stop() == 0
