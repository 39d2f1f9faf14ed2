"""Scrap yards to charge from: one small enough to work by hand, and generated ones."""

import random
import tomllib

from meltplan_daemon.files.materials import parse_materials
from meltplan_solver import Plant
from tests.charges.assay import as_csv
from tests.support.plants import plant_text

# With 18% Cr wanted, a kilogram of melt costs 1 from returns, and 0.7 * 0.5 + 0.3 * 4 = 1.55 from steel and FeCr.
BY_HAND = [
    {"name": "CF8 returns", "price_per_kg": 1, "Cr": 18, "C": 0.05},
    {"name": "steel", "price_per_kg": 0.5, "C": 0.02},
    {"name": "FeCr", "price_per_kg": 4, "Cr": 60, "C": 0.1},
]
CF8 = {"Cr": (18, 21), "C": (0, 0.08)}

# Each element's usual per cent in an alloy that has it, and the price and per cent of its ferroalloy.
ELEMENTS = {
    "C": (0.15, 1, 98),
    "Si": (0.9, 1.7, 75),
    "Mn": (0.9, 1.5, 78),
    "Cr": (16, 3.8, 66),
    "Ni": (8, 16, 99.5),
    "Mo": (1.8, 30, 66),
    "Cu": (1.2, 9, 99.5),
    "Nb": (0.5, 38, 65),
    "V": (0.3, 25, 80),
    "W": (0.8, 33, 76),
}
IMPURITIES = ("P", "S")
RECOVERY = {"C": 0.95, "Si": 0.9, "Mn": 0.88, "Cr": 0.97}


def changed(rows, **by_name):
    """The rows with some settings added. In a name, _ stands for a space."""
    return [row | by_name.get(row["name"].replace(" ", "_"), {}) for row in rows]


def limits_text(alloys, table="limits"):
    return "".join(
        f'\n[alloys."{alloy}".{table}]\n' + "".join(f'"{name}" = {list(ends)}\n' for name, ends in limits.items())
        for alloy, limits in alloys.items()
    )


def plant_with(alloys, aim=None, recovery=None, step_kg=0.01, **parts):
    text = plant_text(**parts) + limits_text(alloys) + limits_text(aim or {}, "aim")
    return Plant.model_validate(tomllib.loads(text) | {"recovery": recovery or {}, "charging": {"step_kg": step_kg}})


def materials_of(rows, plant):
    return parse_materials(as_csv(rows).encode(), "materials.csv", plant)


def generated(seed, alloys=6):
    """Thirty materials of twelve elements, three of them in lots, and the limits of some alloys."""
    rng = random.Random(seed)

    def composition(spread):
        present = [symbol for symbol in ELEMENTS if symbol in ("C", "Si", "Mn") or rng.random() < 0.55]
        return {symbol: ELEMENTS[symbol][0] * rng.uniform(1 - spread, 1 + spread) for symbol in present}

    def scrap(name, analysis, discount):
        worth = 0.4 + sum(value * ELEMENTS[symbol][1] / ELEMENTS[symbol][2] for symbol, value in analysis.items())
        analysis = {symbol: rng.uniform(0, ELEMENTS[symbol][0] / 40) for symbol in ELEMENTS} | analysis
        analysis |= {symbol: rng.uniform(0.005, 0.045) for symbol in IMPURITIES}
        figures = {symbol: round(value, 3) for symbol, value in analysis.items()}
        return {
            "name": name,
            "price_per_kg": round(worth * discount, 2),
            "yield": rng.choice([1, 0.98, 0.95]),
        } | figures

    grades, rows = {}, []
    for number in range(alloys):
        middle = composition(0.4)
        limits = {symbol: (0, round(usual / 8 + 0.05, 2)) for symbol, (usual, _, _) in ELEMENTS.items()}
        limits |= {symbol: (round(value * 0.88, 2), round(value * 1.12, 2)) for symbol, value in middle.items()}
        grades[f"G{number}"] = limits | dict.fromkeys(IMPURITIES, (0, 0.035))
        rows.append(scrap(f"G{number} lumps", middle, rng.uniform(0.5, 0.8)) | {"max_kg": rng.choice([120, 160, 200])})
    rows.append({"name": "iron", "price_per_kg": 1.2, "C": 0.005, "P": 0.005, "S": 0.005})
    rows.append(scrap("mild steel", {"C": 0.1, "Mn": 0.4}, 1) | {"P": 0.015, "S": 0.015})
    for symbol, (_, price, content) in ELEMENTS.items():
        lot = {"lot_kg": {"Ni": 1, "Cu": 0.1}[symbol]} if symbol in ("Ni", "Cu") else {}
        rows.append({"name": f"{symbol} addition", "price_per_kg": price, "C": 0.05, symbol: content} | lot)
    rows.append(scrap("bales", composition(0.5), 0.7) | {"lot_kg": 20})
    while len(rows) < 30:
        rows.append(scrap(f"scrap {len(rows)}", composition(0.6), rng.uniform(0.6, 0.95)))
    return rows, grades


def generated_week(seed, grades, heats=60):
    """Each heat as its id, its day from 0 to 4, its alloy and its kilograms."""
    rng = random.Random(seed)
    return [
        (f"H-{number}", number * 5 // heats, rng.choice(list(grades)), round(rng.uniform(100, 330), 1))
        for number in range(heats)
    ]


def with_scarce_scrap(rows, seed, total_kg):
    """Ferroalloys and iron can be had at will; all the scrap together covers about a third of the melt."""
    rng = random.Random(seed)
    scrap = [row["name"] for row in rows if "yield" in row and row["name"] != "mild steel"]
    stock = {name: round(rng.uniform(0.2, 1.8) * total_kg / 3 / len(scrap)) for name in scrap}
    return [row | {"stock_kg": stock[row["name"]]} if row["name"] in stock else row for row in rows]
