import datetime as dt

from meltplan_solver import Cost, price
from tests.solver.books import FRI, MON, THU, TUE, WED, book, heat, order, plant


def test_days_heats_and_waiting():
    problem = book(plant(), order("a", 10, 5))
    heats = [heat(problem, MON, "07:00", {"a": 1}), heat(problem, MON, "08:00", {"a": 1})]
    cost = price(problem, [*heats, heat(problem, WED, "07:00", {"a": 3})])
    assert cost == Cost(total=1360, days=1000, heats=300, waiting=60)  # 30 kg wait two days


def test_an_order_is_as_late_as_its_last_piece():
    problem = book(plant(), order("a", 10, 2, due=TUE, priority="high"))
    cost = price(problem, [heat(problem, WED, "07:00", {"a": 1}), heat(problem, THU, "07:00", {"a": 1})])
    assert cost.late == 5 * (1000 * 2 + 100 * 10 * (1 + 2))


def test_days_already_lost_add_urgency_and_no_lateness():
    problem = book(plant(), order("a", 10, due=MON - dt.timedelta(7)))  # five working days ago: twice as urgent
    assert price(problem, [heat(problem, MON, "07:00", {"a": 1})]).late == 0
    assert price(problem, [heat(problem, TUE, "07:00", {"a": 1})]).late == 2 * (1000 + 100 * 10)


def test_a_carried_piece_counts_on_the_day_after_the_horizon():
    cost = price(book(plant(), order("a", 10, due=FRI)), [])
    assert cost == Cost(total=4050, late=2000, carried=2000, waiting=50)


def test_margin_shares_out_the_weight_of_the_book():
    shop = plant(objective="margin", alloys={"A": {"cost_per_kg": 2}})
    problem = book(shop, *(order(name, 10, price_per_kg=each) for name, each in {"a": 8, "b": 5, "c": 1}.items()))
    worth = [
        price(problem, [heat(problem, TUE if each == name else MON, "07:00", {each: 1}) for each in "abc"]).waiting
        for name in "abc"
    ]
    assert worth == [20, 10, 0.1]  # margins of 60, 30 and none share 30 kg; none is worth 1% of its weight


def test_changes():
    problem = book(plant(), order("a", 10, 4))
    problem = problem.replace(announced=[heat(problem, TUE, "07:00", {"a": 4})])
    assert price(problem, [heat(problem, TUE, "08:00", {"a": 4})]).changes == 0  # only its time has changed
    moved = [heat(problem, MON, "07:00", {"a": 1}), heat(problem, TUE, "07:00", {"a": 3})]
    assert price(problem, moved).changes == 5 * 10 + 50
