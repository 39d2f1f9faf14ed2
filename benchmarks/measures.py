"""The command line of the benchmarks that run real services."""

import argparse
from pathlib import Path

from meltplan_solver.solve import warm_up


def print_measures(doc, *functions):
    """Each function takes the folder of cases, and yields the table's rows as a measure and its result."""
    measures = {each.__name__: each for each in functions}
    parser = argparse.ArgumentParser(description=doc.splitlines()[0])
    parser.add_argument("cases", type=Path, help="a folder with the cases week1 and large")
    parser.add_argument("measures", nargs="*", help=f"any of {', '.join(measures)}; all by default")
    given = parser.parse_args()
    warm_up()
    print("| Measure | Result |\n|---|---|")
    for name in given.measures or measures:
        for measure, result in measures[name](given.cases):
            print(f"| {measure} | {result} |", flush=True)
