import tomllib

from meltplan_daemon.book import keeper, retention
from meltplan_daemon.book.state import Change
from meltplan_daemon.book.time_passing import Due, coming
from meltplan_solver import Plant
from tests.support.desk import Desk, down, times, up
from tests.support.plants import order, plant_text

ONE_A_DAY = "combinations = [{ F2 = 1 }]"


def test_friday_afternoon_plans_next_week_and_still_shows_this_one():
    desk = Desk(top=ONE_A_DAY, calendar="holidays = [2027-01-18]")
    desk.replan(order("A", 6, 300))
    desk.wait("2027-01-15T15:31")
    plan = desk.replan()
    assert (len(times(plan, "poured")), times(plan, "planned")) == (5, ["19T07:00"])
    desk.wait("2027-01-18T00:01")
    assert times(desk.replan()) == ["19T07:00"]


def test_a_night_shift_belongs_to_the_date_it_starts():
    plan = Desk(shift=("22:00", "06:00"), now="2027-01-16T01:00").replan(order("A", 3, 300))
    assert [(heat["date"], heat["start"][8:16]) for heat in plan["heats"]] == [
        ("2027-01-15", "16T01:30"),
        ("2027-01-15", "16T03:30"),
    ]


def test_the_night_the_clocks_go_forward_is_an_hour_short_and_no_day_is_skipped():
    text = plant_text(shift=("22:00", "06:00")).replace("America/Sao_Paulo", "Europe/Berlin")
    desk = Desk(Plant.model_validate(tomllib.loads(text.replace('"fri"', '"fri", "sat"'))), now="2027-03-27T20:00")
    plan = desk.replan(order("A", 4, 300))
    assert [heat["end"][11:] for heat in plan["heats"]] == ["00:00:00+01:00", "03:00:00+02:00", "05:00:00+02:00"]
    desk.wait("2027-03-30T12:00")
    days = [each["date"] for each in desk.notices("clock.event") if each["type"] == "day.started"]
    assert days == ["2027-03-28", "2027-03-29", "2027-03-30"]


def test_catching_up_in_one_step_or_many_gives_the_same_book():
    desks = Desk(), Desk()
    for desk in desks:
        desk.replan(order("A", 20, 300), down("F2", **{"from": "2027-01-13T08:00", "until": "2027-01-13T12:00"}))
    desks[0].wait(days=10)
    for _ in range(240):
        desks[1].wait(hours=1)
    assert desks[0].book.orders == desks[1].book.orders
    assert desks[0].book.orders["A"].poured == 20


def test_time_stands_still_while_a_clock_that_stepped_back_catches_up():
    desk = Desk()
    desk.replan(order("A", 1, 300))
    desk.wait("2027-01-11T09:10")
    before = desk.replan()
    desk.wait("2027-01-11T06:00")
    assert desk.replan() == before
    assert times(desk.replan(order("B", 1, 300)), "planned") == ["11T09:40"]


def test_a_wrong_year_put_right_does_not_stop_the_plant_for_a_year():
    desk = Desk(now="2028-01-10T06:00")
    desk.replan(order("A", 1, 300))
    desk.wait("2027-01-11T06:00")
    assert times(desk.replan()) == ["11T07:00"]


def test_years_of_use_leave_a_book_of_steady_size():
    desk, sizes = Desk(), []
    for week in range(130):
        desk.replan(*(order(f"{week}-{n}", 1, 300, f"X{week}", id=f"e{week}-{n}") for n in range(3)), down("F1"))
        desk.wait(hours=1)
        desk.replan(up("F1"))
        desk.wait(days=6, hours=23)
        book = desk.book
        tables = (book.orders, book.heats, book.archive, book.seen, book.alloys, book.furnaces["F1"].outages)
        sizes.append([len(table) for table in tables])
    assert sizes[-1] == sizes[70]
    assert sizes[-1][0] >= 3 * 52  # a finished order is remembered for over a year


def test_a_flood_of_ids_is_cut_to_the_newest(monkeypatch):
    monkeypatch.setattr(retention, "EVENT_IDS", retention.Keep(days=35, rows=2))
    desk = Desk()
    for name in "abc":
        desk.wait(seconds=1)
        desk.send(up("F1", id=name))
    desk.wait(days=1)
    assert sorted(desk.book.seen) == ["b", "c"]


def test_time_passes_even_if_something_that_falls_due_stays_due(monkeypatch):
    desk = Desk()
    desk.replan(order("A", 1, 300))
    stuck = Due(desk.book.meta.now.timestamp() + 1, "furnace.settled", {}, Change)
    monkeypatch.setattr(keeper, "coming", lambda plant, book: [*coming(plant, book), stuck])
    desk.wait(hours=6)
    assert [heat["status"] for heat in desk.publish()["heats"]] == ["poured"]
