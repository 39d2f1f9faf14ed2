"""The kernels' working tables, each as large as a week can need."""

from __future__ import annotations

import numpy as np

from meltplan_solver.methods.compiling.jit import seeded
from meltplan_solver.methods.compiling.records import IMPOSSIBLE, NONE, grid, single, table
from meltplan_solver.methods.weekly.kernels import records
from meltplan_solver.methods.weekly.kernels.records import Given, Layout, Memory, Scratch
from meltplan_solver.methods.weekly.kernels.tuning import MAX_STEPS
from meltplan_solver.methods.weekly.search.tables import KEY_LIMIT

HASH_TABLE_BITS = range(10, 20)
WORK_PER_ENTRY = 2_000


def hash_table_size(expected_work: float) -> int:
    return 1 << next((bits for bits in HASH_TABLE_BITS if WORK_PER_ENTRY << bits > expected_work), HASH_TABLE_BITS[-1])


def new_scratch(given: Given, entries: int, seed: int) -> Scratch:
    heats, nodes = len(given.days) * _slots_a_day(given) + 1, len(given.kinds) + 1
    batches = int((given.alloys["end_batch"] - given.alloys["first_batch"]).max())
    lines = int((given.alloys["end_line"] - given.alloys["first_line"]).max())
    return Scratch(
        heats=table(records.Filling, heats),
        old_heats=table(records.OldHeat, heats),
        turns=np.zeros(heats, np.int64),
        nodes=table(records.Node, nodes),
        edges=grid(records.Edge, nodes, nodes),
        flows=table(records.Flow, 16 * (batches + nodes)),
        batches=table(records.BatchState, len(given.batches)),
        pool=np.zeros(batches, np.int64),
        items=table(records.Item, 2 * batches),
        picks=table(records.Pick, 2 * batches),
        best_picks=table(records.Pick, 2 * batches),
        lines=table(records.Line, lines),
        new_lines=table(records.Line, lines),
        estimates=table(records.Estimate, entries),
        meter=single(records.Meter),
        dice=seeded(seed),
    )


def new_layout(given: Given, scratch: Scratch, quotas: int) -> Layout:
    """With no heats. It shares the scratch's meter and dice."""
    per_day, keys = _slots_a_day(given), np.random.default_rng(1)
    furnace_days = len(given.days) * len(given.heat_seconds)
    alloys, days = table(records.AlloyState, len(given.alloys)), table(records.DayState, len(given.days))
    alloys["key"] = given.alloys["key"]
    days["key"], days["held_to"] = keys.integers(1, KEY_LIMIT, size=len(days)), NONE
    return Layout(
        slots=grid(records.Slot, len(days), per_day),
        days=days,
        alloys=alloys,
        furnace_heats=np.zeros(furnace_days, np.int64),
        group_keys=keys.integers(1, KEY_LIMIT, size=furnace_days),
        overloads_left=np.zeros(quotas, np.int64),
        journal=table(records.Step, 2 * MAX_STEPS),
        trials=table(records.Trial, 2 * MAX_STEPS),
        waiting=table(records.Booking, per_day + 1),
        timeline=table(records.Booking, per_day + len(given.fixed)),
        verdicts=table(records.Verdict, len(scratch.estimates) // 8),
        counts=single(records.Counts),
        meter=scratch.meter,
        dice=scratch.dice,
    )


def new_memory(given: Given, entries: int) -> Memory:
    lines, score = int(given.alloys["end_line"][-1]), single(records.Score)
    score.best_cost = score.low_cost = IMPOSSIBLE
    return Memory(
        packings=table(records.Packing, entries // 4),
        archive=table(records.Line, max(4 * entries, 8 * lines)),
        archive_end=single(records.ArchiveEnd),
        lines=table(records.Line, lines),
        best_lines=table(records.Line, lines),
        low_slots=table(records.Slot, len(given.days) * _slots_a_day(given) + 1),
        score=score,
    )


def _slots_a_day(given: Given) -> int:
    return int(np.bincount(given.kinds["day"], given.kinds["most"]).max()) + MAX_STEPS
