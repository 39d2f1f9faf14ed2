"""`meltplan plan`, and what all commands have in common."""

import csv
import json
import os
import pty
import subprocess
import tomllib

import pytest
from click.testing import CliRunner

from meltplan_daemon import cli
from tests.support.foundry import heats_with
from tests.support.plants import EXAMPLE, MONDAY, order
from tests.support.processes import MELTPLAN, clean_environment, meltplan
from tests.support.referee import faults
from tests.support.tools import ROOT

EXAMPLES = ROOT / "docs/examples"
BOOK = (EXAMPLE / "orders.csv", "--plant", EXAMPLE / "plant.toml", "--now", MONDAY)


def planned(*more):
    result = meltplan("plan", *BOOK, "--format", "json", *more)
    assert (result.returncode, result.stderr) == (0, "")
    return json.loads(result.stdout)


@pytest.mark.parametrize("method", ["paper", "best"])
def test_both_methods_give_a_valid_plan(method, compiled):
    with (EXAMPLE / "orders.csv").open() as file:
        orders = {row["order_id"]: row | {"weight_kg": float(row["weight_kg"])} for row in csv.DictReader(file)}
    plan = planned("--method", method, "--time-limit", 0.1)
    quantities = {name: int(row["quantity"]) for name, row in orders.items()}
    assert faults(tomllib.loads((EXAMPLE / "plant.toml").read_text()), plan, orders, quantities) == []
    assert (plan["schema"], plan["revision"], plan["stale"], len(plan["heats"]) > 20) == (1, 1, False, True)


def test_a_replan_from_files_keeps_ids_and_takes_the_urgent_order_first(tmp_path, compiled):
    previous, events = tmp_path / "previous.json", tmp_path / "events.jsonl"
    before = planned("--iterations", 5000)
    previous.write_text(json.dumps(before))
    events.write_text(json.dumps(order("U", 3, 38.5, "CD4MCu", priority="urgent")))
    after = planned("--iterations", 2000, "--previous", previous, "--events", events)

    old, new = ({heat["id"] for heat in plan["heats"]} for plan in (before, after))
    assert (set(after["changes"]["added"]), set(after["changes"]["removed"])) == (new - old, old - new)
    assert len(old & new) > len(old) / 2
    assert min(new - old) > max(old)
    assert (after["revision"], heats_with(after, "U")[0]["date"]) == (2, "2027-01-11")


def test_a_previous_plan_midweek_has_its_earlier_heats_poured(tmp_path):
    (tmp_path / "previous.json").write_text(json.dumps(planned("--method", "paper")))
    plan = planned("--method", "paper", "--previous", tmp_path / "previous.json", "--now", "2027-01-12T06:00")
    assert {heat["date"] for heat in plan["heats"] if heat["status"] == "poured"} == {"2027-01-11"}


def test_an_impossible_event_is_reported_with_its_line(tmp_path):
    (tmp_path / "events.jsonl").write_text('\n{"type": "order.cancelled", "order_id": "Z"}')
    result = meltplan("plan", *BOOK, "--method", "paper", "--events", tmp_path / "events.jsonl")
    assert (result.returncode, result.stdout, "line 2: order_id: no order 'Z'" in result.stderr) == (2, "", True)


def test_a_terminal_gets_a_progress_bar_with_the_cost_and_the_table_goes_to_standard_output(compiled, tmp_path):
    ours, theirs = pty.openpty()
    (tmp_path / "rush.jsonl").write_text(json.dumps(order("U", priority="urgent")))
    week = EXAMPLES / "generated-week.csv", "--plant", EXAMPLES / "shared-panel.toml", "--now", MONDAY
    command = [*MELTPLAN, "plan", *week, "--events", tmp_path / "rush.jsonl", "--time-limit", "0.5"]
    environment = {"TERM": "xterm", "PATH": clean_environment()["PATH"]}
    table = subprocess.run(command, stdout=subprocess.PIPE, stderr=theirs, env=environment, text=True).stdout
    drawn = os.read(ours, 65536).decode(errors="replace")
    os.close(ours), os.close(theirs)
    assert ("Planning" in drawn, "cost " in drawn) == (True, True)
    assert ("Mon 11 Jan" in table, "URGENT" in table, "\x1b" in table) == (True, True, False)


@pytest.mark.parametrize("wrong", [("--now", "soon"), ("--time-limit", "nan"), ("--time-limit", -1), ("--seed", -1)])
def test_a_bad_option_is_named(wrong):
    result = CliRunner().invoke(cli.meltplan, ["plan", *map(str, (*BOOK, *wrong))])
    assert (result.exit_code, wrong[0] in result.stderr) == (2, True)


@pytest.mark.parametrize("name", cli.COMMANDS)
def test_every_command_has_an_example(name):
    assert f"  meltplan {name}" in CliRunner().invoke(cli.meltplan, [name, "--help"]).stdout.partition("Example")[2]


@pytest.mark.parametrize("name", ["run", "daemon", "worker", "web"])
def test_every_service_flag_has_a_variable(name):
    options = cli.meltplan.get_command(None, name).params
    assert [each.envvar for each in options] == [
        f"MELTPLAN_{each.opts[0][2:].upper().replace('-', '_')}" for each in options
    ]
