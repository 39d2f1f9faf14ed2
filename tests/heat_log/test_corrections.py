"""Undo, late scrap and heat numbers that were used before."""

import random

import pytest

from meltplan_daemon.book.events import Refused, parse_event
from tests.support.desk import report
from tests.support.logged_desk import LoggedDesk
from tests.support.plants import order


@pytest.fixture
def desk(server):
    return LoggedDesk(server, top='progress = "reported"')


def undo(target):
    return {"type": "event.undone", "target": target}


def scrap(order_id, quantity=1, **more):
    return {"type": "pieces.scrapped", "order_id": order_id, "quantity": quantity, **more}


def unplanned(heat_id, order_id, quantity=1, **more):
    pieces = [{"order_id": order_id, "quantity": quantity}]
    return {"type": "heat.poured", "heat_id": heat_id, "furnace": "F2", "pieces": pieces, **more}


def scrap_shown(heats):
    return [[(each["reason"], each["certain"]) for each in heat["pieces"][0]["scrap"]] for heat in heats]


def test_the_log_says_who_reported_and_forgets_what_is_undone(desk):
    [heat] = desk.replan(order("A", 6))["heats"]
    desk.wait("2027-01-11T08:50")
    desk.send(
        report("started", heat, by="Deck 1", at="2027-01-11T07:00"), report("poured", heat, id="pour", by="Deck 2")
    )
    desk.send(unplanned("X-1", "A", id="extra"))
    [logged] = desk.logged(heat_id=heat["id"])
    assert [(each["type"], each["at"][11:16], each["by"]) for each in logged["reports"]] == [
        ("heat.started", "07:00", "Deck 1"),
        ("heat.poured", "08:50", "Deck 2"),
    ]
    assert len(desk.logged(order_id="A")) == 2
    desk.send(undo("extra"), undo("pour"))
    assert desk.logged() == desk.logged(order_id="A") == []


def test_scrap_months_later_reaches_its_heat_and_is_never_put_down_to_one_by_a_guess(desk):
    desk.send(order("A", 4), order("B", 1), unplanned("X-1", "A", 2, heat_number="27-1"))
    desk.wait(days=1)
    desk.send(scrap("A", reason="before the second heat"))
    desk.wait(days=1)
    desk.send(unplanned("X-2", "A", 3))
    desk.wait(days=1)
    desk.send(unplanned("X-3", "B"))
    desk.wait_out(days=120)
    assert desk.book.heat("X-1") is desk.book.heat("X-2") is None
    desk.send(scrap("A", reason="named", heat_number="27-1"), scrap("A", reason="unnamed", id="doubt"))
    first = [("before the second heat", True), ("named", True)]
    assert scrap_shown(desk.logged(order_id="A")) == [[*first, ("unnamed", False)], [("unnamed", False)]]
    assert scrap_shown(desk.logged(heat_id="X-2")) == [[("unnamed", False)]]
    desk.send(undo("doubt"))
    assert scrap_shown(desk.logged(order_id="A")) == [first, []]


def test_ids_that_are_used_again_years_later_do_not_touch_the_old_record(desk):
    desk.send(order("A", part="old"), order("B"), unplanned("X-1", "A"))
    desk.wait(days=1)
    desk.send(unplanned("X-2", "B"))
    desk.wait_out(days=420)
    desk.send(order("A", part="new"), unplanned("X-1", "A"), scrap("A", reason="of the new order"))
    heats = desk.logged(heat_id="X-1")
    assert [heat["pieces"][0]["part"] for heat in heats] == ["old", "new"]
    assert scrap_shown(heats) == [[], [("of the new order", True)]]


def test_a_heat_number_is_questioned_however_old_its_first_use(desk):
    def doubted(event):
        parsed = parse_event(event)
        doubts = desk.writer.heat_log.doubts(parsed)
        desk.planner.submit(parsed)
        return [doubt.facts["other"] for doubt in doubts]

    desk.send(order("A", 100))
    assert doubted(unplanned("X-1", "A", heat_number="K 7")) == []
    desk.wait(days=1)
    assert doubted(unplanned("X-2", "A", heat_number="K 7")) == ["X-1"]  # neither is saved yet
    assert doubted(unplanned("X-2", "A", heat_number="K 8")) == []
    desk.wait_out(days=60)
    desk.save()
    assert doubted(unplanned("X-3", "A", heat_number="k 7")) == ["X-1"]
    assert [[other["id"] for other in heat["same_number"]] for heat in desk.logged()] == [["X-3"], [], ["X-1"]]
    assert doubted(unplanned("X-3", "A", heat_number="K 9")) == []
    desk.save()
    assert doubted(unplanned("X-3", "A", heat_number="K 9")) == []  # its own
    assert [heat["same_number"] for heat in desk.logged()] == [[], [], []]


def test_heats_assumed_while_the_clock_was_a_month_ahead_leave_the_log(server):
    desk = LoggedDesk(server)
    desk.replan(order("A", 12))
    desk.wait(days=30)
    assert len(desk.logged()) == 2
    desk.wait("2027-01-11T06:10")
    assert desk.logged() == []


@pytest.mark.parametrize("seed", range(2))
def test_the_log_holds_what_the_plans_last_said_whenever_the_book_is_saved(server, seed):
    """The oracle reads only published plans: the last word on each heat, of which the log keeps the finished ones."""
    rng, desk = random.Random(seed), LoggedDesk(server)
    last_word, sent = {}, []
    for step in range(30):
        desk.wait(hours=rng.choice([1, 2, 5, 20]))
        desk.send(order(f"O{step}", rng.randint(1, 6), alloy=rng.choice(["CF8", "WCB"])))
        shown = desk.publish()["heats"]
        last_word |= {heat["id"]: heat for heat in shown}
        if shown:
            heat = rng.choice(shown)
            fewer = [{"order_id": line["order_id"], "quantity": 1} for line in heat["pieces"][:1]]
            own = [report("started", heat), report("failed", heat), report("poured", heat, heat_number=f"N{step}")]
            event = rng.choice([*own, report("poured", heat, pieces=fewer), *map(undo, sent[-1:])])
            try:
                desk.send(event | {"id": f"e{step}"})
                sent.append(f"e{step}")
            except Refused:
                pass
        desk.planner.settle()
        desk.planner.adopt(*desk.solve())
        after = desk.publish()["heats"]
        last_word = {name: heat for name, heat in last_word.items() if heat not in shown} | {h["id"]: h for h in after}
        if rng.random() < 0.3:
            desk.save()

    def told(heat):
        pieces = {line["order_id"]: line["quantity"] for line in heat["pieces"]}
        return heat["status"], heat["assumed"], heat["heat_number"], heat["start"], heat["end"], pieces

    finished = {name: told(heat) for name, heat in last_word.items() if heat["status"] in ("poured", "failed")}
    logged = {heat["id"]: told(heat) for heat in desk.logged()}
    assert len(finished) > 10
    assert logged == finished
    for order_id in (f"O{step}" for step in range(30)):
        holders = {name for name, heat in finished.items() if order_id in heat[-1]}
        assert {heat["id"] for heat in desk.look_up(order_id=order_id)} == holders


def test_castings_that_pass_to_other_orders_are_traced_to_their_heat(desk):
    def moved(giver, taker, quantity):
        return {"type": "pieces.moved", "id": giver + taker, "order_id": giver, "to": taker, "quantity": quantity}

    desk.send(order("A", 9), order("B", 9), order("C", 9), unplanned("X-1", "A", 5))
    desk.wait(days=1)
    desk.send(moved("A", "B", 3), moved("B", "C", 2), moved("C", "B", 1))
    desk.wait(days=1)
    desk.send(unplanned("X-2", "A"))
    desk.wait(days=1)
    desk.send(unplanned("X-3", "C"), scrap("C", reason="its own casting, or one of A's"))
    first, own = desk.logged(order_id="C")
    assert (first["id"], own["id"], desk.logged(search="c")) == ("X-1", "X-3", [first, own])
    assert [(each["order_id"], each["quantity"]) for each in first["pieces"][0]["handed_to"]] == [("B", 3)]
    assert scrap_shown([own]) == [[("its own casting, or one of A's", False)]]
