"""Signs that a weight is not the pour weight of one piece: it is a line's, a mould's, or a net one."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from meltplan_daemon.errors import brief
from meltplan_daemon.files.mistakes import Mistake
from meltplan_daemon.files.reader import contents
from meltplan_daemon.files.reader.columns import Columns
from meltplan_daemon.files.reader.fields import Values
from meltplan_daemon.files.reader.headings import bare_heading, meaning_of, words_of
from meltplan_daemon.files.reader.layout import SAMPLE_ROWS, Column
from meltplan_daemon.files.reader.weights import is_vague
from meltplan_daemon.language import say
from meltplan_solver.model.fields import grams

TOLERANCE = 0.005  # a total is often rounded
LEAST_ODDS = 50  # against weights being multiples of their quantities by chance
# The most that dividing by twos and fives adds to the odds. People choose round weights, so those show little.
ROUND_ODDS, EXACT_ODDS = 1.25, 4
LOWEST_YIELD = 0.35  # below it, a gross weight may be a whole mould's
FEW_ROWS, MANY_ROWS = 3, 30
NEARLY_ALL = 0.9  # a real book has an odd row or two

PER_PIECE = re.compile(r"\b(unit\w*|un|und|unid|each|ea|pcs?|pieces?|pecas?|piezas?|pza?|part|casting|product|item)\b")
SAP_WEIGHTS = {"net weight", "gross weight", "peso neto", "peso liquido", "peso bruto", "ntgew", "brgew"}
SAP_HEADINGS = {"pos", "posicion", "posnr", "sales document", "documento ventas", "documento vendas", "vbeln"}
A_WEIGHT = re.compile(r"\b(weight|peso|mass|massa|kg|kgs|lbs?)\b")
GROSS = re.compile(
    r"\b(gross|bruto|pour\w*|vaz\w+|colad\w|cana(l|is)|massal\w+|mazarot\w+|gat\w+|ris\w+|feed\w+|runner\w*)\b"
)


def heading_words(column: Column) -> str:
    return " ".join(words_of(column.heading))


def figures_in(columns: Columns, column: Column) -> list[float | None]:
    cells = [row[column.place] for row in columns.body.rows[:SAMPLE_ROWS]]
    read = {cell: contents.figure(cell.strip() if isinstance(cell, str) else cell) for cell in set(cells)}
    return [read[cell] for cell in cells]


def numeric_rows(*lists: list[Any]) -> list[tuple[Any, ...]]:
    """The first rows on which all of these have a number."""
    rows = zip(*(each[:SAMPLE_ROWS] for each in lists), strict=True)
    return [row for row in rows if all(isinstance(value, int | float) for value in row)]


def _close(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=TOLERANCE)


def _other_weights(columns: Columns) -> list[Column]:
    return [column for column in columns.layout.unused if A_WEIGHT.search(heading_words(column))]


class Weighed(NamedTuple):
    pieces: int
    kg: float


def unit_weight_beside(columns: Columns, values: Values) -> Column | None:
    """The column of which the weight is a multiple by the quantity, if that shows beyond doubt that it is a total."""
    if "weight_kg" not in values or columns.options.weight_is or "weight_kg" in columns.options.columns:
        return None
    for column in _other_weights(columns):
        meaning = meaning_of(column.heading)
        if meaning and meaning.field == "weight_kg" and len(_multiples(columns, values, "weight_kg", column)) > 1:
            return column
    return None


def _pieces(values: Values) -> list[Any]:
    return values.get("quantity") or values.get("open_quantity") or []


def _multiples(columns: Columns, values: Values, name: str, other: Column, *, inverse: bool = False) -> set[int]:
    """The quantities, if on nearly every row the weight is the quantity times the other column."""
    rows = [row for row in numeric_rows(_pieces(values), values[name], figures_in(columns, other)) if all(row)]
    fitting = [n for n, kg, each in rows if (_close(n * kg, each) if inverse else _close(n * each, kg))]
    several = sum(n > 1 for n, _, _ in rows)
    fits = len(fitting) >= NEARLY_ALL * len(rows) and sum(n > 1 for n in fitting) >= NEARLY_ALL * several > 0
    return set(fitting) if fits else set()


def line_totals(columns: Columns, values: Values) -> Iterator[Mistake]:
    layout = columns.layout
    name = next((name for name in ("weight_kg", "net_weight_kg") if name in values), None)
    if not name or columns.options.weight_is or "mould_weight_kg" in values:
        return
    column = layout.columns[name]
    if column.heading == name or PER_PIECE.search(heading_words(column)):
        return
    others = _other_weights(columns)
    if any(_multiples(columns, values, name, other, inverse=True) for other in others):
        return
    net = layout.columns.get("net_weight_kg") if name == "weight_kg" else None
    # With one quantity throughout, a gross weight of twice the net is only a yield of a half.
    by_net = _multiples(columns, values, name, net) if net else set()
    twin = (
        len(by_net) > 1
        or max(by_net, default=0) > FEW_ROWS
        or any(_multiples(columns, values, name, each) for each in others)
    )
    counts = [values[each] for each in ("quantity", "open_quantity") if each in values]
    if twin or any(_grows_with(columns, pieces, values[name], column) for pieces in counts):
        rows = (row for row in zip(columns.body.numbers, _pieces(values), values[name], strict=True))
        row, pieces, kg = next((row for row in rows if numeric_rows([row[1]], [row[2]]) and row[1] > 1), (None, 1, 0))
        cause = say(
            "the weights are multiples of the quantities: {kg} kg may be one piece, or all {n} at {each} kg each",
            kg=round(float(kg), 3),
            n=pieces,
            each=round(kg / pieces, 3),
        )
        yield Mistake(row=row, column=column.heading, cause=cause, option="weight_is", choices=("line", "piece"))


def _grows_with(columns: Columns, pieces: list[Any], weights: list[Any], column: Column) -> bool:
    """By a part that is ordered in two quantities, or else by how the figures divide."""
    layout = columns.layout
    of_a_part = [columns.cells(name)[:SAMPLE_ROWS] for name in ("part", "alloy") if layout.has(name)]
    known = layout.has("part") or (layout.has("alloy") and contents.holds_part_numbers(layout, layout.columns["alloy"]))
    by_part: dict[Any, set[Weighed]] = defaultdict(set)
    for count, kg, *part in zip(pieces[:SAMPLE_ROWS], weights, *of_a_part, strict=False):
        if isinstance(count, int) and isinstance(kg, int | float) and count > 0 and 0 < kg < math.inf:
            by_part[tuple(part) if known and part[0] != "" else None].add(Weighed(count, kg))
    repeated = [list(rows) for part, rows in by_part.items() if part and len({each.pieces for each in rows}) > 1]
    if contents.mostly(_all_alike(lambda each: each.kg / each.pieces), repeated):
        return True
    if contents.mostly(_all_alike(lambda each: each.kg), repeated, share=0.5):
        return False
    several = list({each for rows in by_part.values() for each in rows if each.pieces > 1})
    share = NEARLY_ALL if len(several) >= MANY_ROWS else 1
    if not contents.mostly(lambda each: grams(each.kg) % _odd_part(each.pieces) == 0, several, share):
        return False
    whole = [each for each in several if grams(each.kg) % each.pieces == 0]
    if heading_words(column) in SAP_WEIGHTS and SAP_HEADINGS & set(map(bare_heading, layout.headings)):
        return len(whole) == len(several)  # SAP's order lines always carry the total
    return _odds(whole, math.gcd(1000, *(grams(each.kg) for each in several))) >= LEAST_ODDS


def _odds(multiples: list[Weighed], last_digit_g: int) -> float:
    """Against all these weights dividing by their quantities by chance. It stops counting once that is enough."""
    odds = 1.0
    for odd_part, _ in {(_odd_part(pieces), kg) for pieces, kg in multiples}:
        odds = min(odds * odd_part, LEAST_ODDS)
    if all(grams(kg) % (pieces * last_digit_g) == 0 for pieces, kg in multiples):
        for pieces, kg in {each.pieces: each.kg for each in sorted(multiples)}.items():
            is_round = len(str(grams(kg)).rstrip("0").removesuffix("5")) <= 2
            odds = min(odds * min(pieces // _odd_part(pieces), ROUND_ODDS if is_round else EXACT_ODDS), LEAST_ODDS)
    return odds


def _all_alike(measure: Callable[[Weighed], float]) -> Callable[[list[Weighed]], bool]:
    return lambda rows: all(_close(measure(each), measure(rows[0])) for each in rows)


def _odd_part(pieces: int) -> int:
    """Without its twos and fives, by which any decimal number divides."""
    return pieces // math.gcd(pieces, 10**20)


def mould_totals(columns: Columns, values: Values) -> Iterator[Mistake]:
    column = columns.layout.columns.get("weight_kg")
    if not column or columns.options.weight_is or "pieces_per_mould" not in values or column.heading == "weight_kg":
        return
    nets = [values["net_weight_kg"]] if "net_weight_kg" in values else []
    for net in nets + [figures_in(columns, each) for each in _other_weights(columns) if meaning_of(each.heading)]:
        rows = [
            row for row in numeric_rows(values["pieces_per_mould"], values["weight_kg"], net) if row[0] > 1 and row[2]
        ]
        if all(gross >= n * kg for n, gross, kg in rows) and any(kg < LOWEST_YIELD * gross for _, gross, kg in rows):
            cause = say("is enough for all the pieces of a mould, and may be a whole mould's weight")
            yield Mistake(column=column.heading, cause=cause, option="weight_is", choices=("mould", "piece"))
            return


def unused_gross_weight(columns: Columns, values: Values) -> Iterator[Mistake]:
    if not is_vague(columns.layout, columns.options):
        return
    for other in (each for each in _other_weights(columns) if GROSS.search(heading_words(each))):
        rows = numeric_rows(values["weight_kg"], figures_in(columns, other))
        total = "quantity" in values and _multiples(columns, values, "weight_kg", other, inverse=True)
        if not total and "total" not in heading_words(other) and contents.mostly(lambda row: row[1] > row[0], rows):
            used = columns.layout.columns["weight_kg"].heading
            cause = say(
                "column {a} is heavier than {b}, and may be the pour weight", a=brief(other.heading), b=brief(used)
            )
            yield columns.layout.question(cause, f"weight_kg={other.heading}", f"weight_kg={used}")


def net_by_the_master(
    columns: Columns, values: Values, keys: Sequence[str], master: Mapping[str, Mapping[str, Any]]
) -> Iterator[Mistake]:
    """An ERP's order line often carries the net weight, under a plain heading, where the master has the gross too."""
    if is_vague(columns.layout, columns.options) and {"weight_kg", "net_weight_kg"} <= master.keys():
        nets, grosses = (list(map(master[name].get, keys[:SAMPLE_ROWS])) for name in ("net_weight_kg", "weight_kg"))
        if contents.mostly(
            lambda row: _close(row[0], row[1]) and row[2] > row[0], numeric_rows(values["weight_kg"], nets, grosses)
        ):
            heading = columns.layout.columns["weight_kg"].heading
            cause = say("column {name} holds what the part master calls the net weight", name=brief(heading))
            yield columns.layout.question(cause, f"net_weight_kg={heading}", f"weight_kg={heading}")
