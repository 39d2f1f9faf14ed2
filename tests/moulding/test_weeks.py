"""Seeded weeks on a floor whose moulders keep their own count."""

import datetime as dt
import random

import pytest

from meltplan_solver import Order, Problem, check, solve
from tests.moulding.floor import MON, Moulders, firm_ids, moulding_desk
from tests.support.desk import down
from tests.support.plants import at, order, small_plant

PER_DAY, FLASKS = 14, {"large": 5}
LIMITS = f"moulds_per_day = {PER_DAY}\n[moulding.flasks]\nlarge = {FLASKS['large']}\nsmall = 99"
WASH = '[[washes]]\nafter = "WCB"\nbefore = "CF8"\nminutes = 45'


def some_order(dice, name, today):
    per_mould = dice.choice([1, 1, 2, 6])
    more = {"pieces_per_mould": per_mould, "flask": dice.choice(["large", "small"])}
    if dice.random() < 0.1:
        more["priority"] = "urgent"
    else:
        more["due"] = str(today + dt.timedelta(dice.randint(3, 12)))
    return order(name, dice.randint(1, 12), dice.randint(8, 90) / per_mould // 1, dice.choice(["CF8", "WCB"]), **more)


@pytest.mark.parametrize(("method", "seed"), [("best", 1), ("best", 2), ("best", 3), ("paper", 4)])
def test_every_piece_is_poured_once_in_a_mould_that_a_list_asked_for(method, seed):
    dice, orders = random.Random(seed), {}
    desk = moulding_desk(f"{LIMITS}\n{WASH if seed % 2 else ''}", top="", method=method)
    moulders, plan = Moulders(orders, PER_DAY, FLASKS), desk.replan()
    for step in range(200):
        today, events = desk.book.meta.now.date(), []
        if step < 20:
            for name in (f"O-{step}-{n}" for n in range(dice.randint(0, 2))):
                events.append(orders.setdefault(name, some_order(dice, name, today)))
            if dice.random() < 0.15:
                until = desk.book.meta.now + dt.timedelta(hours=dice.randint(2, 30))
                events.append(down(dice.choice(["F1", "F2"]), until=until.isoformat()))
        elif not desk.book.open:
            break
        before, plan = firm_ids(plan), desk.replan(*events)
        moulders.read(plan)
        gone = before - {heat["id"] for heat in plan["heats"]} - moulders.poured.keys()
        assert gone <= {change["heat"]["id"] for change in plan["firm_changes"]}
        assert not gone or any("furnace" in each or "priority" in each for each in events)
        desk.wait(hours=8)
        plan = desk.publish()
        moulders.read(plan)
    whole = {
        name: -(-each["quantity"] // each["pieces_per_mould"]) * each["pieces_per_mould"]
        for name, each in orders.items()
    }
    assert moulders.settle_up() == whole
    assert desk.notices("solve.trimmed") == []


def test_under_lasting_overload_a_rare_alloy_is_still_poured():
    # The common alloy always has more work due than there is room for, and the rare order costs it a whole heat.
    desk = moulding_desk(top="combinations = [{ F2 = 1 }, { F1 = 1 }]", now=f"{MON}T05:00")
    desk.send(order("RARE", 1, 5, "HK40", due="2027-01-13"), *(order(f"B-{n}", 1, due="2027-01-13") for n in range(60)))
    for day in range(42):
        today = desk.book.meta.now.date()
        desk.replan(order(f"C-{day}", 6, due=str(today + dt.timedelta(2))))
        desk.wait(days=1)
        if "RARE" not in desk.book.open:
            return
    pytest.fail("six weeks have passed")


@pytest.mark.parametrize("limit", [0, 0.05])
def test_a_large_book_with_no_time_still_gets_full_days(limit):
    dice = random.Random(1)
    plant = small_plant(f2="[moulding]")
    orders = [
        Order(
            order_id=str(n), alloy=f"A{dice.randint(1, 8)}", quantity=dice.randint(1, 9), weight_kg=dice.randint(2, 60)
        )
        for n in range(3000)
    ]
    problem = Problem.of(plant, orders, at(f"{MON}T05:00"))
    solution = solve(problem, time_limit=limit)
    assert check(problem, solution.heats) == []
    assert sum(heat.load_kg for heat in solution.heats) > 0.9 * 4 * 1500  # Tuesday to Friday
