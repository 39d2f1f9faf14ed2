"""Replays generated months on a floor that moulds a day ahead, and prints the table of docs/benchmarks/replay.md.

python -m benchmarks.replay --plot docs/benchmarks/replay.png
python -m benchmarks.replay --months short-110 --weeks 16 --planners rolling --iterations 300
python -m benchmarks.replay --outside FOLDER   # each folder in it has a plant.toml and a log.jsonl
"""

import argparse
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

from benchmarks.replay_logs import PLANT_FILE, generated_log
from meltplan_daemon.files.events import read_events
from meltplan_daemon.files.plant import read_plant
from meltplan_daemon.replay.compare import ITERATIONS, compare
from meltplan_daemon.replay.log import Entry, timed
from meltplan_daemon.replay.measures import Measures
from meltplan_daemon.replay.policies import PolicyName
from meltplan_solver import Plant
from meltplan_solver.solve import warm_up

MONTHS = ("short-70", "short-85", "long-85", "long-100")  # the lead times, and the load in per cent


class Planner(NamedTuple):
    title: str
    colour: str
    policy: PolicyName
    settings: Callable[[Plant], Plant]


PLANNERS = {
    "paper": Planner("The paper's method", "#e69f00", "paper", lambda plant: plant),
    "weekly": Planner(
        "A week at a time", "#56b4e9", "shipped", lambda plant: plant.replace(moulding=None, mould_lead_days=1)
    ),
    "rolling": Planner("With [moulding]", "#0b5d3b", "shipped", lambda plant: plant),
    "two-weeks": Planner(
        "With extra_weeks = 1",
        "#8c8c8c",
        "shipped",
        lambda plant: plant.replace(calendar=plant.calendar.replace(extra_weeks=1)),
    ),
}


def total(figure: str) -> Callable[[Sequence[Measures]], float]:
    return lambda runs: round(sum(getattr(run, figure) for run in runs), 1)


FIGURES: dict[str, Callable[[Sequence[Measures]], float]] = {
    "Orders": total("orders"),
    "Poured without a mould": total("poured_without_a_mould"),
    "Late orders": total("late"),
    "Working days late": total("late_days"),
    "Worst order, days late": lambda runs: max(run.worst_late_days for run in runs),
    "Heats changed on their day or the day before": total("changed_at_short_notice"),
    "Heats changed at all": total("changed_heats"),
    "Days that moulds waited": total("mould_days_waiting"),
    "Urgent orders": lambda runs: sum(len(run.urgent) for run in runs),
    "Urgent, poured within a working day": lambda runs: sum(one.within_a_day for run in runs for one in run.urgent),
    "Tonnes by the log's end": total("tonnes_in_log"),
    "Never poured": total("never_poured"),
    "Slowest log, CPU seconds": lambda runs: round(max(run.seconds for run in runs)),
}
PLOTTED = (
    "Poured without a mould",
    "Late orders",
    "Heats changed on their day or the day before",
    "Tonnes by the log's end",
)


def generated(month: str, seed: int, weeks: int) -> tuple[Plant, list[Entry]]:
    lead, load = month.split("-")
    plant = read_plant(PLANT_FILE).replace(moulding={}, mould_lead_days=0)
    return plant, generated_log(plant, int(load) / 100, seed, weeks, lead)


def outside(folder: Path) -> tuple[Plant, list[Entry]]:
    plant = read_plant(folder / "plant.toml")
    return plant, timed(plant, read_events(folder / "log.jsonl"))


def replayed(name: str, plant: Plant, log: list[Entry], iterations: int) -> Measures:
    warm_up()
    planner = PLANNERS[name]
    [run] = compare(planner.settings(plant), log, [planner.policy], iterations).policies
    print(f"{name}: {run.late} of {run.orders} late, {run.seconds:.0f} s", file=sys.stderr, flush=True)
    return run


def table(results: dict[str, list[Measures]]) -> str:
    rows = [["", *(PLANNERS[name].title for name in results)], ["---", *["--:"] * len(results)]]
    rows += ([title, *(f"{figure(runs):,}" for runs in results.values())] for title, figure in FIGURES.items())
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def plot(results: dict[str, list[Measures]], path: Path) -> None:
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(2, 2, figsize=(9, 4.2), layout="constrained", sharey=True)
    planners = [PLANNERS[name] for name in results]
    for panel, title in zip(axes.flat, PLOTTED, strict=True):
        values = [FIGURES[title](runs) for runs in results.values()]
        bars = panel.barh([each.title for each in planners], values, color=[each.colour for each in planners])
        panel.bar_label(bars, fmt="{:,.0f}", padding=3)
        panel.set_title(title, loc="left", fontsize=10)
        panel.set_xticks([])
        panel.margins(x=0.15)
        panel.spines[["top", "right", "bottom"]].set_visible(False)
    axes[0, 0].invert_yaxis()
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--months", nargs="+", default=MONTHS, metavar="LEAD-LOAD")
    parser.add_argument("--seeds", type=int, default=1, help="logs of each kind")
    parser.add_argument("--weeks", type=int, default=4)
    parser.add_argument("--planners", nargs="+", choices=PLANNERS, default=list(PLANNERS))
    parser.add_argument("--iterations", type=int, default=ITERATIONS)
    parser.add_argument("--outside", type=Path, metavar="FOLDER", help="replay these logs instead")
    parser.add_argument("--plot", type=Path, metavar="FILE")
    given = parser.parse_args()
    if given.outside:
        logs = [outside(path.parent) for path in sorted(given.outside.glob("*/log.jsonl"))]
    else:
        logs = [generated(month, seed, given.weeks) for month in given.months for seed in range(1, given.seeds + 1)]
    with ProcessPoolExecutor() as pool:
        runs = {name: [pool.submit(replayed, name, *log, given.iterations) for log in logs] for name in given.planners}
        results = {name: [run.result() for run in each] for name, each in runs.items()}
    print(table(results))
    if given.plot:
        plot(results, given.plot)


if __name__ == "__main__":
    main()
