"""Looks for bad habits of the default weights and horizon, and tries other settings on the same generated logs.

python -m benchmarks.replay_habits --load 0.9 --seeds 2 default changed_heat=1000 extra_weeks=1
python -m benchmarks.replay_habits --load 1.1 --weeks 12 default late_order=10000,carried_order=10000
"""

import argparse
from collections import Counter
from collections.abc import Sequence
from statistics import mean

from benchmarks.replay import markdown
from benchmarks.replay_logs import ALLOYS, PLANT_FILE, generated_log
from meltplan_daemon.files.plant import read_plant
from meltplan_daemon.replay.compare import ITERATIONS
from meltplan_daemon.replay.measures import finishes, measure, poured
from meltplan_daemon.replay.policies import POLICIES, Optimiser
from meltplan_daemon.replay.simulation import Run, simulate
from meltplan_solver import Heat, Plant

RARE = {name for name, (_, kg) in ALLOYS.items() if kg < 200}
SOON_DAYS = 2
WORST = ("Worst days late, common alloys", "Worst days late, rare alloys")


def with_settings(plant: Plant, settings: str) -> Plant:
    values = dict(each.split("=") for each in settings.split(",") if each != "default")
    calendar = plant.calendar.replace(extra_weeks=values.pop("extra_weeks", 0))
    return plant.replace(calendar=calendar, weights=plant.weights.replace(**values))


def habits(run: Run) -> dict[str, float]:
    plant, orders, heats = run.planner.plant, list(finishes(run)), poured(run)
    measures = measure("shipped", run, 0)
    due = {each.order.order_id: each.order.due for each in orders}
    late = [each for each in orders if each.late_days]

    def light_and_early(heat: Heat) -> bool:
        soon = plant.calendar.add_working_days(heat.date, SOON_DAYS)
        light = heat.load_kg < plant.furnace[heat.furnace].capacity_kg / 2
        return light and all(due[line.order_id] > soon for line in heat.pieces)

    def only_grew(gone: Heat) -> bool:
        had = Counter({line.order_id: line.quantity for line in gone.pieces})
        same_place = (heat for heat in heats if (heat.date, heat.furnace) == (gone.date, gone.furnace))
        return any(had <= Counter({line.order_id: line.quantity for line in heat.pieces}) for heat in same_place)

    return {
        "Late orders": measures.late,
        "Of them due on a Monday": sum(each.order.due.weekday() == 0 for each in late),
        "Of them in rare alloys": sum(each.order.alloy in RARE for each in late),
        WORST[0]: max((each.late_days for each in late if each.order.alloy not in RARE), default=0),
        WORST[1]: max((each.late_days for each in late if each.order.alloy in RARE), default=0),
        "Tonnes by the log's end": measures.tonnes_in_log,
        "Heats": measures.heats,
        "Under half full, nothing due soon": sum(map(light_and_early, heats)),
        "Changed heats": measures.changed_heats,
        "Of them only added to": sum(only_grew(heat) for heat, _ in run.changed.values()),
    }


def summed(runs: Sequence[dict[str, float]], name: str) -> str:
    return f"{(max if name in WORST else mean)(run[name] for run in runs):.1f}".removesuffix(".0")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("settings", nargs="+", help="default, or weights and extra_weeks as NAME=VALUE,NAME=VALUE")
    parser.add_argument("--load", type=float, default=0.9)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--weeks", type=int, default=4)
    parser.add_argument("--iterations", type=int, default=ITERATIONS)
    given = parser.parse_args()
    columns = []
    for settings in given.settings:
        plant = with_settings(read_plant(PLANT_FILE), settings)
        logs = (generated_log(plant, given.load, seed, given.weeks) for seed in range(1, given.seeds + 1))
        columns.append(
            [habits(simulate(plant, log, POLICIES["shipped"], Optimiser(given.iterations, 0))) for log in logs]
        )
    rows = ([name, *(summed(runs, name) for runs in columns)] for name in columns[0][0])
    print(markdown([f"{given.load:.0%} load, {given.weeks} weeks", *given.settings], rows))


if __name__ == "__main__":
    main()
