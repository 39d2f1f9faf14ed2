"""Heats that share the stock."""

import datetime as dt
from collections import Counter

import pytest

from meltplan_solver.charges.week import charge_week
from meltplan_solver.model.charge_materials import Melt, Movement
from tests.charges import assay, yards
from tests.charges.yards import BY_HAND, CF8, changed

MONDAY, TUESDAY = dt.date(2027, 1, 11), dt.date(2027, 1, 12)
GRADES = {"CF8": CF8, "lean": {"Cr": (12, 21)}, "none": {"Cr": (70, 80)}}
TWO_DAYS = [Melt("first", MONDAY, "CF8", 100), Melt("second", TUESDAY, "CF8", 100)]


def week(rows, melts, movements=(), grades=GRADES, recovery=None, **options):
    plant = yards.plant_with(grades, recovery=recovery)
    sheets = charge_week(plant, yards.materials_of(rows, plant), melts, movements, **options)
    return {name: {line.name: line.kg for line in sheet.materials} for name, sheet in sheets.items()}


def test_scarce_returns_go_where_they_save_most():
    # The lean heat costs 0.9 a kilogram from plate and 0.83 with returns. CF8 costs 1 from returns and 1.55 without.
    rows = [*changed(BY_HAND, CF8_returns={"stock_kg": 100}), {"name": "plate", "price_per_kg": 0.9, "Cr": 12, "C": 9}]
    melts = [Melt("lean", MONDAY, "lean", 100), Melt("rich", TUESDAY, "CF8", 100)]
    assert week(rows, melts[:1])["lean"]["CF8 returns"] > 60
    assert week(rows, melts) == {"lean": {"plate": 100}, "rich": {"CF8 returns": 100}}


def test_returns_serve_only_from_the_day_that_they_come_back():
    sheets = week(changed(BY_HAND, CF8_returns={"stock_kg": 0}), TWO_DAYS, [Movement(TUESDAY, "CF8 returns", 40)])
    assert [sheet.get("CF8 returns") for sheet in sheets.values()] == [None, 40]


def test_what_a_later_sheet_holds_is_left_for_it():
    held = [Movement(TUESDAY, "CF8 returns", -70)]
    assert week(changed(BY_HAND, CF8_returns={"stock_kg": 100}), TWO_DAYS[:1], held)["first"]["CF8 returns"] == 30


def test_dear_stock_is_used_before_anything_is_bought():
    rows = [*changed(BY_HAND[1:], FeCr={"stock_kg": 30}), {"name": "chromium", "price_per_kg": 30, "Cr": 100}]
    assert sum(sheet.get("FeCr", 0) for sheet in week(rows, TWO_DAYS).values()) <= 30


def test_short_stock_costs_no_heat_its_charge_and_returns_are_not_bought():
    sheets = week(changed(BY_HAND, CF8_returns={"stock_kg": 0}, FeCr={"stock_kg": 40}), TWO_DAYS)
    assert list(sheets.values()) == 2 * [{"steel": 70, "FeCr": 30}]


def test_an_alloy_that_cannot_be_made_does_not_spoil_the_others():
    sheets = week(changed(BY_HAND, CF8_returns={"stock_kg": 500}), [Melt("odd", MONDAY, "none", 50), *TWO_DAYS])
    assert sheets == {"odd": {}, "first": {"CF8 returns": 100}, "second": {"CF8 returns": 100}}


@pytest.mark.parametrize("stock", [{}, {"stock_kg": 500}])
def test_an_aim_out_of_reach_does_not_cost_a_heat_its_charge(stock):
    plant = yards.plant_with(GRADES, aim={"CF8": {"Cr": (19, 20)}})
    rows = changed(BY_HAND, CF8_returns=stock, FeCr={"max_kg": 1})
    sheets = charge_week(plant, yards.materials_of(rows, plant), TWO_DAYS)
    assert [(round(sheet.analysis["Cr"], 1), sheet.off_aim) for sheet in sheets.values()] == 2 * [(18.4, ("Cr",))]


def test_told_to_stop_it_still_charges_the_earliest():
    assert list(week(BY_HAND, TWO_DAYS[::-1], should_stop=lambda: True)) == ["first"]


@pytest.mark.parametrize("seed", range(3))
def test_a_generated_week_is_sound_keeps_to_the_stock_and_is_near_the_optimum(seed):
    rows, grades = yards.generated(seed)
    heats = yards.generated_week(seed, grades, heats=10)
    melts = [Melt(name, MONDAY + dt.timedelta(day), alloy, melt_kg) for name, day, alloy, melt_kg in heats]
    rows = yards.with_scarce_scrap(rows, seed, sum(melt.melt_kg for melt in melts))
    sheets, used = week(rows, melts, grades=grades, recovery=yards.RECOVERY), Counter()
    for name, _, alloy, melt_kg in melts:
        assert assay.faults(rows, sheets[name], grades[alloy], melt_kg=melt_kg, recovery=yards.RECOVERY) == []
        used.update(sheets[name])
    assert [row["name"] for row in rows if used[row["name"]] > row.get("stock_kg", 1e9) + 1e-6] == []
    bound = assay.least_cost(rows, [(grades[melt.alloy], melt.melt_kg) for melt in melts], yards.RECOVERY, lots=False)
    assert bound * 0.9999 <= assay.cost(rows, used) <= bound * 1.015
