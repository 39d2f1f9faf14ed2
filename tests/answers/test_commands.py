"""The three commands on files."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from meltplan_daemon.cli import meltplan
from tests.answers.asking import ONE_HEAT_A_DAY
from tests.support.plants import MONDAY, plant_text

EXAMPLES = Path(__file__).parents[2] / "docs/examples"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plant.toml").write_text(plant_text(top=ONE_HEAT_A_DAY))
    Path("orders.csv").write_text("order_id,alloy,weight_kg,quantity,due\n[red]A,CF8,300,2,2027-01-11\n")
    Path("gone.jsonl").write_text('\n{"type": "order.cancelled", "order_id": "Z"}\n')
    files = ["--plant", "plant.toml", "--orders", "orders.csv", "--now", MONDAY]
    return lambda *words: CliRunner().invoke(meltplan, [*words, *files])


def test_an_order_id_is_shown_as_it_is_written(run):
    assert "[red]A will be poured by Tue 12 Jan, 1 working day late" in run("explain", "[red]A").stdout
    assert run("quote", "--alloy", "WCB", "--weight-kg", "200").stdout.count("[red]A") == 2


def test_a_quote_takes_the_casting_from_a_part_master_on_file(run):
    Path("parts.csv").write_text("part,alloy,weight_kg\nVB-2,WCB,200\n")
    Path("orders.csv").write_text("order_id,part,quantity\nA,VB-2,1\n")
    answer = json.loads(run("quote", "--part", "VB-2", "--parts", "parts.csv", "--format", "json").stdout)
    assert (answer["alloy"], answer["weight_kg"], answer["normal"]["order"]["part"]) == ("WCB", 200, "VB-2")


@pytest.mark.parametrize(
    ("words", "told"),
    [
        (["quote", "--alloy", "CF8", "--weight-kg", "13,75"], "--weight-kg: should be a valid number"),
        (["quote", "--alloy", "CF8", "--weight-kg", "1", "--due", "3/4"], "--due: should be"),
        (["quote", "--alloy", "CF8"], "--weight-kg: is required"),
        (["quote", "--part", "VB-9"], "'VB-9' is not in the part master"),
        (["explain", "Z"], "no order 'Z' is known"),
        (["explain", "[RED]"], "start so: '[red]A'"),
        (["what-if"], "give --if-events"),
        (["what-if", "--if-events", "gone.jsonl"], "gone.jsonl, line 2: order_id: no order 'Z' is known"),
    ],
)
def test_bad_input_names_its_place(run, words, told):
    done = run(*words)
    assert (done.exit_code, done.stdout) == (2, "")
    assert told in done.stderr


def test_the_documented_example_finds_that_own_panels_save_days():
    files = {"--plant": "shared-panel.toml", "--orders": "generated-week.csv", "--if-plant": "own-panels.toml"}
    words = [word for flag, name in files.items() for word in (flag, str(EXAMPLES / name))]
    answer = json.loads(CliRunner().invoke(meltplan, ["what-if", *words, "--now", MONDAY, "--format", "json"]).stdout)
    assert answer["scenario"]["days"] < answer["current"]["days"]
    assert answer["scenario"]["kg"] == answer["current"]["kg"] == 5026.8
