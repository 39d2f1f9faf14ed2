"""State in format 1 opens whole, and goes on under the new rules. The released code wrote the sample."""

import json
from pathlib import Path

import pytest

from meltplan_daemon.book.state import TABLES
from meltplan_daemon.files.importing import ReadOptions
from meltplan_daemon.store.migration import book_from
from tests.support.desk import Desk, clock, report, scrap, undo, up
from tests.support.foundry import heats_with, pieces
from tests.support.importing import prepare_import
from tests.support.plants import order

SAMPLE = json.loads((Path(__file__).parent.parent / "samples" / "state-1.json").read_text())
BEFORE = SAMPLE["plan"]


@pytest.fixture
def desk():
    """The migrated book, stored and loaded again."""
    desk, book = Desk(), book_from(SAMPLE["meta"], SAMPLE["tables"])
    tables = {table: {key: json.loads(book.encode(table, key)) for key in getattr(book, table)} for table in TABLES}
    desk.book = book_from(book.meta.model_dump(mode="json"), tables)
    desk.use(desk.plant)
    return desk


def as_before(old, new):
    """The new value, with only the fields that the old one had."""
    if isinstance(old, dict):
        return {name: as_before(each, new[name]) for name, each in old.items()}
    return [as_before(*pair) for pair in zip(old, new, strict=True)] if isinstance(old, list) else new


def test_it_shows_the_plan_that_it_showed_even_once_all_is_worked_out_again(desk):
    touch = [{"type": "order.changed", "order_id": name, "customer": ""} for name in ("A", "OLD", "HELD")]
    desk.send(*touch, up("F2"), up("F1", ends="2027-01-01T00:00"), scrap("A", 1, id="slip"), undo("slip"))
    plan = desk.replan()
    for part in ("heats", "orders", "furnaces"):
        assert as_before(BEFORE[part], plan[part]) == BEFORE[part]
    assert desk.send(order("other", id="a"))


def test_its_counts_follow_new_reports(desk):
    [reported], [assumed] = (heats_with(BEFORE, "A", status) for status in ("poured", "started"))
    plan = desk.replan(report("poured", reported, pieces=[{"order_id": "A", "quantity": 6}]), report("failed", assumed))
    assert pieces(plan, "A", "planned") == 18 - 6 + 2
    assert pieces(desk.replan(scrap("OLD", 1)), "OLD", "planned") == 2
    assert [(each.quantity, each.reason) for each in desk.book.orders["A"].scraps] == [(2, "crack")]


def test_its_outages_are_independent(desk):
    desk.wait(clock("09:40"))
    f1, f2 = desk.replan(up("F1"))["furnaces"]
    assert (f1["status"], len(f2["outages"])) == ("derated", 1)


def test_what_a_file_cancelled_the_file_may_reopen_and_what_a_person_cancelled_it_may_not(desk):
    rows = b"order_id,part,alloy,weight_kg,quantity,status\nFILE,hub,WCB,10,5,open\nGONE,,CF8,50,1,open"
    events = prepare_import(rows, "orders", ReadOptions(), desk.plant, desk.book).events
    assert [(event.type, event.order_id) for event in events] == [("order.reopened", "FILE")]
