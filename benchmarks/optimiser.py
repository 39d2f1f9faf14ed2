"""Measure the optimiser, the paper's method, CP-SAT and HiGHS on a folder of cases.

    taskset -c 1 python -m benchmarks.optimiser CASES --bpplib FOLDER --checker check_plan.py --results results.json
    python -m benchmarks.optimiser_report results.json docs/benchmarks

Results are added to the file as they come, so the parts can be run one at a time with --only.
"""

from __future__ import annotations

import argparse
import csv
import datetime as dt
import json
import os
import random
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from benchmarks.cases import load_case
from meltplan_solver import Heat, Order, Plant, Problem, check, price, solve
from meltplan_solver.rules.reasons import unplanned
from meltplan_solver.solve import warm_up

Row = dict[str, Any]
SEEDS = range(3)
LARGE_ORDERS = 1_000  # a book with more gets 10 s where the others get 2
MONDAY = dt.datetime(2027, 1, 11, 6)


class Bench:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options
        self.cases = {path.parent.name: path.parent for path in sorted(options.cases.glob("*/case.toml"))}

    def reference(self) -> Iterator[Row]:
        known = self.options.cases / "reference.csv"
        rows = (
            {row["case"]: row for row in csv.DictReader(known.read_text("utf-8").splitlines())}
            if known.exists()
            else {}
        )
        for name, folder in self.cases.items():
            generated = "Public" not in (folder / "case.toml").read_text("utf-8")
            yield rows.get(name, {}) | {"case": name, "generated": generated}

    def paper(self) -> Iterator[Row]:
        for name in self.cases:
            yield self._solved(name, method="paper")

    def quick(self) -> Iterator[Row]:
        for name in self.cases:
            yield from (self._solved(name, time_limit=0.25, seed=seed) for seed in SEEDS)

    def usual(self) -> Iterator[Row]:
        for name, folder in self.cases.items():
            limit = 10 if len(load_case(folder).orders) > LARGE_ORDERS else 2
            yield from (self._solved(name, time_limit=limit, seed=seed) for seed in SEEDS)

    def long(self) -> Iterator[Row]:
        for name in self.cases:
            yield self._solved(name, time_limit=30)

    def highs(self) -> Iterator[Row]:
        from benchmarks.peers import by_highs

        return self._peer(by_highs)

    def cpsat(self) -> Iterator[Row]:
        from benchmarks.peers import by_cpsat

        return self._peer(by_cpsat)

    def bpplib(self) -> Iterator[Row]:
        folder = self.options.bpplib
        for row in csv.DictReader((folder / "optima.csv").read_text("utf-8").splitlines()) if folder else ():
            problem = bin_packing(folder / row["file"])
            for seed in SEEDS:
                solution = solve(problem, time_limit=2, seed=seed)
                if check(problem, solution.heats):
                    raise SystemExit(f"{row['file']}: the plan is invalid")
                figures = {"heats": len(solution.heats), "unplanned": len(solution.unplanned)}
                yield row | figures | {"limit": 2, "seconds": solution.seconds}

    def scale(self) -> Iterator[Row]:
        """Each in a process of its own, so that the memory is its own."""
        large = max((load_case(folder) for folder in self.cases.values()), key=lambda problem: len(problem.orders))
        for name, problem in awkward_books(large).items():
            with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as process:
                yield {"case": name} | process.submit(footprint, problem.model_dump_json()).result()

    def compiling(self) -> Iterator[Row]:
        code = "from meltplan_solver.solve import warm_up; warm_up()"
        with tempfile.TemporaryDirectory() as cache:
            for state in ("cold", "cached"):
                started = time.perf_counter()
                subprocess.run([sys.executable, "-c", code], env=os.environ | {"NUMBA_CACHE_DIR": cache}, check=True)
                yield {"case": state, "seconds": time.perf_counter() - started}

    def _solved(self, name: str, **how: Any) -> Row:
        problem, trace, started = load_case(self.cases[name]), list[tuple[float, float]](), time.perf_counter()
        solution = solve(
            problem, on_progress=lambda cost, _: trace.append((time.perf_counter() - started, cost)), **how
        )
        seconds = time.perf_counter() - started
        improvements = [
            point for point, before in zip(trace, [None, *trace], strict=False) if not before or point[1] < before[1]
        ]
        figures = {"limit": how.get("time_limit"), "seconds": seconds, "bound": solution.lower_bound}
        return {"case": name, "cost": self._checked(name, problem, solution.heats), "trace": improvements} | figures

    def _peer(self, method: Callable[[Problem, float], list[Heat] | None]) -> Iterator[Row]:
        for name, folder in self.cases.items():
            problem, started = load_case(folder), time.perf_counter()
            heats = method(problem, self.options.peer_seconds)
            seconds = time.perf_counter() - started
            yield {"case": name, "cost": self._checked(name, problem, heats) if heats else None, "seconds": seconds}

    def _checked(self, name: str, problem: Problem, heats: Sequence[Heat]) -> float:
        """The plan's cost, by the independent checker if there is one."""
        if breaches := check(problem, heats):
            raise SystemExit(f"{name}: {breaches[0]}")
        if not self.options.checker:
            return price(problem, heats).total
        plan = {
            "heats": [heat.model_dump(mode="json") | {"id": f"H{number}"} for number, heat in enumerate(heats)],
            "unplanned": [line.model_dump(mode="json") for line in unplanned(problem, heats)],
        }
        command = [sys.executable, self.options.checker, self.cases[name], "-"]
        return float(json.loads(subprocess.check_output(command, input=json.dumps(plan), text=True))["cost"]["total"])


def one_furnace(capacity_kg: float, heat_minutes: int, workdays: list[str]) -> Plant:
    calendar = {"workdays": workdays, "shift_start": "07:00", "shift_end": "23:00"}
    furnace = {"id": "F", "capacity_kg": capacity_kg, "min_load_kg": 0, "heat_minutes": heat_minutes}
    return Plant.model_validate({"id": "bench", "timezone": "UTC", "calendar": calendar, "furnaces": [furnace]})


def bin_packing(file: Path) -> Problem:
    _, capacity, *weights = map(int, file.read_text("utf-8").split())
    scale = 100 if capacity > 1000 else 1
    orders = [Order(order_id=str(n), alloy="A", quantity=1, weight_kg=each / scale) for n, each in enumerate(weights)]
    return Problem.of(one_furnace(capacity / scale, 2, ["mon"]), orders, MONDAY)


def awkward_books(large: Problem) -> dict[str, Problem]:
    dice, huge = random.Random(0), one_furnace(20_000, 180, ["mon", "tue", "wed", "thu", "fri"])
    to_the_gram = [
        Order(
            order_id=str(n),
            alloy=dice.choice("ABCDE"),
            quantity=dice.randint(1, 4),
            weight_kg=round(dice.uniform(5, 900), 3),
        )
        for n in range(400)
    ]
    long_line = Order(order_id="line", alloy="A", quantity=100_000, weight_kg=0.333)
    tenfold = [
        order.model_copy(update={"order_id": f"{order.order_id}/{n}"}) for n in range(10) for order in large.orders
    ]
    return {
        "the largest case": large,
        "its book ten times over": large.replace(orders=tenfold),
        "400 orders to the gram, 20,000 kg furnace": Problem.of(huge, to_the_gram, MONDAY),
        "100 of those and a line of 100,000 pieces": Problem.of(huge, [*to_the_gram[:100], long_line], MONDAY),
    }


def footprint(text: str) -> Row:
    """The time to the first plan with heats in it, the paper's time, and the peak memory of a 10 s solve."""
    problem = Problem.model_validate_json(text)
    warm_up()
    idle, found = price(problem, []).total, list[float]()
    first = solve(
        problem,
        time_limit=10,
        on_progress=lambda cost, _: found.append(cost),
        should_stop=lambda: min(found, default=idle) < idle - 1,
    )
    full = solve(problem, time_limit=10)
    # Not getrusage: its peak is inherited from the parent process.
    megabytes = int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text("utf-8"))[0]) / 1024
    paper = solve(problem, method="paper")
    figures = {"first_seconds": first.seconds, "megabytes": megabytes, "paper_seconds": paper.seconds}
    return figures | {"limit": 10, "seconds": full.seconds, "cost": full.cost.total, "paper": paper.cost.total}


PARTS = "reference", "paper", "quick", "usual", "bpplib", "scale", "long", "compiling", "highs", "cpsat"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", type=Path)
    parser.add_argument("--results", type=Path, required=True)
    parser.add_argument("--bpplib", type=Path, help="a folder of BPPLIB instances with optima.csv")
    parser.add_argument("--checker", type=Path, help="a script that checks and prices a plan: CHECKER CASE -")
    parser.add_argument("--peer-seconds", type=float, default=60)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    options = parser.parse_args()
    results = json.loads(options.results.read_text("utf-8")) if options.results.exists() else {}
    bench = Bench(options)
    warm_up()
    for part in options.only:
        results[part] = []
        for row in getattr(bench, part)():
            print(part, {name: value for name, value in row.items() if name != "trace"}, file=sys.stderr)
            results[part].append(row)
            options.results.write_text(json.dumps(results), "utf-8")


if __name__ == "__main__":
    main()
