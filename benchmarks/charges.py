"""Charges on generated yards: how fast, how cheap, and what they add to the time from an urgent order to its plan.

python -m benchmarks.charges [one trim week urgent moulding]
"""

import argparse
import contextlib
import datetime as dt
import random
import statistics
import time

from benchmarks import service, service_cases
from meltplan_solver.charges.one_heat import cheapest_charge
from meltplan_solver.charges.trim import cheapest_trim
from meltplan_solver.charges.week import charge_week
from meltplan_solver.charges.weighing import PROMPT
from meltplan_solver.model.charge_materials import Melt, Movement
from meltplan_solver.solve import warm_up
from tests.charges import assay, yards
from tests.support.foundry import Foundry


def timed(work, *arguments, **options):
    """In processor time: the work is on one thread, so that is what it takes on an idle machine."""
    began = time.process_time()
    return work(*arguments, **options), time.process_time() - began


def milliseconds(seconds):
    ranked = sorted(1000 * each for each in seconds)
    return (
        f"median {statistics.median(ranked):.0f} ms, 95% {ranked[int(0.95 * len(ranked))]:.0f}, worst {ranked[-1]:.0f}"
    )


def per_cents(shares):
    return f"median {statistics.median(shares):.3%}, from {min(shares):.3%} to {max(shares):.3%}"


def yard(seed):
    rows, grades = yards.generated(seed)
    return rows, grades, yards.plant_with(grades, recovery=yards.RECOVERY)


def checked_cost(rows, answer, limits, **weight):
    kg = assay.kg_by_name(answer.model_dump())
    if faults := assay.faults(rows, kg, limits, recovery=yards.RECOVERY, **weight):
        raise SystemExit(f"a wrong answer: {faults}")
    return assay.cost(rows, kg)


def one():
    seconds, excess = [], []
    for seed in range(20):
        rows, grades, plant = yard(seed)
        materials = yards.materials_of(rows, plant)
        for _, _, alloy, melt_kg in yards.generated_week(seed, grades, heats=10):
            charge, took = timed(cheapest_charge, plant, materials, alloy, melt_kg)
            seconds.append(took)
            best = assay.least_cost(rows, [(grades[alloy], melt_kg)], yards.RECOVERY)
            excess.append(checked_cost(rows, charge, grades[alloy], melt_kg=melt_kg) / best - 1)
    yield f"One charge, {len(seconds)} cases", milliseconds(seconds)
    yield "Its cost above the unrounded optimum", per_cents(excess)


def trim():
    seconds = []
    for seed in range(10):
        rng, (rows, grades, plant) = random.Random(seed), yard(seed)
        materials = yards.materials_of(rows, plant)
        for alloy, limits in grades.items():
            sample = {name: round(sum(ends) / 2 * rng.uniform(0.8, 1.15), 3) for name, ends in limits.items()}
            found, took = timed(cheapest_trim, plant, materials, alloy, 280, sample, capacity_kg=330, effort=PROMPT)
            seconds.append(took)
            checked_cost(rows, found, limits, bath=(280 - found.tap_kg, sample))
    yield f"One trim, {len(seconds)} cases", milliseconds(seconds)


def week():
    seconds, savings, excess = [], [], []
    for seed in range(10):
        rows, grades, plant = yard(seed)
        heats = yards.generated_week(seed, grades)
        melts = [Melt(name, dt.date(2027, 1, 11 + day), alloy, kg) for name, day, alloy, kg in heats]
        rows = yards.with_scarce_scrap(rows, seed, sum(melt.melt_kg for melt in melts))
        materials = yards.materials_of(rows, plant)
        together, took = timed(charge_week, plant, materials, melts)
        in_turn, taken = {}, []
        for melt in melts:
            in_turn |= charge_week(plant, materials, [melt], taken)
            taken += [Movement(melt.date, line.name, -line.kg) for line in in_turn[melt.heat_id].materials]
        joint, apart = (week_cost(rows, grades, melts, sheets) for sheets in (together, in_turn))
        bound = assay.least_cost(rows, [(grades[m.alloy], m.melt_kg) for m in melts], yards.RECOVERY, lots=False)
        seconds.append(took)
        savings.append(1 - joint / apart)
        excess.append(joint / bound - 1)
    yield f"A week of 60 heats, {len(seconds)} cases", milliseconds(seconds)
    yield "Saved over one heat at a time", per_cents(savings)
    yield "Its cost above the bound without lots or steps", per_cents(excess)


def week_cost(rows, grades, melts, sheets):
    for row in rows:
        used_kg = sum(line.kg for sheet in sheets.values() for line in sheet.materials if line.name == row["name"])
        if used_kg > row.get("stock_kg", used_kg) + 1e-6:
            raise SystemExit(f"a wrong answer: more {row['name']} than there is")
    return sum(checked_cost(rows, sheets[m.heat_id], grades[m.alloy], melt_kg=m.melt_kg) for m in melts)


def urgent():
    yield from added_to_urgent_orders("a week at a time")


def moulding():
    yield from added_to_urgent_orders("with moulding", moulding={})


def added_to_urgent_orders(name, **keys):
    warm_up()
    bare, charged = urgent_side_by_side(keys)
    yield f"Urgent order to its plan, {name}", milliseconds(bare)
    yield "The same with materials", milliseconds(charged)
    yield "Added, by the medians", f"{statistics.median(charged) / statistics.median(bare) - 1:.1%}"


def urgent_side_by_side(keys):
    """Two daemons, one with materials, share a worker and are sent the same orders in turn."""
    with service.empty_foundry() as bare, contextlib.closing(Foundry(bare.folder, bare.server, "charged")) as charged:
        bare.worker()
        for foundry, flags in ((bare, []), (charged, ["--materials", service_cases.MATERIALS])):
            foundry.write_plant(service_cases.plant(**keys))
            last = foundry.send(*service_cases.book(250))
            foundry.daemon(*flags)
            foundry.plan_after(last)
        rng, seconds = random.Random(1), {bare: [], charged: []}
        for name in (f"U-{number}" for number in range(11)):
            order = service_cases.small_order(rng, name, priority="urgent")
            for foundry in rng.sample(list(seconds), 2):
                time.sleep(0.6)  # for the review that follows a plan
                seconds[foundry].append(service.seconds_to_pour(foundry, foundry.send(order), name))
        if not all(heat["charge"] for plan in charged.stream("plans") for heat in plan["heats"]):
            raise SystemExit("a wrong answer: a heat was announced without its charge")
    return seconds[bare], seconds[charged]


if __name__ == "__main__":
    measures = {each.__name__: each for each in (one, trim, week, urgent, moulding)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("measures", nargs="*", help=f"any of {', '.join(measures)}; all by default")
    print("| Measure | Result |\n|---|---|")
    for name in parser.parse_args().measures or measures:
        for measure, result in measures[name]():
            print(f"| {measure} | {result} |", flush=True)
