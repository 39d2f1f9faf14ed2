"""Questions put to a real server, daemon and worker."""

import contextlib
import json

import pytest

from meltplan_daemon.answers.records import ExplainQuestion, QuoteQuestion, WhatIfQuestion
from meltplan_daemon.errors import InputError, MeltplanError
from meltplan_daemon.files.plant import read_plant
from meltplan_daemon.store.client import Client
from meltplan_daemon.store.connection import connect
from meltplan_daemon.worker.asking import ask
from meltplan_daemon.worker.queue import TaskQueue
from tests.support.foundry import heats_with
from tests.support.plants import order, plant_text
from tests.support.processes import meltplan, wait_for


def asked(shop, question):
    with connect(shop.server.url) as redis, contextlib.closing(TaskQueue(shop.server.url)) as queue:
        return ask(Client(redis, shop.plant_id), queue, read_plant(shop.plant_file), question)


def test_a_worker_answers_all_three_on_the_live_book_and_leaves_the_plan_alone(shop, pool):
    shop.write_plant(plant_text(top="combinations = [{ F2 = 1 }]"))
    shop.daemon()
    plan = shop.replan(order("A", 1, 300, due="2027-01-11"), order("B", 1, 300, due="2027-01-12"))

    quote = asked(shop, QuoteQuestion(alloy="WCB", weight_kg=200))
    assert (quote.normal.pour_date.day, quote.urgent.pour_date.day) == (13, 11)
    down = {"type": "furnace.status", "furnace": "F2", "status": "down", "until": "2027-01-12T07:00"}
    assert asked(shop, WhatIfQuestion(events=[down])).scenario.late_orders > 0
    with pytest.raises(InputError, match="no order 'Z' is known"):
        asked(shop, ExplainQuestion(order_id="Z"))
    done = meltplan("explain", "B", "--plant", shop.plant_file, "--redis", shop.server.url, "--format", "json")
    assert [place["heat_id"] for place in json.loads(done.stdout)["places"]] == [heats_with(plan, "B")[0]["id"]]

    assert shop.plan() == plan
    assert shop.redis.xlen(f"{shop.prefix}:events") == 2
    assert not shop.redis.keys(f"{shop.prefix}:answer:*")
    assert sum(line["plant"] == shop.plant_id for line in pool.shared_worker.logs("answer.given")) == 4


def test_a_null_in_a_supposed_change_reaches_the_worker_and_a_missing_field_stays_missing(shop):
    shop.daemon()
    shop.replan(order("A", 2, ready="2027-01-14", due="2027-01-12"))
    answer = asked(shop, WhatIfQuestion(events=[{"type": "order.changed", "order_id": "A", "ready": None}]))
    [view] = answer.scenario.plan.orders
    assert (view.ready, view.due.day) == (None, 12)
    assert (answer.current.late_orders, answer.scenario.late_orders) == (1, 0)


def test_a_plant_file_that_is_not_the_daemons_is_refused(shop):
    shop.daemon()
    shop.replan(order("A"))
    shop.write_plant(plant_text(top="finishing_days = 2"))
    with pytest.raises(MeltplanError, match="another version of the plant file"):
        asked(shop, ExplainQuestion(order_id="A"))


def test_without_a_daemon_or_a_worker_it_says_so_and_queues_nothing(foundry):
    question = QuoteQuestion(alloy="CF8", weight_kg=50)
    with pytest.raises(MeltplanError, match="no daemon is running"):
        asked(foundry, question)
    foundry.daemon()
    wait_for(lambda: foundry.redis.exists(f"{foundry.prefix}:pulse", f"{foundry.prefix}:state") == 2)
    with pytest.raises(MeltplanError, match="no worker is alive"):
        asked(foundry, question)
    assert not foundry.redis.llen("meltplan.quick")
