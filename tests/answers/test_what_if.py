"""The plant pours one heat of up to 300 kg a day, unless a test says otherwise. Monday is 11 January."""

import pytest

from meltplan_daemon.answers.answer import Asked, answer, answer_in_time
from meltplan_daemon.answers.records import WhatIfQuestion
from meltplan_daemon.book.state import Snapshot
from meltplan_daemon.errors import MeltplanError
from meltplan_solver import price
from tests.answers.asking import ONE_HEAT_A_DAY, ask, book, replanned, search
from tests.support.plants import order, small_plant


def asking(planner, **question):
    snapshot = Snapshot.of(planner.book)
    return Asked(plant=planner.plant, book=snapshot, now=planner.meta.now, question=WhatIfQuestion(**question))


def test_a_breakdown_is_replanned_from_the_announced_heats():
    planner = book(order("A", 1, 300, due="2027-01-11"), order("B", 1, 300, ready="2027-01-14"))
    down = {"type": "furnace.status", "furnace": "F2", "status": "down", "until": "2027-01-12T07:00"}
    result = ask(planner, WhatIfQuestion(events=[down]))
    assert [(move.order_id, move.after.day, move.late_days_after) for move in result.moves] == [("A", 12, 1)]
    assert (result.current.changed_heats, result.scenario.changed_heats) == (0, 1)
    assert result.current.plan.heats[1] == result.scenario.plan.heats[1]
    assert not planner.book.furnaces


def test_another_plant_is_not_charged_for_leaving_the_announced_plan():
    result = ask(book(order("A", 3, 300)), WhatIfQuestion(plant=small_plant()))
    # Three days, three heats and 300 kg waiting one day and two; against one day and three heats.
    assert (result.current.cost, result.scenario.cost) == (1500 + 300 + 900, 500 + 300)
    assert (result.current.days, result.scenario.days, result.proven) == (3, 1, True)
    assert len(result.scenario.plan.heats) == 3


@pytest.mark.parametrize("unlucky", [0, 1])
def test_a_luckier_search_is_not_sold_as_a_gain_or_a_loss(unlucky):
    solves = []

    def uneven(problem, _iterations):
        solves.append(problem)
        best = search(problem)
        if len(solves) - 1 != unlucky:
            return best
        return best.replace(heats=best.heats[:1], cost=price(problem, best.heats[:1]))

    no_different = small_plant(top=f"{ONE_HEAT_A_DAY}\nfreeze_minutes = 10")
    result = answer(asking(book(order("A", 3, 300)), plant=no_different), uneven)
    assert (result.current.cost, result.moves, result.proven) == (result.scenario.cost, (), False)
    assert result.current.heats == 3


def test_an_event_that_only_forces_a_change_too_small_to_pay_is_no_gain():
    # Pouring the heavier B first would save 50, which does not pay for moving A. An earlier due date forces that.
    planner = replanned(book(order("A", 1, 200)), order("B", 1, 250, "WCB"))
    result = ask(planner, WhatIfQuestion(events=[{"type": "order.changed", "order_id": "B", "due": "2027-01-11"}]))
    assert result.scenario.changed_heats == 2
    assert result.scenario.cost == result.current.cost


def test_costs_under_other_weights_are_not_compared():
    cheap_days = small_plant(top=ONE_HEAT_A_DAY, f2="[weights]\nday = 1")
    result = ask(book(order("A", 3, 300)), WhatIfQuestion(plant=cheap_days))
    assert result.scenario.cost < result.current.cost
    assert (result.same_scale, result.proven, "cost" in result.text) == (False, False, False)


def test_a_supposed_order_shows_no_price():
    result = ask(book(), WhatIfQuestion(events=[order("A", 1, 300, price_per_kg=31.41)]))
    assert result.scenario.heats == 1
    assert "31.41" not in result.model_dump_json()


def test_a_worker_gives_up_a_question_that_takes_too_long():
    with pytest.raises(MeltplanError, match="ask it on files"):
        answer_in_time(asking(book(order("A", 1, 300)), plant=small_plant()), limit_s=-1)
