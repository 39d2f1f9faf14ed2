"""Logs small enough to follow by hand. The plant pours one heat of up to 300 kg a day, from 07:00 to 09:00."""

import json
from collections import Counter

import pytest
from click.testing import CliRunner

from benchmarks.replay_logs import PLANT_FILE, Generator, generated_log
from meltplan_daemon.book.events import parse_event
from meltplan_daemon.cli import meltplan
from meltplan_daemon.files.plant import read_plant
from meltplan_daemon.replay.compare import ITERATIONS, compare, usual_iterations
from meltplan_daemon.replay.log import timed
from meltplan_daemon.replay.measures import measure, poured
from meltplan_daemon.replay.policies import POLICIES, Optimiser
from meltplan_daemon.replay.simulation import simulate
from tests.support.plants import MONDAY, order, plant_text, small_plant

ONE_HEAT_A_DAY = "combinations = [{ F2 = 1 }]"


def log_of(plant, events):
    return timed(plant, ((f"line {n}", parse_event({"at": MONDAY} | each)) for n, each in enumerate(events, start=1)))


def replayed(*events, plant=None):
    plant = plant or small_plant(top=ONE_HEAT_A_DAY)
    return {each.policy: each for each in compare(plant, log_of(plant, events), POLICIES, iterations=50).policies}


def by_policy(results, figure):
    return [getattr(each, figure) for each in results.values()]


def test_each_policy_hears_of_an_urgent_order_in_its_own_time():
    # It comes on Tuesday at 10:00: poured next Monday at 09:00, on Wednesday at 09:00, or at 12:30 after the notice.
    results = replayed(order("A", 1, 300), order("U", 1, 200, priority="urgent", at="2027-01-12T10:00"))
    assert by_policy(results, "urgent_worst_hours") == [143, 23, 2.5, 2.5]
    assert [each.urgent[0].within_a_day for each in results.values()] == [False, True, True, True]
    assert all(each.urgent[0].possible for each in results.values())
    assert by_policy(results, "late_days") == [4, 1, 0, 0]
    assert by_policy(results, "tonnes_in_log") == [0.3, 0.3, 0.5, 0.5]
    assert {(each.tonnes, each.heats, each.fill) for each in results.values()} == {(0.5, 2, 0.833)}


def test_a_breakdown_stops_heats_under_every_policy_and_excuses_an_urgent_order():
    down = {"type": "furnace.status", "at": "2027-01-11T08:00", "furnace": "F2", "status": "down"}
    up = down | {"at": "2027-01-13T05:00", "status": "up"}
    results = replayed(order("A", 2, 300), down, order("U", 1, 300, priority="urgent", at="2027-01-11T09:00"), up)
    # Monday's heat fails and Tuesday's is withdrawn; three more pour the three pieces.
    assert {(each.heats, each.changed_heats, each.tonnes) for each in results.values()} == {(4, 1, 0.9)}
    assert {(each.urgent[0].within_a_day, each.urgent[0].possible) for each in results.values()} == {(False, False)}


def test_only_planning_from_scratch_reshuffles_announced_heats_for_a_small_gain():
    # Pouring the heavier order first saves 50 kg a day of waiting, and moves 200 kg.
    results = replayed(order("A", 1, 200), order("B", 1, 250, "WCB", at="2027-01-11T06:10"))
    assert (results["scratch"].changed_heats, results["shipped"].changed_heats) == (1, 0)


def test_scrap_waits_until_the_policy_has_poured_the_pieces():
    scrap = {"type": "pieces.scrapped", "at": "2027-01-12T15:00", "order_id": "A", "quantity": 1}
    results = replayed(order("B", 1, 300), order("A", 1, 300, at="2027-01-12T10:00"), scrap)
    assert {(each.tonnes, each.skipped) for each in results.values()} == {(0.9, ())}


def test_what_cannot_be_played_is_counted_and_the_plant_need_not_report():
    results = replayed(
        order("A", 1, 300),
        order("too heavy", 1, 400),
        {"type": "heat.failed", "heat_id": "H-0001", "at": "2027-01-11T08:00"},
        {"type": "order.cancelled", "order_id": "Z"},
        {"type": "pieces.scrapped", "order_id": "too heavy", "quantity": 1},
        plant=small_plant(top='progress = "reported"'),
    )
    for each in results.values():
        assert (each.on_time, each.late, each.never_poured, each.heats) == (1, 0, 1, 1)
        assert {skips.kind: skips.examples for skips in each.skipped} == {
            "heat_report": ("line 3",),
            "refused": ("line 4: order_id: no order 'Z' is known",),
            "scrap_never_poured": ("line 5",),
        }


@pytest.mark.parametrize("shift", [("22:00", "06:00"), ("00:00", "24:00")])
def test_the_morning_plan_also_comes_for_night_shifts_and_round_the_clock(shift):
    results = replayed(order("A", 7, 300), plant=small_plant(top=ONE_HEAT_A_DAY, shift=shift))
    assert {(each.tonnes, each.days) for each in results.values()} == {(2.1, 7)}


def test_a_generated_week_is_poured_piece_for_piece_and_the_same_each_time():
    plant = read_plant(PLANT_FILE)
    log = generated_log(plant, 0.3, seed=3, weeks=1)
    run, again = (simulate(plant, log, POLICIES["shipped"], Optimiser(20, seed=0)) for _ in range(2))
    wanted, cast = Counter(), Counter()
    for entry in log:
        if entry.event.type in ("order.arrived", "pieces.scrapped"):
            wanted[entry.event.order_id] += entry.event.quantity
    for heat in poured(run):
        cast.update({line.order_id: line.quantity for line in heat.pieces})
    assert cast == wanted
    assert all(
        plant.fits_combination(Counter(h.furnace for h in run.heats.values() if h.date == heat.date))
        for heat in run.heats.values()
    )
    assert len(run.changed) == run.planner.meta.last_heat - len(run.heats) > 0
    assert measure("shipped", run, 0) == measure("shipped", again, 0)


def test_the_generator_orders_the_load_that_it_is_asked_for():
    events = Generator(read_plant(PLANT_FILE), 0.9, seed=1).events(weeks=40)
    orders = [each for each in events if each["type"] == "order.arrived" and each["at"] > "2027-01-11T06:00:00"]
    assert sum(each["weight_kg"] * each["quantity"] for each in orders) == pytest.approx(0.9 * 9900 * 40, rel=0.04)


def test_a_log_with_many_replans_a_day_gets_less_effort_for_each():
    plant = small_plant()
    at_once = [order(f"O{n}") for n in range(600)]
    trickle = [each | {"at": f"2027-01-11T{7 + n // 60:02d}:{n % 60:02d}"} for n, each in enumerate(at_once)]
    assert usual_iterations(log_of(plant, trickle)) < usual_iterations(log_of(plant, at_once)) == ITERATIONS


@pytest.fixture
def command(tmp_path):
    def run(events, *words):
        (tmp_path / "plant.toml").write_text(plant_text())
        (tmp_path / "log.jsonl").write_text("".join(f"{json.dumps(event)}\n" for event in events))
        files = [str(tmp_path / "log.jsonl"), "--plant", str(tmp_path / "plant.toml")]
        return CliRunner().invoke(meltplan, ["replay", *files, *words])

    return run


def test_the_command_gives_a_table_or_json(command):
    events = [order("A", at=MONDAY), {"type": "heat.poured", "heat_id": "H-9", "at": MONDAY}]
    table = command(events).stdout
    assert table.count("1 of 1") == 4
    assert table.count("Skipped, reports on heats") == 1
    [only] = json.loads(command(events, "--policy", "paper", "--format", "json").stdout)["policies"]
    assert (only["policy"], only["tonnes"]) == ("paper", 0.05)


@pytest.mark.parametrize(
    ("events", "told"),
    [
        ([], "no events"),
        ([order("A", at=MONDAY), order("B")], "log.jsonl, line 2: at: is required"),
        ([order("A", at="2072-01-11T06:00"), order("B", at=MONDAY)], "line 1: at: is 16436 days after"),
    ],
)
def test_a_bad_log_is_refused_with_its_place(command, events, told):
    done = command(events)
    assert done.exit_code == 2
    assert told in done.stderr
