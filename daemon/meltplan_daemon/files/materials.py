"""Reading the materials file, which may come in any form that an order file may."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from meltplan_daemon.errors import brief, mistakes
from meltplan_daemon.files.mistakes import Mistake, Unreadable, unreadable
from meltplan_daemon.files.reader.options import ReadOptions
from meltplan_daemon.files.reader.words import TOTAL, UNITS, plain
from meltplan_daemon.files.table import Table, read_table
from meltplan_daemon.files.text import read_bytes
from meltplan_solver.model.charge_limits import SYMBOLS, elements_of
from meltplan_solver.model.charge_materials import MAX_MATERIALS, Material, material_key
from meltplan_solver.model.plant import Plant

# In English and Portuguese, as `plain` writes them, less units and `SAYS_NOTHING`.
HEADINGS = {
    "name": "name, material, material name, raw material, nome, nome material, materia prima",
    "price_per_kg": "price, cost, preco, custo",
    "min_kg": "min, minimum, least, minimo",
    "max_kg": "max, maximum, most, maximo",
    "lot_kg": "lot, lot size, lot weight, lote, peso lote",
    "stock_kg": "stock, on hand, stock on hand, inventory, estoque, saldo",
    "yield": "yield, metal yield, rendimento, rendimento metalico",
    "returns_of": "returns, retorno",
    "Al": "aluminium, aluminum, aluminio",
    "C": "carbon, carbono",
    "Co": "cobalt, cobalto",
    "Cr": "chromium, chrome, cromo",
    "Cu": "copper, cobre",
    "Fe": "iron, ferro",
    "Mg": "magnesium, magnesio",
    "Mn": "manganese, manganes",
    "Mo": "molybdenum, molibdenio",
    "N": "nitrogen, nitrogenio",
    "Nb": "niobium, niobio",
    "Ni": "nickel, niquel",
    "P": "phosphorus, fosforo",
    "Pb": "chumbo",  # "lead" may as well be a lead time
    "S": "sulphur, sulfur, enxofre",
    "Si": "silicon, silicio",
    "Sn": "tin, estanho",
    "Ti": "titanium, titanio",
    "V": "vanadium, vanadio",
    "W": "tungsten, tungstenio",
    "Zn": "zinc, zinco",
}
FIELD_BY_HEADING = {heading.strip(): field for field, headings in HEADINGS.items() for heading in headings.split(",")}
SAYS_NOTHING = {"per", "por", "of", "de", "do", "in", "em", "unit", "unitario", "heat", "corrida", "pct", "percent"}
CURRENCIES = {"r", "us", "usd", "brl", "eur", "gbp"}
WEIGHTS = ("min_kg", "max_kg", "lot_kg", "stock_kg")
TEXTS = ("name", "returns_of")
SYMBOL = re.compile(r"(?:wt\.?)?[\s%]*([a-z]{1,3})[\s_]*[(\[]?(?:wt\.?\s*)?(?:%|pct|percent)?[)\]]?", re.IGNORECASE)
# Short headings of ordinary columns. Any other one over numbers is taken for a misspelt element.
NOT_SYMBOLS = {"id", "no", "nr", "num", "ref", "sku", "cod", "bin", "box", "row", "seq", "pos", "qty", "qtd", "sum"}
NOT_SYMBOLS |= {"tax", "vat", "ipi", "ncm", "un", "uom", "ce", "bal", "re", *UNITS, *CURRENCIES}
RETURNS = re.compile(r"\b(returns?|reverts?|retornos?( de)?)\b", re.IGNORECASE)


def read_materials(
    path: Path, plant: Plant, options: ReadOptions | None = None, note: Callable[[str], object] = str
) -> tuple[Material, ...]:
    return parse_materials(read_bytes(path), str(path), plant, options, note)


def parse_materials(
    data: bytes, name: str, plant: Plant, options: ReadOptions | None = None, note: Callable[[str], object] = str
) -> tuple[Material, ...]:
    """Raises `Unreadable`, with every mistake. What is only worth knowing goes to `note`."""
    table = read_table(data, name, _field_of, options, TEXTS)
    if missing := [field for field in ("name", "price_per_kg") if field not in table.headings]:
        raise unreadable(name, *(f"has no column for {field}; give one that heading" for field in missing))
    if len(table.rows) > MAX_MATERIALS:
        raise unreadable(name, f"has more than the limit of {MAX_MATERIALS} materials")
    _refuse_unknown_elements(data, name, table, options)
    asides = set(_asides(table))
    materials = tuple(_materials(table, plant, asides))
    try:
        table.check()
    except Unreadable as error:
        # A price that cannot be read is also found missing. The first complaint says more.
        by_cell = {
            (each.row, each.column or each.cause): each for each in error.mistakes[::-1] if each.row not in asides
        }
        if by_cell:
            raise Unreadable(name, [*by_cell.values()][::-1]) from None
    if not materials:
        raise unreadable(name, "has no materials under its headings")
    if asides:
        note(f"rows skipped as totals or remarks: {', '.join(map(str, sorted(asides)))}")
    if table.unused:
        note(f"columns not used: {', '.join(map(brief, table.unused[:30]))}")
    if 0 < max(max(each.analysis.values(), default=0) for each in materials) <= 1:
        note("no per cent is above 1. A spreadsheet stores a cell shown as 18% as 0.18; if so, type it as 18")
    return materials


def gaps(plant: Plant, materials: Sequence[Material]) -> Iterator[str]:
    """What keeps these materials from serving every alloy of this plant."""
    if not any(alloy.limits for alloy in plant.alloys.values()):
        yield "no alloy in the plant file has limits, so no heat gets a charge"
    for name, alloy in plant.alloys.items():
        limited = dict.fromkeys(symbol for limit in alloy.limits for symbol in elements_of(limit))
        if missing := [symbol for symbol in limited if symbol not in materials[0].analysis]:
            yield f"no column for {', '.join(missing)}, which {brief(name)} limits, so its heats get no charge"


def _field_of(heading: str) -> str | None:
    if (short := SYMBOL.fullmatch(heading.strip())) and short[1].lower() in SYMBOLS:
        return SYMBOLS[short[1].lower()]
    words = plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading[:200])).split()
    return FIELD_BY_HEADING.get(" ".join(word for word in words if word not in {*UNITS, *SAYS_NOTHING, *CURRENCIES}))


def _refuse_unknown_elements(data: bytes, name: str, table: Table, options: ReadOptions | None) -> None:
    short = {each for each in table.unused if (match := SYMBOL.fullmatch(each)) and match[1].lower() not in NOT_SYMBOLS}
    if short:
        again = read_table(data, name, lambda each: each if each in short else _field_of(each), options, TEXTS)
        cause = "is not the symbol of an element, such as C, Si or Cr; correct it, or give the column a longer heading"
        of_numbers = [each for each in sorted(short) if any(value is not None for value in again.numbers(each))]
        if of_numbers:
            raise Unreadable(name, [Mistake(column=each, cause=cause) for each in of_numbers])


def _asides(table: Table) -> Iterator[int]:
    """Rows of totals, subheadings and units. Another unit than kg would change what the figures mean, so it stays."""
    written = {field: table.texts(field) for field in table.headings}
    for at, row in enumerate(table.rows):
        name = plain(written["name"][at] or "")
        rest = plain(" ".join(cells[at] or "" for field, cells in written.items() if field != "name")).split()
        if TOTAL.fullmatch(name) or not rest or (not name and set(rest) <= {"kg", *SAYS_NOTHING, *CURRENCIES}):
            yield row


def _materials(table: Table, plant: Plant, asides: set[int]) -> Iterator[Material]:
    """A row's mistakes are left with the table."""
    columns = {field: table.texts(field) for field in TEXTS} | {field: table.weights(field) for field in WEIGHTS}
    columns |= {"price_per_kg": table.prices("price_per_kg"), "yield": table.shares("yield")}
    per_cents = {field: table.numbers(field) for field in table.headings if field in SYMBOLS.values()}
    first_row: dict[str, int] = {}
    for at, row in enumerate(table.rows):
        if row in asides:
            continue
        name = columns["name"][at] or ""
        if name and (first := first_row.setdefault(material_key(name), row)) != row:
            table.complain(at, "name", f"{brief(name)} is on row {first} too")
        fields: dict[str, Any] = {field: cells[at] for field, cells in columns.items() if cells[at] not in (None, "")}
        fields["analysis"] = {symbol: cells[at] or 0 for symbol, cells in per_cents.items()}
        fields["lot_kg"] = fields.get("lot_kg") or None  # exports write 0 for "none"
        fields["returns_of"] = _returns_of(plant, name, fields.get("returns_of"), "returns_of" in table.headings)
        try:
            yield Material.model_validate(fields)
        except ValidationError as error:
            for place, cause in mistakes(error):
                table.complain(at, place.removeprefix("analysis."), cause)


def _returns_of(plant: Plant, name: str, stated: str | None, has_column: bool) -> str | None:
    """Without a column to say so, "CF8M returns" are the returns of CF8M."""
    if has_column:
        return (plant.alloy_name(stated) or stated) if stated else None
    return plant.alloy_name(RETURNS.sub("", name).strip(" ,()")) if RETURNS.search(name) else None
