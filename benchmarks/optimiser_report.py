"""Write the tables and the plot of a run of `benchmarks.optimiser`.

    python -m benchmarks.optimiser_report results.json docs/benchmarks

Each table replaces what stands between its pair of comments in optimiser.md.
"""

from __future__ import annotations

import json
import re
import sys
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import median
from typing import Any

from matplotlib.figure import Figure

Row = dict[str, Any]


class Results:
    def __init__(self, file: Path) -> None:
        self.parts: dict[str, list[Row]] = defaultdict(list, json.loads(file.read_text("utf-8")))
        self.cases = {row["case"]: row for row in self.parts["reference"]}

    def of(self, part: str, case: str, field: str = "cost") -> float | None:
        """The median over the seeds."""
        values = [row[field] for row in self.parts[part] if row["case"] == case and row[field] is not None]
        return median(values) if values else None

    def best_known(self, case: str) -> float:
        """The one that came with the cases, or else the best of this run."""
        found = (self.of(part, case) for part in ("usual", "long", "highs", "cpsat", "paper"))
        return float(self.cases[case].get("best_known") or min(cost for cost in found if cost is not None))

    def above(self, case: str, cost: float | str | None) -> str:
        if not cost:
            return "no plan"
        share = 100 * (float(cost) / self.best_known(case) - 1)
        return f"{share:+,.0f}%" if abs(share) >= 100 else f"{round(share, 2) + 0:+.2f}%"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---", *["--:"] * (len(header) - 1)], *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def costs(results: Results) -> str:
    parts = {"0.25 s": "quick", "2 s": "usual", "30 s": "long", "HiGHS": "highs", "CP-SAT": "cpsat", "Paper": "paper"}
    rows = []
    for case in results.cases:
        worst = max((row["cost"] for row in results.parts["usual"] if row["case"] == case), default=None)
        cells = [results.above(case, results.of(part, case)) for part in parts.values()]
        rows.append(
            [f"`{case}`", f"{results.best_known(case):,.1f}", *cells[:2], results.above(case, worst), *cells[2:]]
        )
    return table(["Case", "Best known", *list(parts)[:2], "2 s, worst seed", *list(parts)[2:]], rows)


def supplied(results: Results) -> str:
    """The peers' costs that came with the cases, beside this run's."""
    rows = [
        [f"`{case}`", results.above(case, results.of("usual", case))]
        + [results.above(case, row[peer]) for peer in ("highs_60s", "cpsat_60s")]
        for case, row in results.cases.items()
        if "best_known" in row
    ]
    return table(["Case", "meltplan, 2 s", "HiGHS, 60 s", "CP-SAT, 60 s"], rows)


def bounds(results: Results) -> str:
    rows, gaps = [], []
    for row in results.parts["long"]:
        case, gap = row["case"], 100 * (1 - row["bound"] / row["cost"])
        gaps += [gap] if results.cases[case]["generated"] else []
        paper = results.of("paper", case, "seconds") or 0
        rows.append(
            [
                f"`{case}`",
                f"{row['cost']:,.1f}",
                f"{row['bound']:,.1f}",
                f"{gap:.2f}%",
                f"{row['seconds']:.1f} s",
                f"{paper:.2f} s",
            ]
        )
    rows.append(["Median of the generated cases", "", "", f"{median(gaps or [0]):.2f}%", "", ""])
    return table(["Case", "Cost", "Lower bound", "Gap", "Stopped after", "Paper's method takes"], rows)


def bin_packing(results: Results) -> str:
    runs: dict[str, list[Row]] = defaultdict(list)
    for row in results.parts["bpplib"]:
        runs[row["file"]].append(row | {"over": row["heats"] + row["unplanned"] - int(row["optimum"])})
    sets: dict[str, list[list[Row]]] = defaultdict(list)
    for seeds in runs.values():
        sets[seeds[0]["set"].replace("_", " ")].append(seeds)
    rows = []
    for name, instances in (sets | {"All": list(runs.values())}).items():
        optimal = sum(median(row["over"] for row in seeds) == 0 for seeds in instances)
        worst = max((row["over"] for seeds in instances for row in seeds), default=0)
        rows.append([name, f"{optimal} of {len(instances)}", worst])
    return table(["Set", "At the optimum", "Most heats over, any seed"], rows)


def scale(results: Results) -> str:
    rows = [
        [
            row["case"],
            f"{row['first_seconds']:.2f} s",
            f"{row['seconds']:.2f} s",
            f"{row['megabytes']:.0f} MB",
            f"{row['paper_seconds']:.2f} s",
        ]
        for row in results.parts["scale"]
    ]
    return table(["Book", "First plan", "With a 10 s limit", "Peak memory", "Paper's method"], rows)


def clock(results: Results) -> str:
    runs = [row for part in ("quick", "usual", "long", "bpplib", "scale") for row in results.parts[part]]
    rows = []
    for limit in sorted({row["limit"] for row in runs}):
        taken = [row["seconds"] for row in runs if row["limit"] == limit]
        rows.append([f"{limit:g} s", len(taken), f"{max(taken):.3f} s", f"{1.1 * limit + 0.05:.3f} s"])
    return table(["Limit", "Runs", "Longest", "Allowed"], rows)


def compiling(results: Results) -> str:
    return table(
        ["Kernels", "Python's start to ready"],
        ([row["case"], f"{row['seconds']:.1f} s"] for row in results.parts["compiling"]),
    )


def plot(results: Results, file: Path) -> None:
    figure = Figure(figsize=(12, 2.3 * -(-(len(results.cases) + 1) // 4)), layout="constrained")
    panels = figure.subplots(-(-(len(results.cases) + 1) // 4), 4, sharex=True, sharey=True, squeeze=False).flatten()
    marks = {
        "quick": ("meltplan, limit 0.25 s", ".", "C0"),
        "usual": ("meltplan, limit 2 s (large: 10 s)", "o", "C0"),
        "highs": ("HiGHS", "s", "C1"),
        "cpsat": ("CP-SAT", "^", "C2"),
        "paper": ("the paper's method", "x", "C3"),
    }
    for panel, case in zip(panels, results.cases, strict=False):
        best = results.best_known(case)
        for row in (row for row in results.parts["long"] if row["case"] == case):
            seconds, costs = zip(*row["trace"], (row["seconds"], row["cost"]), strict=True)
            panel.step(
                seconds, [100 * (cost / best - 1) for cost in costs], where="post", label="meltplan, during a 30 s run"
            )
        for part, (label, marker, colour) in marks.items():
            rows = [row for row in results.parts[part] if row["case"] == case and row["cost"]]
            above = [100 * (row["cost"] / best - 1) for row in rows]
            panel.plot([row["seconds"] for row in rows], above, marker, color=colour, label=label, fillstyle="none")
        panel.axhline(0, color="0.7", linewidth=0.8, zorder=0)
        panel.set_yscale("symlog", linthresh=1)
        panel.set(title=case, xscale="log", xlim=(0.008, 150), ylim=(-20, 1e6))
        panel.set_yticks([-10, 0, 10, 1e3, 1e5], ["−10", "0", "10", "1,000", "100,000"])
        panel.tick_params(labelbottom=True)
    for panel in panels[len(results.cases) :]:
        panel.axis("off")
    panels[len(results.cases)].legend(*panels[0].get_legend_handles_labels(), loc="center", frameon=False)
    figure.supxlabel("seconds")
    figure.supylabel("cost, % above the best known")
    figure.savefig(file, dpi=90)


def main() -> None:
    results, folder = Results(Path(sys.argv[1])), Path(sys.argv[2])
    page = folder / "optimiser.md"
    text = page.read_text("utf-8")
    for write in (costs, supplied, bounds, bin_packing, scale, clock, compiling):
        start, end = f"<!-- {write.__name__} -->", f"<!-- /{write.__name__} -->"
        text = re.sub(f"{start}.*?{end}", f"{start}\n{write(results)}\n{end}", text, flags=re.DOTALL)
    page.write_text(text, "utf-8")
    plot(results, folder / "optimiser.png")


if __name__ == "__main__":
    main()
