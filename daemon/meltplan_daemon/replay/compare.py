"""One log under several policies."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

from pydantic import AwareDatetime, Field

from meltplan_daemon.replay.log import Entry
from meltplan_daemon.replay.measures import Measures, measure
from meltplan_daemon.replay.policies import POLICIES, Optimiser, PolicyName
from meltplan_daemon.replay.simulation import BURST_S, Run, simulate
from meltplan_solver.model.fields import Record
from meltplan_solver.model.plant import Plant

ITERATIONS, MIN_ITERATIONS = 2_000, 100
USUAL_BURSTS_A_DAY = 4


class Comparison(Record):
    plant: str
    events: int
    since: AwareDatetime = Field(alias="from")
    until: AwareDatetime
    iterations: int = Field(description="Of a quick replan")
    seed: int
    policies: tuple[Measures, ...]


def usual_iterations(log: Sequence[Entry]) -> int:
    """A log with many replans a day gets less for each, so that a month takes about as long whatever its pace."""
    bursts = 1 + sum((later.at - entry.at).total_seconds() > BURST_S for entry, later in pairwise(log))
    days = max((log[-1].at - log[0].at).days, 28)
    return min(max(ITERATIONS * USUAL_BURSTS_A_DAY * days // bursts, MIN_ITERATIONS), ITERATIONS)


def compare(
    plant: Plant,
    log: Sequence[Entry],
    names: Iterable[PolicyName],
    iterations: int | None = None,
    seed: int = 0,
    on_run: Callable[[Run], None] = lambda run: None,
) -> Comparison:
    iterations = iterations or usual_iterations(log)
    measures = []
    for name in names:
        started = time.process_time()
        run = simulate(plant, log, POLICIES[name], Optimiser(iterations, seed))
        measures.append(measure(name, run, time.process_time() - started))
        on_run(run)
    return Comparison(
        plant=plant.id,
        events=len(log),
        since=log[0].at,
        until=log[-1].at,
        iterations=iterations,
        seed=seed,
        policies=tuple(measures),
    )
