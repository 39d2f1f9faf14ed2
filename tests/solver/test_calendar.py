import datetime as dt

import pytest

from tests.solver.books import FRI, MON, SAT, THU, TUE, WED, at, book, order, planned, plant

NIGHTS = {"shift_start": "22:00", "shift_end": "06:00"}


def test_the_horizon_starts_on_the_first_day_with_room_after_the_notice():
    assert book(plant(), now=at(THU, "07:30")).days == (THU, FRI)
    assert book(plant(), now=at(THU, "07:31")).days == (FRI,)
    assert book(plant(), now=at(FRI, "07:31")).days[0] == MON + dt.timedelta(7)


def test_holidays_overtime_and_extra_weeks():
    assert book(plant(calendar={"holidays": [WED], "dates": {SAT: {}}})).days == (MON, TUE, THU, FRI, SAT)
    assert len(book(plant(calendar={"extra_weeks": 12})).days) == 65


def test_after_midnight_a_night_shift_keeps_its_date():
    (only,) = planned(book(plant(calendar=NIGHTS), order("a", 50), now=at(TUE, "01:00"))).heats
    assert (only.date, only.start) == (MON, at(TUE, "01:30"))


@pytest.mark.parametrize("method", ["best", "paper"])
@pytest.mark.parametrize(("saturday", "hours"), [(dt.date(2027, 3, 27), 7), (dt.date(2027, 10, 30), 9)])
def test_a_clock_change_shortens_or_lengthens_the_night(method, saturday, hours):
    shop = plant(timezone="Europe/Berlin", calendar=NIGHTS | {"workdays": ["sat"]})
    assert len(planned(book(shop, order("a", 100, 12), now=at(saturday, "12:00")), method).heats) == hours
