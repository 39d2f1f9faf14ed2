"""Whether a move is kept. Three passes look at the alloys that it touches, each dearer and more exact than the last.

The allowance, by which the move may raise the cost, is drawn first. So most moves are dropped by their estimates, and
few have their alloys packed.
"""

from __future__ import annotations

from meltplan_solver.methods.compiling.jit import chance, kernel
from meltplan_solver.methods.compiling.records import IMPOSSIBLE, Table
from meltplan_solver.methods.weekly.kernels.alloy import estimated, pack, recalled, take_packing
from meltplan_solver.methods.weekly.kernels.records import Given, Layout, Memory, Mode, Scratch, Trial
from meltplan_solver.methods.weekly.kernels.room import FORBIDDEN, excess


@kernel
def judge(given: Given, layout: Layout, scratch: Scratch, memory: Memory, mode: Mode, allowance: float) -> bool:
    """Whether the move in the journal adds less than this to the cost. If so, its alloys take their new packings."""
    days_added = _days_added(given, layout, mode)
    if days_added >= IMPOSSIBLE:
        return False
    trials = layout.trials[: _list_trials(layout)]
    allowance = _estimate_pass(given, layout, scratch, trials, allowance - days_added)
    if mode.packed:
        allowance = _hope_pass(layout, memory, trials, allowance)
        allowance = _packing_pass(given, layout, scratch, memory, trials, allowance)
    if allowance < 0:
        return False
    for day in layout.days:
        day.excess = day.next_excess
    for trial in trials:
        alloy = layout.alloys[trial.alloy]
        alloy.estimate, alloy.cost = trial.estimate, trial.cost
        if mode.packed:
            take_packing(given, layout, memory, trial.alloy, trial.place, trial.lines)
    return True


@kernel
def _days_added(given: Given, layout: Layout, mode: Mode) -> float:
    """What the move adds for days opened and days overfull."""
    cost = 0.0
    for number in range(len(layout.days)):
        day, added, touched = layout.days[number], 0, False
        for step in layout.journal[: layout.counts.steps]:
            if given.kinds[step.kind].day == number:
                added, touched = added + step.added, True
        day.next_excess = excess(given, layout, number) if touched else day.excess
        if day.next_excess == FORBIDDEN or (day.next_excess and not mode.leeway):
            return IMPOSSIBLE
        cost += given.days[number].cost * (int(day.heats > 0) - int(day.heats > added))
        cost += day.price * (day.next_excess - day.excess)
    return cost


@kernel
def _list_trials(layout: Layout) -> int:
    """One for each alloy in the journal. It gives their number."""
    count = 0
    for step in layout.journal[: layout.counts.steps]:
        layout.trials[count].alloy, place = step.alloy, 0
        while layout.trials[place].alloy != step.alloy:
            place += 1
        count += place == count
    return count


# Each pass gives what is left of the allowance.


@kernel
def _estimate_pass(given: Given, layout: Layout, scratch: Scratch, trials: Table[Trial], allowance: float) -> float:
    for trial in trials:
        trial.cost = trial.estimate = estimated(given, layout, scratch, trial.alloy)
        if trial.cost >= IMPOSSIBLE:
            return -IMPOSSIBLE
        allowance -= trial.cost - layout.alloys[trial.alloy].cost
    return allowance


@kernel
def _hope_pass(layout: Layout, memory: Memory, trials: Table[Trial], allowance: float) -> float:
    """Guess what packing might cost, between the estimate and the best packing so far. Hope fades with each try."""
    hope = chance(layout.dice)
    for trial in trials:
        if allowance < 0:
            break
        alloy = layout.alloys[trial.alloy]
        known = recalled(memory, alloy.key)
        if known.tries:
            trial.cost = known.cost - (known.cost - trial.estimate) * hope ** float(known.tries * known.tries)
        else:
            trial.cost = trial.estimate + max(alloy.cost - alloy.estimate, 0.0) * (1 - hope)
        allowance -= trial.cost - trial.estimate
    return allowance


@kernel
def _packing_pass(
    given: Given, layout: Layout, scratch: Scratch, memory: Memory, trials: Table[Trial], allowance: float
) -> float:
    """Pack each alloy whose best packing so far is too dear."""
    for trial in trials:
        if allowance < 0:
            break
        known, hoped = recalled(memory, layout.alloys[trial.alloy].key), trial.cost
        if known.cost > hoped + allowance:
            pack(given, layout, scratch, memory, trial.alloy, hoped + allowance)
        trial.cost = known.cost
        trial.place, trial.lines = known.place, known.lines
        allowance -= trial.cost - hoped
    return allowance
