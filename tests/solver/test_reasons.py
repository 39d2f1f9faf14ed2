import datetime as dt

import pytest

from tests.solver.books import FRI, MON, at, book, furnace, order, outage, planned, plant

SMALL_AND_LARGE = furnace(), furnace("G", 300)
DOWN = [outage("G", at(MON, "00:00"))]


@pytest.mark.parametrize("method", ["best", "paper"])
@pytest.mark.parametrize(
    ("problem", "reason", "detail"),
    [
        (book(plant(), order("a", 101)), "too_heavy", "101 kg; the largest furnace holds 100 kg"),
        (
            book(plant(*SMALL_AND_LARGE, alloys={"A": {"furnaces": ["F"]}}), order("a", 101)),
            "too_heavy",
            "the largest furnace allowed for A holds 100 kg",
        ),
        (book(plant(), order("a", 10, on_hold=True)), "not_ready", "on hold"),
        (book(plant(), order("a", 10, ready=FRI + dt.timedelta(3))), "not_ready", "ready on 2027-01-18"),
        (book(plant(*SMALL_AND_LARGE), order("a", 200), outages=DOWN), "furnace_down", "200 kg needs G"),
        (book(plant(furnace(min_load_kg=50)), order("a", 20, 2)), "below_min_load", "at most 40 kg of A"),
        # The two pieces weigh more than the minimum, but cannot share a heat.
        (book(plant(furnace(min_load_kg=70)), order("a", 60, 2)), "below_min_load", "at most 60 kg of A"),
        (book(plant(furnace(), furnace("G", 300, heat_minutes=200)), order("a", 200)), "no_capacity", "no time left"),
        (book(plant(days=1), order("a", 100, 3)), "no_capacity", "100 kg found no place in the 2 heats"),
    ],
)
def test_reason(method, problem, reason, detail):
    (left,) = planned(problem, method).unplanned
    assert left.reason == reason
    assert detail in left.detail
