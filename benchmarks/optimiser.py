"""Measure the optimiser beside the paper's method, HiGHS and CP-SAT, and print the tables as Markdown."""

from __future__ import annotations

import argparse
import csv
import datetime as dt
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from statistics import median

from benchmarks.cases import case_now, load_case
from benchmarks.generated import RECIPES, write_case
from benchmarks.peers import by_cpsat, by_highs
from meltplan_solver import Heat, Order, Plant, Problem, check, price, solve

Rows = Iterator[Sequence[str]]  # the first is the heading
QUICK_SECONDS, USUAL_SECONDS, LARGE_SECONDS, LONG_SECONDS = 0.25, 2, 10, 60
LARGE_ORDERS = 1_000  # a book with more gets LARGE_SECONDS where the others get USUAL_SECONDS
HUGE_ORDERS = 100_000


def costs(options: argparse.Namespace, scratch: Path) -> Rows:
    """Each method's cost above the best known, and the gap that the optimiser proves."""
    yield "Case", "Best known", "0.25 s", "2 s", "Proven gap", "HiGHS", "CP-SAT", "Paper"
    known, gaps = _known_costs(options.cases), []
    for folder in _folders(options, scratch):
        problem, seeds = load_case(folder), range(3 if options.long else 1)
        large = len(problem.orders) > LARGE_ORDERS
        seconds = LARGE_SECONDS if large else USUAL_SECONDS
        quick, usual = ([solve(problem, time_limit=t, seed=seed) for seed in seeds] for t in (QUICK_SECONDS, seconds))
        with_peers = options.long or not large  # a large book's models take minutes to build
        peer_seconds = LONG_SECONDS if options.long else seconds
        peers = [[peer(problem, peer_seconds) if with_peers else None] for peer in (by_highs, by_cpsat)]
        plans = [[each.heats for each in runs] for runs in (quick, usual)]
        plans += [*peers, [solve(problem, method="paper").heats]]
        totals = [[_checked_cost(problem, heats) for heats in runs if heats] for runs in plans]
        best = min([cost for runs in totals for cost in runs] + known[folder.name])
        if any((each.lower_bound or 0) > best for each in quick + usual):
            raise SystemExit(f"{folder.name}: a lower bound is above a valid plan")
        gaps.append(median(1 - (each.lower_bound or 0) / each.cost.total for each in usual))
        over = [
            _percent(median(runs) / best - 1) if runs else "no plan" if with_peers else "not run" for runs in totals
        ]
        yield f"`{folder.name}`", f"{best:,.1f}", *over[:2], f"{gaps[-1]:.2%}", *over[2:]
    yield "Median", "", "", "", f"{median(gaps):.2%}", "", "", ""


def scale(options: argparse.Namespace, scratch: Path) -> Rows:
    """Whole processes, from Python's start."""
    yield "Process", "Time", "Peak memory"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(scratch / "cache")}
    warm_up = ["-c", "from meltplan_solver.solve import warm_up; warm_up('weekly')"]
    yield "First compile", *_footprint(warm_up, environment)
    yield "Loading the compiled loops", *_footprint(warm_up, environment)
    for orders in (HUGE_ORDERS // 10, HUGE_ORDERS):
        case = write_case("large", scratch / str(orders), options.seed, orders)
        plan = ["-m", "meltplan_daemon", "plan", case / "orders.csv", "--plant", case / "plant.toml"]
        plan += ["--now", case_now(case), "--output", case / "plan.json"]
        yield f"`meltplan plan`, {orders:,} orders", *_footprint(plan, environment)


def bin_packing(options: argparse.Namespace, scratch: Path) -> Rows:
    """Each instance as one alloy, one furnace and one day."""
    yield "Instances", "At the optimum", "Most heats over"
    over = []
    for row in _read_csv(options.bpplib / "optima.csv"):
        problem = _bin_packing_problem(options.bpplib / row["file"])
        solution = solve(problem, time_limit=USUAL_SECONDS)
        if check(problem, solution.heats) or solution.unplanned:
            raise SystemExit(f"{row['file']}: the plan is invalid, or leaves pieces out")
        over.append(len(solution.heats) - int(row["optimum"]))
    yield str(len(over)), str(over.count(0)), str(max(over))


def _folders(options: argparse.Namespace, scratch: Path) -> Iterable[Path]:
    if options.cases:
        return sorted(path.parent for path in options.cases.glob("*/case.toml"))
    return (write_case(name, scratch / name, options.seed) for name in RECIPES)


def _known_costs(cases: Path | None) -> dict[str, list[float]]:
    known = defaultdict(list)
    if cases and (cases / "reference.csv").exists():
        known |= {row["case"]: [float(row["best_known"])] for row in _read_csv(cases / "reference.csv")}
    return known


def _read_csv(file: Path) -> Iterable[dict[str, str]]:
    return csv.DictReader(file.read_text("utf-8").splitlines())


def _checked_cost(problem: Problem, heats: Sequence[Heat]) -> float:
    if breaches := check(problem, heats):
        raise SystemExit(str(breaches[0]))
    return price(problem, heats).total


def _percent(share: float) -> str:
    return f"+{share:.2%}" if share < 1 else f"+{share:,.0%}"


def _footprint(arguments: Sequence[str | Path], environment: dict[str, str]) -> tuple[str, str]:
    started = time.perf_counter()
    process = subprocess.Popen([sys.executable, *arguments], env=environment)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{arguments} failed")
    return f"{time.perf_counter() - started:.1f} s", f"{usage.ru_maxrss / 1024:.0f} MB"


def _bin_packing_problem(file: Path) -> Problem:
    _, capacity, *weights = map(int, file.read_text("utf-8").split())
    unit = 100 if capacity > 1000 else 1
    calendar = {"workdays": ["mon"], "shift_start": "07:00", "shift_end": "23:00"}
    furnace = {"id": "F", "capacity_kg": capacity / unit, "min_load_kg": 0, "heat_minutes": 2}
    plant = Plant.model_validate({"id": "bins", "timezone": "UTC", "calendar": calendar, "furnaces": [furnace]})
    orders = [Order(order_id=str(n), alloy="A", quantity=1, weight_kg=each / unit) for n, each in enumerate(weights)]
    return Problem.of(plant, orders, dt.datetime(2027, 1, 11, 6))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=Path, help="a folder of case folders; default: generated ones")
    parser.add_argument("--seed", type=int, default=0, help="of the generated cases")
    parser.add_argument("--long", action="store_true", help=f"three seeds, and {LONG_SECONDS} s for each peer")
    parser.add_argument("--scale", action="store_true", help="measure compiling and huge books instead")
    parser.add_argument("--bpplib", type=Path, help="solve this folder's BPPLIB instances instead; it has optima.csv")
    options = parser.parse_args()
    table: Callable[..., Rows] = scale if options.scale else bin_packing if options.bpplib else costs
    with tempfile.TemporaryDirectory() as scratch:
        for number, row in enumerate(table(options, Path(scratch))):
            print(f"| {' | '.join(row)} |", flush=True)
            if not number:
                print("|---" + "|--:" * (len(row) - 1) + "|")


if __name__ == "__main__":
    main()
