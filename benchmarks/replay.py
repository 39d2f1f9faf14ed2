"""Replays generated four-week logs under the four policies, and prints the tables of docs/benchmarks/replay.md.

python -m benchmarks.replay --plot docs/benchmarks/replay.png
"""

import argparse
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from statistics import mean, median

from benchmarks.replay_logs import PLANT_FILE, generated_log
from meltplan_daemon.files.plant import read_plant
from meltplan_daemon.replay.compare import ITERATIONS, Comparison, compare
from meltplan_daemon.replay.measures import Measures, Urgent
from meltplan_daemon.replay.policies import POLICIES, PolicyName
from meltplan_solver.solve import warm_up

LOADS = (0.7, 0.9, 1.1)
COLOURS = {"weekly": "#8c8c8c", "paper": "#e69f00", "scratch": "#56b4e9", "shipped": "#0b5d3b"}

Results = dict[tuple[float, PolicyName], list[Measures]]  # one for each seed


def urgent(runs: Sequence[Measures]) -> list[Urgent]:
    return [one for run in runs for one in run.urgent]


def total(runs: Sequence[Measures], figure: str) -> int:
    return sum(getattr(run, figure) for run in runs)


def in_a_day(runs: Sequence[Measures]) -> str:
    return f"{sum(one.within_a_day for one in urgent(runs))} of {sum(one.possible for one in urgent(runs))}"


COLUMNS: dict[str, Callable[[Sequence[Measures]], object]] = {
    "On time": lambda runs: f"{total(runs, 'on_time') / total(runs, 'orders'):.1%}",
    "Late orders": lambda runs: f"{mean(run.late for run in runs):.0f}",
    "Worst, days late": lambda runs: max(run.worst_late_days for run in runs),
    "Urgent in a day, of possible": in_a_day,
    "Urgent, median hours": lambda runs: f"{median(one.hours for one in urgent(runs) if one.hours is not None):.1f}",
    "Tonnes in the four weeks": lambda runs: f"{mean(run.tonnes_in_log for run in runs):.1f}",
    "Heats": lambda runs: f"{mean(run.heats for run in runs):.0f}",
    "Fill": lambda runs: f"{mean(run.fill or 0 for run in runs):.0%}",
    "Changed heats": lambda runs: f"{mean(run.changed_heats for run in runs):.0f}",
}


def markdown(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (head, ["---"] * len(head), *rows)) + "\n"


def against(results: Results, load: float, other: PolicyName, figure: str) -> str:
    """As shipped over another policy: the totals, and the range over single logs."""
    ours, theirs = results[load, "shipped"], results[load, other]
    pairs = [(getattr(a, figure), getattr(b, figure)) for a, b in zip(ours, theirs, strict=True)]
    shares = [a / b for a, b in pairs if b]
    return f"{total(ours, figure) / total(theirs, figure):.2f} ({min(shares):.2f} to {max(shares):.2f})"


def targets(results: Results) -> str:
    rows: dict[str, Callable[[float], object]] = {
        "Late orders, over the paper's": lambda load: against(results, load, "paper", "late"),
        "Urgent in a day, of possible": lambda load: in_a_day(results[load, "shipped"]),
        "Changed heats, over from scratch": lambda load: against(results, load, "scratch", "changed_heats"),
        "Late orders, over from scratch": lambda load: against(results, load, "scratch", "late"),
        "Orders never poured": lambda load: total(results[load, "shipped"], "never_poured"),
        "Slowest log, all four policies, CPU s": lambda load: round(
            max(sum(run.seconds for run in runs) for runs in zip(*(results[load, n] for n in POLICIES), strict=True))
        ),
    }
    return markdown(["As shipped", *(f"{load:.0%}" for load in LOADS)], ([k, *map(f, LOADS)] for k, f in rows.items()))


def plot(results: Results, path: Path) -> None:
    import matplotlib.pyplot as plt

    panels: dict[str, Callable[[Measures], float]] = {
        "Orders late, %": lambda run: 100 * run.late / run.orders,
        "Urgent order to pour, median hours": lambda run: run.urgent_median_hours or 0,
        "Tonnes poured in the four weeks": lambda run: run.tonnes_in_log,
        "Announced heats changed": lambda run: run.changed_heats,
    }
    figure, axes = plt.subplots(2, 2, figsize=(9, 6), layout="constrained")
    for panel, (title, value) in zip(axes.flat, panels.items(), strict=True):
        for place, (name, policy) in enumerate(POLICIES.items()):
            xs = [group + (place - 1.5) * 0.2 for group in range(len(LOADS))]
            values = [[value(run) for run in results[load, name]] for load in LOADS]
            panel.bar(xs, [mean(each) for each in values], 0.18, color=COLOURS[name], label=policy.title)
            for x, each in zip(xs, values, strict=True):
                panel.plot([x] * len(each), each, "o", color="black", markeredgecolor="white", markersize=4)
        panel.set_title(title, loc="left", fontsize=10)
        panel.set_xticks(range(len(LOADS)), [f"{load:.0%} load" for load in LOADS])
        panel.spines[["top", "right"]].set_visible(False)
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    figure.suptitle("Generated four-week logs: bars are means, dots are single logs", fontsize=11)
    figure.savefig(path, dpi=110)


def replayed(load: float, seed: int, iterations: int, folder: Path | None) -> Comparison:
    kept = folder / f"{load:.0%}-{seed}-{iterations}.json" if folder else None
    if kept and kept.exists():
        return Comparison.model_validate_json(kept.read_bytes())
    plant = read_plant(PLANT_FILE)
    comparison = compare(plant, generated_log(plant, load, seed), POLICIES, iterations)
    if kept:
        kept.parent.mkdir(parents=True, exist_ok=True)
        kept.write_text(comparison.model_dump_json())
    return comparison


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, default=7, help="logs for each load")
    parser.add_argument("--iterations", type=int, default=ITERATIONS)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep each log's result here, and reuse it")
    parser.add_argument("--plot", type=Path, metavar="FILE")
    given = parser.parse_args()
    warm_up()
    results: Results = {(load, name): [] for load in LOADS for name in POLICIES}
    for seed in range(1, given.seeds + 1):
        for load in LOADS:
            for run in replayed(load, seed, given.iterations, given.keep).policies:
                results[load, run.policy].append(run)
            print(f"seed {seed}, load {load:.0%}", file=sys.stderr, flush=True)
    rows = (
        [f"{load:.0%}", POLICIES[name].title, *(column(runs) for column in COLUMNS.values())]
        for (load, name), runs in results.items()
    )
    print(targets(results), markdown(["Load", "Policy", *COLUMNS], rows), sep="\n")
    if given.plot:
        plot(results, given.plot)


if __name__ == "__main__":
    main()
