"""`charge`, `trim` and `plan --materials`, as they are typed."""

import json
import shlex
import tomllib

import pytest
from click.testing import CliRunner

from meltplan_daemon.cli import meltplan
from tests.charges import assay, yards
from tests.support.plants import EXAMPLE, MONDAY, plant_text

FILES = "--plant plant.toml --materials materials.csv"
PLAN = f"plan orders.csv {FILES} --method paper --now {MONDAY}"


@pytest.fixture
def typed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plant.toml").write_text(plant_text() + yards.limits_text({"CF8": yards.CF8, "odd": {"Cr": (70, 80)}}))
    (tmp_path / "materials.csv").write_text(assay.as_csv(yards.changed(yards.BY_HAND, CF8_returns={"stock_kg": 60})))
    (tmp_path / "orders.csv").write_text("order_id,alloy,quantity,weight_kg\nA,CF8,1,100")

    def run(line, status=0):
        result = CliRunner().invoke(meltplan, shlex.split(line), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


def test_charge_gives_cost_materials_and_analysis(typed):
    found = json.loads(typed(f"charge cf-8 --kg 100 {FILES} --format json").stdout)
    assert (found["cost"], found["analysis"]["Cr"]) == (60 + 14 + 48, 18)
    assert assay.kg_by_name(found) == {"CF8 returns": 60, "steel": 28, "FeCr": 12}
    assert "122.00" in typed(f"charge CF8 --kg 100 {FILES}").stdout


def test_trim_gives_the_same_form_and_warns_of_what_it_cannot_know(typed):
    result = typed(f"trim CF8 --kg 210 --sample Cr=17 {FILES} --format json")
    found = json.loads(result.stdout)
    assert (found["cost"], assay.kg_by_name(found), found["analysis"]) == (20, {"FeCr": 5}, {"Cr": 18})
    assert "does not show C" in result.stderr
    assert json.loads(typed(f"trim CF8 --kg 210 --sample C=0.05,Cr=19 {FILES} --format json").stdout)["cost"] == 0
    assert "Pour off" in typed(f"trim CF8 --kg 300 --sample Cr=17 --furnace F2 {FILES}").stdout


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("charge odd --kg 100", "Cr (70 to 80%)"),
        ("trim odd --kg 100 --sample Cr=17", "Cr (70 to 80%)"),
        ("charge CF3M --kg 100", "CF8, odd"),
        ("charge CF8 --kg nan", "--kg"),
        ("trim CF8 --kg 100 --sample Xx=1", "'Xx'"),
        ("trim CF8 --kg 100 --sample Cr=70,Ni=70", "past 100"),
        ("trim CF8 --kg 100 --sample Cr", "--sample"),
        ("trim CF8 --kg 100 --sample Cr=17 --furnace F9", "F1, F2"),
    ],
)
def test_what_cannot_be_done_ends_with_status_2_and_is_named(typed, line, named):
    result = typed(f"{line} {FILES}", status=2)
    assert (named in result.stderr, result.stdout) == (True, "")


def test_a_heat_about_to_start_keeps_the_sheet_of_the_previous_plan(typed, tmp_path):
    def returns_kg(more):
        return assay.kg_by_name(json.loads(typed(f"{PLAN} --format json {more}").stdout)["heats"][0]["charge"])[
            "CF8 returns"
        ]

    typed(f"{PLAN} --output first.json")
    (tmp_path / "count.jsonl").write_text('{"type": "material.counted", "name": "CF8 returns", "stock_kg": 90}')
    again = "--previous first.json --events count.jsonl"
    assert (returns_kg(again), returns_kg(f"{again} --now 2027-01-11T06:50")) == (90, 60)


@pytest.mark.parametrize("folder", ["new", EXAMPLE], ids=["init", "demo"])
def test_the_examples_say_what_they_are_and_charge_every_heat(typed, tmp_path, folder):
    typed("init new")
    folder = tmp_path / folder
    plant, materials = ((folder / name).read_text() for name in ("plant.toml", "materials.csv"))
    assert all("examples" in text and "your own" in text for text in (plant, materials))
    files = f"{folder}/orders.csv --plant {folder}/plant.toml --materials {folder}/materials.csv"
    heats = json.loads(typed(f"plan {files} --method paper --now {MONDAY} --format json").stdout)["heats"]
    keys, rows = tomllib.loads(plant), [row | {"stock_kg": 1e9} for row in assay.rows_of(materials)]
    assert heats
    for heat in heats:
        grade, weights = keys["alloys"][heat["alloy"]], assay.kg_by_name(heat["charge"])
        limits = grade["limits"] | grade.get("aim", {})
        assert assay.faults(rows, weights, limits, melt_kg=heat["melt_kg"], recovery=keys["recovery"]) == []
