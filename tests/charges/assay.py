"""A second reading of what a charge is, in exact fractions on plain data. It imports nothing of meltplan."""

import csv
import io
import itertools
from fractions import Fraction
from functools import cache

import highspy

SETTINGS = {"name", "price_per_kg", "min_kg", "max_kg", "lot_kg", "stock_kg", "yield", "returns_of"}
LAST_DIGIT = Fraction(1, 10**9)


@cache
def exact(number):
    return Fraction(str(number))


def rows_of(text):
    """The rows of a plain materials file, under any title line."""
    rows = csv.DictReader(io.StringIO(text[text.index("name,") :]))
    return [
        {key: cell if key in ("name", "returns_of") else float(cell) for key, cell in row.items() if cell}
        for row in rows
    ]


def as_csv(rows):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(key for row in rows for key in row)))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def kg_by_name(answer):
    return {line["name"]: line["kg"] for line in answer["materials"]}


def cost(rows, kg):
    return sum(row["price_per_kg"] * kg.get(row["name"], 0) for row in rows)


def melt(rows, kg):
    return sum(exact(kg.get(row["name"], 0)) * exact(row.get("yield", 1)) for row in rows)


def per_cent(rows, kg, limit, recovery=None, bath=(0, {})):
    bath_kg, sample = bath
    rows = [row for row in rows if row["name"] in kg]
    held = Fraction(0)
    for symbol in limit.split("+"):
        held += exact(bath_kg) * exact(sample.get(symbol, 0))
        share = exact((recovery or {}).get(symbol, 1))
        held += sum(exact(kg.get(row["name"], 0)) * exact(row.get(symbol, 0)) * share for row in rows)
    return held / (exact(bath_kg) + melt(rows, kg))


def faults(rows, kg, limits, *, melt_kg=None, bath=(0, {}), recovery=None, step_kg=0.01, slack=LAST_DIGIT):
    """All that is wrong with a charge for `melt_kg`, or with additions to a bath."""
    found = [f"{name} is no material" for name in kg.keys() - {row["name"] for row in rows}]
    for row in rows:
        amount = exact(kg.get(row["name"], 0))
        if amount % exact(row.get("lot_kg", step_kg)):
            found.append(f"{row['name']} cannot be weighed")
        least = row.get("min_kg", 0) if melt_kg else 0
        if not exact(least) <= amount <= exact(min(row.get("max_kg", 1e9), row.get("stock_kg", 1e9))):
            found.append(f"{row['name']} is out of bounds")
    if melt_kg and not -Fraction(5, 1000) - LAST_DIGIT <= melt(rows, kg) - exact(melt_kg) <= exact(step_kg):
        return [*found, f"it melts to {float(melt(rows, kg))} kg"]
    for limit, (least, most) in limits.items():
        if not exact(least) - slack <= (value := per_cent(rows, kg, limit, recovery, bath)) <= exact(most) + slack:
            found.append(f"{limit} is {float(value)}")
    return found


def cheapest_by_trying_all(rows, limits, melt_kg, step_kg):
    """For a few materials whose yield is 1. None if no whole numbers of steps will do."""
    amounts = [step_kg * count for count in range(round(melt_kg / step_kg) + 1)]
    costs = []
    for some in itertools.product(amounts, repeat=len(rows) - 1):
        kg = dict(zip((row["name"] for row in rows), (*some, melt_kg - sum(some)), strict=True))
        if sum(some) <= melt_kg and not faults(rows, kg, limits, melt_kg=melt_kg, step_kg=step_kg):
            costs.append(cost(rows, kg))
    return min(costs, default=None)


def least_cost(rows, heats, recovery=None, *, lots=True):
    """Of heats that share the stock, each as (limits, kg), with no weighing step. None if they cannot be made."""
    model = highspy.Highs()
    model.silent()
    model.setOptionValue("threads", 1)
    used = []
    for limits, melt_kg in heats:
        kg = []
        for row in rows:
            amount = model.addVariable(row.get("min_kg", 0), row.get("max_kg", 1e7), row["price_per_kg"])
            if lots and "lot_kg" in row:
                model.addConstr(amount == row["lot_kg"] * model.addIntegral())
            kg.append(amount)
        model.addConstr(sum(x * row.get("yield", 1) for x, row in zip(kg, rows, strict=True)) == melt_kg)
        for limit, (least, most) in limits.items():
            shares = [sum(row.get(e, 0) * (recovery or {}).get(e, 1) for e in limit.split("+")) for row in rows]
            model.addConstr(least * melt_kg <= sum(x * s for x, s in zip(kg, shares, strict=True)) <= most * melt_kg)
        used.append(kg)
    for place, row in enumerate(rows):
        if "stock_kg" in row:
            model.addConstr(sum(kg[place] for kg in used) <= row["stock_kg"])
    model.run()
    return model.getObjectiveValue() if model.getModelStatus() == highspy.HighsModelStatus.kOptimal else None
