"""`meltplan worker` that misbehaves as the variable FAULT says. The paper's method stays sound."""

import os
import time
from pathlib import Path

from celery.worker import loops

from meltplan_daemon.cli import main
from meltplan_daemon.worker import kernels, tasks
from meltplan_solver import solve
from meltplan_solver.solve import warm_up


def each_way_in_turn(problem, **options):
    """The daemon's attempts have the seeds 0, 1 and 2."""
    if options["seed"] == 0:
        time.sleep(600)
    if options["seed"] == 1:
        raise ZeroDivisionError("on purpose")
    solution = solve(problem, **options)
    return solution.model_copy(update={"heats": solution.heats * 2})


def held(problem, **options):
    """Solves, but answers only once the file named in GATE exists."""
    while not Path(os.environ["GATE"]).exists():
        time.sleep(0.01)
    return solve(problem, **options)


def endless_search(problem, **options):
    """A long search that ends only by giving way, and proves nothing."""
    while options["should_stop"] and not options["should_stop"]():
        time.sleep(0.01)
    return solve(problem, method="paper")


def compiled(_name):
    """The optimiser takes until the file named in GATE exists to compile."""
    return Path(os.environ["GATE"]).exists()


def compile_slowly(name):
    while not compiled(name):
        time.sleep(0.01)
    warm_up(name)


def break_celery(*_):
    Path(os.environ["GATE"]).touch()
    raise ValueError("on purpose")


if __name__ == "__main__":
    faulty = globals()[os.environ["FAULT"]]
    if faulty is compile_slowly:
        kernels.is_warm = tasks.is_warm = compiled
        kernels.warm_up = compile_slowly
    elif faulty is not break_celery:
        tasks.solve = lambda problem, **options: (faulty if options["method"] == "best" else solve)(problem, **options)
    elif not Path(os.environ["GATE"]).exists():  # only the first time
        loops.asynloop = break_celery
    main()
