"""What to add to a sampled bath."""

import random

import pytest

from meltplan_solver.charges.trim import cheapest_trim
from meltplan_solver.charges.weighing import PROMPT
from tests.charges import assay, yards
from tests.charges.yards import BY_HAND, CF8, changed


def trim(sample, rows=BY_HAND, limits=CF8, bath_kg=210, plant=None, **options):
    plant = yards.plant_with({"CF8": limits}, **plant or {})
    return cheapest_trim(plant, yards.materials_of(rows, plant), "CF8", bath_kg, sample, **options).model_dump()


def test_a_bath_on_its_limit_is_within_it():
    found = trim({"Cr": 18, "C": 0.08}, plant={"aim": {"CF8": {"Cr": (19, 20)}}})
    assert (found["verdict"], found["materials"]) == ("within", ())


def test_the_bath_grows_by_what_is_added():
    # (210 * 17 + 5 * 60) / 215 = 18. The steel's min_kg went in with the charge.
    found = trim({"Cr": 17, "C": 0.05}, changed(BY_HAND, steel={"min_kg": 20}))
    assert (found["verdict"], assay.kg_by_name(found), found["bath_kg"]) == ("add", {"FeCr": 5}, 215)


def test_recovery_applies_to_the_additions_and_not_to_the_bath():
    # FeCr now brings 48%, and (210 * 17 + 7 * 48) / 217 = 18.
    assert assay.kg_by_name(trim({"Cr": 17, "C": 0.05}, plant={"recovery": {"Cr": 0.8}})) == {"FeCr": 7}


def test_only_what_is_off_is_steered_to_its_aim():
    found = trim({"Cr": 17, "C": 0.07}, plant={"aim": {"CF8": {"Cr": (20, 21), "C": (0, 0.05)}}})
    assert assay.kg_by_name(found) == {"FeCr": 15.75}


def test_an_element_that_was_not_sampled_is_not_taken_as_zero():
    # At 19.5% Cr the bath can take 17.5 kg of steel, and 10.5 are enough. From no chromium it would need FeCr.
    found = trim({"C": 0.083})
    assert (assay.kg_by_name(found), found["unsampled"]) == ({"steel": 10.5}, ("Cr",))
    assert "Cr" not in found["analysis"]
    assert assay.kg_by_name(trim({"C": 0.083}, expected={"Cr": 18})) == {"CF8 returns": 21}


def test_a_full_furnace_has_no_room_and_says_how_much_to_pour_off():
    sample = {"Cr": 18, "C": 0.1}
    found = trim(sample, bath_kg=300, capacity_kg=300)
    kept_kg, weights = 300 - found["tap_kg"], assay.kg_by_name(found)
    assert (found["verdict"], found["bath_kg"] > 400) == ("no_room", True)
    assert assay.faults(BY_HAND, weights, CF8, bath=(kept_kg, sample)) == []
    assert 290 < kept_kg + sum(weights.values()) <= 300


def test_a_bath_that_nothing_can_mend_says_why():
    found = trim({"Cr": 17, "C": 0.05}, changed(BY_HAND[1:], FeCr={"stock_kg": 1}))
    assert (found["verdict"], found["why"]["limits"]) == ("impossible", ("Cr",))
    assert ("FeCr", "stock_kg") in {(mend["name"], mend["key"]) for way in found["why"]["mends"] for mend in way}


@pytest.mark.parametrize("seed", range(3))
def test_generated_trims_are_sound(seed):
    rng, (rows, grades) = random.Random(seed), yards.generated(seed, alloys=3)
    for limits in grades.values():
        sample = {name: round(sum(ends) / 2 * rng.uniform(0.7, 1.2), 3) for name, ends in limits.items()}
        found = trim(sample, rows, limits, plant={"recovery": yards.RECOVERY}, effort=PROMPT)
        assert found["verdict"] == "add"
        assert assay.faults(rows, assay.kg_by_name(found), limits, bath=(210, sample), recovery=yards.RECOVERY) == []
