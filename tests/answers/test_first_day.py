"""A first-time user, whose book has no moulds yet, is told why today is empty and what to do about it."""

import json

import pytest
from click.testing import CliRunner

from meltplan_daemon import load_plant
from meltplan_daemon.cli import meltplan
from tests.support.plants import MONDAY, plant_text
from tests.support.processes import free_port, wait_for

ADVICE = "moulds.made"


@pytest.fixture
def files(tmp_path):
    def write(moulded):
        plant, orders = tmp_path / "plant.toml", tmp_path / "orders.csv"
        plant.write_text(plant_text(f2="[moulding]"))
        orders.write_text(f"order_id,alloy,weight_kg,quantity,moulded\nA,CF8,50,4,{moulded}\n")
        return [str(orders), "--plant", str(plant), "--now", MONDAY]

    return write


@pytest.mark.parametrize(("moulded", "first_day", "told"), [(0, "2027-01-12", True), (4, "2027-01-11", False)])
def test_plan_tells_only_a_user_without_moulds(files, moulded, first_day, told):
    done = CliRunner().invoke(meltplan, ["plan", *files(moulded), "--format", "json", "--iterations", "100"])
    assert (json.loads(done.stdout)["heats"][0]["date"], ADVICE in done.stderr) == (first_day, told)


def test_run_tells_them_too(files, foundry, tmp_path):
    places = ["--data-dir", tmp_path / "data", "--redis-port", free_port(), "--http-port", free_port()]
    run = foundry.start("run", "--orders", *files(0), *places, "--concurrency", 1, "--search-seconds", 0)
    wait_for(lambda: ADVICE in run.out_path.read_text())
    assert run.stop() == 0


def test_a_program_that_loads_a_bad_plant_file_is_told_the_key(tmp_path):
    (tmp_path / "plant.toml").write_text(plant_text(f2="[moulding]\nmoulds_per_day = -1"))
    with pytest.raises(ValueError, match=r"moulding\.moulds_per_day"):
        load_plant(tmp_path / "plant.toml")
