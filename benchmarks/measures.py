"""The command line of the benchmarks that run real services."""

import argparse

from meltplan_solver.solve import warm_up


def print_measures(doc, *functions):
    """Each function yields the table's rows, as a measure and its result. The first one is the default."""
    measures = {each.__name__: each for each in functions}
    parser = argparse.ArgumentParser(description=doc.splitlines()[0])
    parser.add_argument("measures", nargs="*", default=[*measures][:1], help=f"all, or any of {', '.join(measures)}")
    names = parser.parse_args().measures
    warm_up()
    print("| Measure | Result |\n|---|---|")
    for name in measures if names == ["all"] else names:
        for measure, result in measures[name]():
            print(f"| {measure} | {result} |", flush=True)
