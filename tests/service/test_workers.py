"""Workers that are absent, slow, broken or busy."""

import json
import sys
import tomllib
from pathlib import Path

import pytest

from meltplan_daemon.store.client import Client
from meltplan_daemon.store.connection import connect
from meltplan_daemon.store.health import health
from meltplan_daemon.store.keys import QUICK_QUEUE
from meltplan_daemon.worker.queue import SOLVE, celery_app
from tests.support import faulty_worker
from tests.support.desk import down
from tests.support.foundry import Foundry, heats_with, pieces
from tests.support.plants import order, plant_text
from tests.support.processes import meltplan, wait_for
from tests.support.referee import faults

FAULTY = [sys.executable, Path(faulty_worker.__file__)]


def started(foundry):
    return [fields for _, fields in foundry.redis.xrange(f"{foundry.prefix}:replies") if fields["kind"] == "started"]


def test_with_no_worker_impossible_heats_are_withdrawn_and_the_log_says_why(foundry):
    daemon, worker = foundry.daemon(), foundry.worker()
    foundry.replan(order("A", 6))
    assert meltplan("status", "--redis", foundry.server.url).returncode == 0
    assert worker.stop() == 0

    plan = foundry.plan_after(foundry.send(down("F2")), stale=True)
    assert (plan["heats"], plan["unplanned"][0]["reason"]) == ([], "pending")
    assert daemon.wait_for_log("plan.stale")["why"] == "no worker is alive"
    status = meltplan("status", "--redis", foundry.server.url)
    assert (status.returncode, "no worker is alive" in status.stdout) == (1, True)
    assert foundry.redis.llen(QUICK_QUEUE) == 0

    foundry.worker()
    assert pieces(foundry.plan_after(), "A") == 6
    daemon.wait_for_log("plan.fresh")


def test_a_solve_that_hangs_crashes_or_breaks_a_rule_is_retried_and_then_falls_back(foundry, tmp_path):
    foundry.send(order("A", 6))
    daemon, worker = foundry.daemon(), foundry.worker(program=FAULTY, FAULT="each_way_in_turn")
    assert pieces(foundry.plan_after(), "A") == 6
    errors = [line["error"] for line in [*daemon.logs("solve.retried"), daemon.wait_for_log("solve.fell_back")]]
    assert [error.split()[0] for error in errors] == ["no", "ZeroDivisionError:", "its"]
    assert [line["method"] for line in daemon.logs("solve.enqueued")][-1] == "paper"
    assert any(line.get("logger", "").startswith("celery") for line in worker.logs())  # its time limit, as JSON

    saved = tmp_path / "problem.json"
    assert meltplan("rerun", "--redis", foundry.server.url, "--save", saved).returncode == 0
    assert json.loads(saved.read_text())["orders"][0]["order_id"] == "A"
    assert "1 heats" in meltplan("rerun", saved).stdout


def test_an_event_that_arrives_during_a_solve_is_in_the_next_plan(foundry, tmp_path):
    gate = tmp_path / "gate"
    foundry.send(order("A", 6))
    foundry.daemon(), foundry.worker(program=FAULTY, FAULT="held", GATE=str(gate))
    wait_for(lambda: started(foundry))
    during = foundry.send(order("U", alloy="WCB", priority="urgent"))
    foundry.plan_after(during, stale=True)
    assert len(started(foundry)) == 1
    gate.touch()
    plan = foundry.plan_after(during)
    assert (pieces(plan, "A"), pieces(plan, "U")) == (6, 1)


def test_a_long_search_gives_way_to_its_own_plant_and_to_another(foundry):
    foundry.worker(program=FAULTY, FAULT="endless_search")
    foundry.send(order("A", 6))
    foundry.daemon(search_s=3000)
    wait_for(lambda: len(started(foundry)) == 2, "a search")
    assert pieces(foundry.replan(order("B")), "B") == 1

    wait_for(lambda: len(started(foundry)) == 4, "another search")
    other = Foundry(foundry.folder, foundry.server, "other")
    foundry.processes.append(other.daemon())
    assert pieces(other.replan(order("C")), "C") == 1


@pytest.mark.parametrize("table", ["", "[moulding]"])
def test_a_valid_plan_stands_in_while_the_optimiser_compiles_and_then_gives_way_freely(foundry, tmp_path, table):
    foundry.write_plant(plant_text(top="combinations = [{ F2 = 1 }]") + table)
    # The paper's method pours the heavier alloy first, whatever the due dates.
    orders = {
        "A": order("A", 6, due="2027-01-15", moulded=6),
        "B": order("B", 3, alloy="WCB", due="2027-01-11", moulded=3),
    }
    sent = foundry.send(*orders.values())
    daemon = foundry.daemon()
    worker = foundry.worker(program=FAULTY, FAULT="compile_slowly", GATE=str(gate := tmp_path / "gate"))
    stand_in = foundry.plan_after(sent)
    assert faults(tomllib.loads(foundry.plant_file.read_text()), stand_in, orders, {"A": 6, "B": 3}) == []
    assert heats_with(stand_in, "A")[0]["date"] == "2027-01-11"

    gate.touch()
    wait_for(lambda: [heat["date"] for heat in heats_with(foundry.plan(), "B")] == ["2027-01-11"], "the optimiser")
    assert (foundry.plan()["cost"]["changes"], foundry.plan().get("firm_changes", [])) == (0, [])
    assert [line["kernels"] for line in worker.logs("worker.compiling")] == ["rolling" if table else "weekly"]

    # After an upgrade the optimiser is compiled again, and a plan that the floor works to waits for it.
    worker.kill()
    gate.unlink()
    worker.start()
    wait_for(lambda: "worker_compiling" in health(Client(connect(foundry.url), foundry.plant_id)).troubles)
    sent = foundry.send(order("C", priority="urgent", quantity=2))
    foundry.plan_after(sent, stale=True)
    gate.touch()
    assert pieces(foundry.plan_after(sent), "C") == 2
    assert [line["method"] for line in daemon.logs("solve.enqueued")].count("paper") == 1


def test_a_worker_starts_afresh_when_celery_gives_up(foundry, tmp_path):
    foundry.daemon()
    worker = foundry.worker(program=FAULTY, FAULT="break_celery", GATE=str(tmp_path / "gate"))
    assert pieces(foundry.replan(order("A")), "A") == 1
    assert "on purpose" in worker.wait_for_log("worker.restarting")["exception"]
    assert worker.stop() == 0


def test_a_worker_refuses_a_task_that_is_not_json(pool):
    with celery_app(pool.server.url) as app:
        app.send_task(SOLVE, kwargs={"problem": "", "options": "", "reply_to": "refused"}, serializer="pickle")
    wait_for(lambda: "ContentDisallowed" in pool.shared_worker.log_path.read_text())
    assert not pool.redis.exists("refused")
