"""One charge: cheapest, weighable, within its limits, and explained when there is none."""

import random

import pytest

from meltplan_solver.charges.one_heat import cheapest_charge
from tests.charges import assay, yards
from tests.charges.yards import BY_HAND, CF8, changed


def charge(rows, limits=CF8, melt_kg=100, **plant):
    plant = yards.plant_with({"CF8": limits}, **plant)
    return cheapest_charge(plant, yards.materials_of(rows, plant), "CF8", melt_kg).model_dump()


def kg(*arguments, **options):
    return assay.kg_by_name(charge(*arguments, **options))


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, {"CF8 returns": 100}),
        ({"CF8_returns": {"max_kg": 60}}, {"CF8 returns": 60, "steel": 28, "FeCr": 12}),
        ({"CF8_returns": {"stock_kg": 0}}, {"steel": 70, "FeCr": 30}),
        ({"steel": {"min_kg": 7}}, {"CF8 returns": 90, "steel": 7, "FeCr": 3}),
        # Two lots of returns, since a third would overfill it.
        ({"CF8_returns": {"lot_kg": 40}}, {"CF8 returns": 80, "steel": 14, "FeCr": 6}),
        # 70 kg of melt from steel takes 87.5 kg of it.
        ({"CF8_returns": {"max_kg": 0}, "steel": {"yield": 0.8}}, {"steel": 87.5, "FeCr": 30}),
    ],
)
def test_amounts_lots_and_yields(settings, expected):
    assert kg(changed(BY_HAND, **settings)) == expected


def test_what_burns_off_is_made_up():
    # 18 kg of chromium must stay, so 24 go in, and those are 40 kg of FeCr.
    assert kg(BY_HAND[1:], recovery={"Cr": 0.75}) == {"steel": 60, "FeCr": 40}


def test_a_limit_on_a_sum_counts_each_element():
    rows = [{"name": "dirty", "price_per_kg": 1, "Cu": 1, "Ni": 1}, {"name": "clean", "price_per_kg": 2}]
    found = charge(rows, {"cu + NI": (0, 0.5)})
    assert (assay.kg_by_name(found), found["analysis"]["Cu+Ni"]) == ({"clean": 75, "dirty": 25}, 0.5)


def test_a_limit_of_one_figure_is_met_as_nearly_as_weights_can():
    rows = [*BY_HAND[1:], {"name": "plate", "price_per_kg": 1.6, "Cr": 17.3}]
    limits = {"Cr": (18.25, 18.25)}
    assert assay.faults(rows, kg(rows, limits, 317), limits, melt_kg=317, slack=assay.exact(0.00005)) == []


@pytest.mark.parametrize("seed", range(4))
def test_generated_charges_are_sound_and_within_a_thousandth_of_the_optimum(seed):
    rows, grades = yards.generated(seed, alloys=3)
    for limits in grades.values():
        found = charge(rows, limits, 612.345, recovery=yards.RECOVERY)
        weights = assay.kg_by_name(found)
        assert assay.faults(rows, weights, limits, melt_kg=612.345, recovery=yards.RECOVERY) == []
        assert assay.cost(rows, weights) == pytest.approx(
            assay.least_cost(rows, [(limits, 612.345)], yards.RECOVERY), 1e-3
        )
        assert found["analysis"]["Cr"] == pytest.approx(assay.per_cent(rows, weights, "Cr", yards.RECOVERY), abs=1e-6)


def test_with_a_coarse_step_it_finds_what_trying_every_weight_finds():
    rng, outcomes = random.Random(1), set()
    for _ in range(25):
        rows = [
            {"name": name, "price_per_kg": rng.randint(1, 9), "Cr": rng.randint(0, 50), "Ni": rng.randint(0, 20)}
            for name in "abc"
        ]
        middles = {symbol: sum(row[symbol] for row in rows) // 3 for symbol in ("Cr", "Ni")}
        limits = {symbol: (middle, middle + rng.choice([0.3, 3])) for symbol, middle in middles.items()}
        found, best = charge(rows, limits, 60, step_kg=5), assay.cheapest_by_trying_all(rows, limits, 60, 5)
        outcomes.add(best is None)
        if "materials" in found:
            weights = assay.kg_by_name(found)
            assert assay.faults(rows, weights, limits, melt_kg=60, step_kg=5) == []
            assert assay.cost(rows, weights) == best
        else:
            assert best is None
    assert outcomes == {True, False}


def test_a_crumb_that_saves_nothing_is_left_off():
    rows = [*BY_HAND[1:], {"name": "sweepings", "price_per_kg": 0.4, "max_kg": 0.05}]
    assert kg(rows) == {"steel": 70, "FeCr": 30}


@pytest.mark.parametrize(("aim", "least", "most"), [((19, 20), 19, 19.01), ((19.5, 19.5), 19.47, 19.53)])
def test_the_charge_is_steered_to_the_aim(aim, least, most):
    found = charge(BY_HAND, aim={"CF8": {"Cr": aim}})
    assert least <= assay.per_cent(BY_HAND, assay.kg_by_name(found), "Cr") <= most
    assert found["off_aim"] == ()


def test_an_aim_out_of_reach_is_approached_and_named():
    # A kilogram of FeCr in the returns makes 18.42%.
    found = charge(changed(BY_HAND, FeCr={"max_kg": 1}), aim={"CF8": {"Cr": (19, 20)}})
    assert (found["analysis"]["Cr"], found["off_aim"]) == (pytest.approx(18.42, abs=0.04), ("Cr",))


def test_a_limited_element_with_no_column_is_not_taken_as_zero():
    found = charge(BY_HAND, CF8 | {"Cu+Ni": (0, 1)})
    assert (found["reason"], found["limits"]) == ("no_column", ("Cu", "Ni"))


@pytest.mark.parametrize(
    ("settings", "limits", "step_kg", "clashing", "ways"),
    [
        # The chromium brings carbon with it: 0.044% at the least.
        ({}, CF8 | {"C": (0, 0.03)}, 0.01, {"C", "Cr"}, {("C", "most"), ("Cr", "least")}),
        ({}, {"C": (0, 0.01), "Cr": (70, 80)}, 0.01, {"C", "Cr"}, {("C", "most"), ("Cr", "least")}),
        (
            {"CF8_returns": {"stock_kg": 0}, "FeCr": {"stock_kg": 10}},
            CF8,
            0.01,
            {"Cr"},
            {("Cr", "least"), ("FeCr", "stock_kg")},
        ),
        ({"FeCr": {"min_kg": 50}}, CF8, 0.01, {"Cr"}, {("Cr", "most"), ("FeCr", "min_kg")}),
        (
            {"CF8_returns": {"max_kg": 0}, "FeCr": {"lot_kg": 40}},
            {"Cr": (18, 21)},
            0.01,
            {"Cr"},
            {("Cr", "most"), ("FeCr", "lot_kg"), ("CF8 returns", "max_kg")},
        ),
        ({"CF8_returns": {"max_kg": 0}}, {"Cr": (19, 19.5)}, 10, {"Cr"}, {("charging", "step_kg")}),
        ({name: {"max_kg": 20} for name in ("CF8_returns", "steel", "FeCr")}, CF8, 0.01, set(), None),
    ],
)
def test_a_clash_names_its_limits_and_every_mend_works(settings, limits, step_kg, clashing, ways):
    rows = changed(BY_HAND, **settings)
    found = charge(rows, limits, step_kg=step_kg)
    assert set(found["limits"]) == clashing
    assert all(name in found["detail"] for name in clashing)
    assert found["mends"]
    assert ways in (None, {(mend["name"], mend["key"]) for way in found["mends"] for mend in way})
    for way in found["mends"]:
        new_rows, new_limits, new_step_kg = mended(rows, limits, step_kg, way)
        weights = kg(new_rows, new_limits, step_kg=new_step_kg)
        assert assay.faults(new_rows, weights, new_limits, melt_kg=100, step_kg=new_step_kg) == []


def mended(rows, limits, step_kg, way):
    rows, limits = [dict(row) for row in rows], dict(limits)
    for mend in way:
        name, key, value = mend.values()
        if key in ("least", "most"):
            limits[name] = (value, limits[name][1]) if key == "least" else (limits[name][0], value)
        elif key == "step_kg":
            step_kg = value
        else:
            row = next(row for row in rows if row["name"] == name)
            row[key] = value
            if key == "lot_kg":
                del row[key]
    return rows, limits, step_kg
