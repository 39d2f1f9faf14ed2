"""Time and peak memory of reading a generated order book, each read in a process of its own.

python -m benchmarks.reader [--rows 100000] [--repeats 1]
"""

from __future__ import annotations

import argparse
import csv
import datetime as dt
import json
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

import xlsxwriter

from meltplan_daemon.book.orders import MAX_OPEN_ORDERS

OWN = ("order_id", "part", "customer", "alloy", "weight_kg", "quantity", "due", "priority", "price_per_kg", "yield")
LOCAL = ("Pedido", "Peça", "Cliente", "Liga", "Peso bruto", "Qtde", "Entrega", "Prioridade", "Preço/kg", "Rendimento")
PRIORITIES = {"normal": "Normal", "high": "Alta", "urgent": "Urgente"}

# The peak is VmHWM, because getrusage's would include the parent's.
READ = """
import re, sys, time
from pathlib import Path
from meltplan_daemon.errors import InputError
from meltplan_daemon.files.orders import open_orders, read_order_file
from meltplan_daemon.files.reader.options import ReadOptions
path = Path(sys.argv[1])
parts = path.with_suffix(".parts")
try:
    orders = open_orders(read_order_file(path, ReadOptions(parts=str(parts) if parts.exists() else None)))
except InputError as error:
    if "limit" not in str(error):
        raise
    orders = []
peak_kib = re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())[1]
print(len(orders), sum(round(order.weight_kg * 1000) * order.quantity for order in orders), peak_kib)
print(round(time.process_time() * 1000))
"""

Rows = list[list[Any]]


def generate(count: int) -> Rows:
    """Weights to the gram, so that most differ, and every tenth order number on two lines."""
    chance = random.Random(0)
    return [
        [
            f"{100_000 + index - (index % 10 == 1):07d}",
            f"carcaça {chance.randrange(5000)}",
            f"customer {chance.randrange(300)}",
            chance.choice(["CF8", "CF8M", "CF3M", "WCB", "CA-15", "CD4MCu"]),
            round(chance.uniform(0.5, 300), 3),
            chance.randint(1, 60),
            dt.date(2027, 1, 11) + dt.timedelta(days=chance.randrange(180)),
            chance.choices(list(PRIORITIES), (90, 8, 2))[0],
            round(chance.uniform(4, 40), 2),
            chance.randint(40, 80) / 100,
        ]
        for index in range(count)
    ]


def clean_csv(path: Path, rows: Rows) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([OWN, *rows])


def local_csv(path: Path, rows: Rows) -> None:
    def written(row: list[Any]) -> list[Any]:
        *texts, weight_kg, quantity, due, priority, price, share = row
        weight, money = (text.replace(".", ",") for text in (f"{weight_kg:.3f} kg", f"R$ {price:.2f}"))
        return [*texts, weight, quantity, f"{due:%d/%m/%Y}", PRIORITIES[priority], money, f"{share:.0%}"]

    with path.open("w", encoding="cp1252", newline="") as file:
        csv.writer(file, delimiter=";").writerows([["Carteira de pedidos"], [], LOCAL, *map(written, rows)])


def workbook(path: Path, rows: Rows) -> None:
    with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yyyy"}) as book:
        sheet = book.add_worksheet()
        for index, row in enumerate([OWN, *rows]):
            sheet.write_row(index, 0, row)


def json_lines(path: Path, rows: Rows) -> None:
    path.write_text("".join(json.dumps(dict(zip(OWN, row, strict=True)), default=str) + "\n" for row in rows))


def with_master(path: Path, rows: Rows) -> None:
    """Every line has a part of its own, so the master is as long as the book."""
    with path.open("w", encoding="utf-8", newline="") as file:
        lines = ([row[0], f"K-{index}", *row[5:8]] for index, row in enumerate(rows))
        csv.writer(file).writerows([("Order", "Stock code", "Qty", "Due", "Priority"), *lines])
    with path.with_suffix(".parts").open("w", encoding="utf-8", newline="") as file:
        parts = ([f"K-{index}", row[3], row[4], row[9]] for index, row in enumerate(rows))
        csv.writer(file).writerows([("Code", "Alloy", "Pour weight", "Yield"), *parts])


WRITERS: dict[str, Callable[[Path, Rows], None]] = {
    "CSV, meltplan's own form": clean_csv,
    "CSV, Portuguese, Windows-1252": local_csv,
    "xlsx": workbook,
    "JSON Lines": json_lines,
    "CSV with a part master": with_master,
}


def measure(path: Path, rows: Rows) -> tuple[float, float, float]:
    """Seconds from the start of the process to its end, its CPU seconds, and its peak in megabytes."""
    started = time.perf_counter()
    printed = subprocess.run([sys.executable, "-c", READ, path], stdout=subprocess.PIPE, check=True).stdout
    seconds = time.perf_counter() - started
    count, total_g, peak_kib, cpu_ms = map(int, printed.split())
    taken = rows if len(rows) <= MAX_OPEN_ORDERS else []
    if (count, total_g) != (len(taken), sum(round(row[4] * 1000) * row[5] for row in taken)):
        raise SystemExit(f"the book was misread: {count} orders, {total_g} g")
    return seconds, cpu_ms / 1000, peak_kib * 1024 / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rows", type=int, default=100_000)
    parser.add_argument("--repeats", type=int, default=1)
    given = parser.parse_args()
    rows = generate(max(given.rows, MAX_OPEN_ORDERS + 1))
    sizes = {f"{size:,} rows": size for size in (given.rows // 10, given.rows)} | {"Over the limit": len(rows)}
    print(f"| File | {' | '.join(sizes)} |\n|---|{'--:|' * len(sizes)}")
    for name, write in WRITERS.items():
        figures = []
        for size in sizes.values():
            with tempfile.TemporaryDirectory() as folder:
                write(path := Path(folder) / "orders", rows[:size])
                seconds, cpu, peaks = zip(*(measure(path, rows[:size]) for _ in range(given.repeats)), strict=True)
            figures.append(f"{median(seconds):.1f} s ({median(cpu):.1f} s of CPU), {max(peaks):.0f} MB")
        print(f"| {name} | {' | '.join(figures)} |", flush=True)


if __name__ == "__main__":
    main()
