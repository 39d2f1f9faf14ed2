"""Signs in the cells that a file does not mean what its headings seem to say.

Each check gives the questions that it has. A setting that names the field, even as empty, ends the doubt.
"""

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
LEAST_ODDS = 100  # against weights being multiples of their quantities by chance
ROUND_ODDS = 1.5  # people choose round weights, so one that divides by 2 or 5 shows little
LOWEST_YIELD = 0.35  # below it, a gross weight may be a whole mould's
FEW_ROWS = 3

PER_PIECE = re.compile(r"\b(unit\w*|un|und|unid|each|ea|pcs?|pieces?|pecas?|piezas?|pza?|part|casting|product|item)\b")
SAP_WEIGHTS = {"net weight", "gross weight", "peso neto", "peso liquido", "peso bruto", "ntgew", "brgew"}
SAP_HEADINGS = {"pos", "posicion", "posnr", "sales document", "documento ventas", "documento vendas", "vbeln"}
A_WEIGHT = re.compile(r"\b(weight|peso|mass|massa|kg|kgs|lbs?)\b")
GROSS = re.compile(
    r"\b(gross|bruto|pour\w*|vaz\w+|colad\w|cana(l|is)|massal\w+|mazarot\w+|gat\w+|ris\w+|feed\w+|runner\w*)\b"
)
NOT_DUE = re.compile(
    r"\b(order(ed)?|pedido|creat|cria|crea|enter|entry|entrada|ingres|receiv|receb|recib|recep|issue|emiss|emis|regist"
    r"|cadastr|inclus|book|placed|post|document|doc\b|transact|modif|updat|chang|alter|atualiz|actualiz|last|ultim|print"
    r"|export|invoic|fatur|factur|pay|pag|quot|approv|aprov|open|abert|start|inic|ini\b|actual|real\b|shipped|delivered"
    r"|cast\b|poured|fundid|vazad|rev|po\b|so\b)"
)
DUE = re.compile(r"\b(due|deliver(?!ed)|entreg(?!u|ad)|prazo|plazo|promis|prometid|commit|requir|need|venc|deadline)")
CAST = re.compile(
    r"\b(cast|poured|fundid\w*|vazad\w*|colad\w*|produced|produz\w*|producid\w*|prod|made|done|feit\w*|realiz\w*)\b"
)
SHIPPED = re.compile(
    r"\b(ship\w*|deliver\w*|entreg\w*|despach\w*|fa[c]?tur\w*|atend\w*|embarc\w*|exped\w*|complet\w*|finished|pront\w+)\b"
)
LEFT = re.compile(r"\b(saldo|balance|open|pend\w*|rest\w*|falt\w*|backlog|left|remain\w*|outstanding)\b")
SCRAP = re.compile(r"\b(scrap\w*|reject\w*|refug\w*|sucat\w*|perda\w*|rechaz\w*)\b")
NOT_PIECES_CAST = re.compile(
    r"\b(days?|dias?|weeks?|semanas?|hours?|horas?|time|tempo|cost\w*|custo|price|preco|precio|valor|value|weight|peso"
    r"|code|cod\w*|id|stock|estoque|hand|rev\w*|cores?|machos?|late|atraso|line|linha|spares?|samples?|tests?)\b"
)


def questions(columns: Columns, values: Values) -> Iterator[Mistake]:
    """About a sheet of orders."""
    yield from about_parts(columns, values)
    for check in (_line_totals, _unused_dates, _unused_pieces):
        yield from check(columns, values)


def about_parts(columns: Columns, values: Values) -> Iterator[Mistake]:
    """About what a part master has too."""
    for check in (_part_numbers_as_alloys, _mould_totals, _unused_gross_weight):
        yield from check(columns, values)


def _said(column: Column) -> str:
    return " ".join(words_of(column.heading))


def _figures(columns: Columns, column: Column) -> list[float | None]:
    cells = [row[column.place] for row in columns.body.rows[:SAMPLE_ROWS]]
    read = {cell: contents.figure(cell.strip() if isinstance(cell, str) else cell) for cell in set(cells)}
    return [read[cell] for cell in cells]


def _rows(*lists: list[Any]) -> list[tuple[Any, ...]]:
    """The first rows on which all of these have a number."""
    rows = zip(*(each[:SAMPLE_ROWS] for each in lists), strict=True)
    return [row for row in rows if all(isinstance(value, int | float) for value in row)]


def _close(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=TOLERANCE)


def _other_weights(columns: Columns) -> list[Column]:
    return [column for column in columns.layout.unused if A_WEIGHT.search(_said(column))]


# Alloys


def _part_numbers_as_alloys(columns: Columns, _: Values) -> Iterator[Mistake]:
    layout, options = columns.layout, columns.options
    column = layout.columns.get("alloy")
    if (
        column
        and "alloy" not in options.columns
        and not options.alloy_pattern
        and contents.holds_part_numbers(layout, column)
    ):
        cause = say(
            "column {name} seems to hold part numbers, not alloys: {examples}. If it does, the alloys must come from "
            "another column, a part master or a default",
            name=brief(column.heading),
            examples=contents.examples(layout, column),
        )
        yield layout.question(cause, f"alloy={column.heading}", "alloy", otherwise="default_alloy")


# Weights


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
    """The quantities, if on every row the weight is the quantity times the other column."""
    rows = [row for row in _rows(_pieces(values), values[name], _figures(columns, other)) if all(row)]
    fits = all(_close(pieces * kg, each) if inverse else _close(pieces * each, kg) for pieces, kg, each in rows)
    return {pieces for pieces, _, _ in rows} if fits and any(pieces > 1 for pieces, _, _ in rows) else set()


def _line_totals(columns: Columns, values: Values) -> Iterator[Mistake]:
    layout = columns.layout
    name = next((name for name in ("weight_kg", "net_weight_kg") if name in values), None)
    if not name or columns.options.weight_is or "mould_weight_kg" in values:
        return
    column = layout.columns[name]
    if column.heading == name or PER_PIECE.search(_said(column)):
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
        row, pieces, kg = next((row for row in rows if _rows([row[1]], [row[2]]) and row[1] > 1), (None, 1, 0))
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
    if not contents.mostly(lambda each: grams(each.kg) % _odd_part(each.pieces) == 0, several, share=0.9):
        return False
    whole = [each for each in several if grams(each.kg) % each.pieces == 0]
    if _said(column) in SAP_WEIGHTS and SAP_HEADINGS & set(map(bare_heading, layout.headings)):
        return len(whole) == len(several)  # SAP's order lines always carry the total
    last_digit = math.gcd(1000, *(grams(each.kg) for each in several))
    odds = sum(
        math.log(_odd_part(each.pieces)) for each in {Weighed(_odd_part(each.pieces), each.kg) for each in whole}
    )
    round_ones = [each for each in whole if _odd_part(each.pieces) < each.pieces]
    if all(grams(each.kg) % (each.pieces * last_digit) == 0 for each in round_ones):
        odds += len({each.pieces for each in round_ones}) * math.log(ROUND_ODDS)
    return odds >= math.log(LEAST_ODDS)


def _all_alike(measure: Callable[[Weighed], float]) -> Callable[[list[Weighed]], bool]:
    return lambda rows: all(_close(measure(each), measure(rows[0])) for each in rows)


def _odd_part(pieces: int) -> int:
    """Without its twos and fives, by which any decimal number divides."""
    return pieces // math.gcd(pieces, 10**20)


def _mould_totals(columns: Columns, values: Values) -> Iterator[Mistake]:
    column = columns.layout.columns.get("weight_kg")
    if not column or columns.options.weight_is or "pieces_per_mould" not in values or column.heading == "weight_kg":
        return
    nets = [values["net_weight_kg"]] if "net_weight_kg" in values else []
    for net in nets + [_figures(columns, each) for each in _other_weights(columns) if meaning_of(each.heading)]:
        rows = [row for row in _rows(values["pieces_per_mould"], values["weight_kg"], net) if row[0] > 1 and row[2]]
        if all(gross >= n * kg for n, gross, kg in rows) and any(kg < LOWEST_YIELD * gross for _, gross, kg in rows):
            cause = say("is enough for all the pieces of a mould, and may be a whole mould's weight")
            yield Mistake(column=column.heading, cause=cause, option="weight_is", choices=("mould", "piece"))
            return


def _unused_gross_weight(columns: Columns, values: Values) -> Iterator[Mistake]:
    if not is_vague(columns.layout, columns.options):
        return
    for other in (each for each in _other_weights(columns) if GROSS.search(_said(each))):
        rows = _rows(values["weight_kg"], _figures(columns, other))
        total = "quantity" in values and _multiples(columns, values, "weight_kg", other, inverse=True)
        if not total and "total" not in _said(other) and contents.mostly(lambda row: row[1] > row[0], rows):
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
            lambda row: _close(row[0], row[1]) and row[2] > row[0], _rows(values["weight_kg"], nets, grosses)
        ):
            heading = columns.layout.columns["weight_kg"].heading
            cause = say("column {name} holds what the part master calls the net weight", name=brief(heading))
            yield columns.layout.question(cause, f"net_weight_kg={heading}", f"weight_kg={heading}")


# Dates and pieces


def _unused_dates(columns: Columns, values: Values) -> Iterator[Mistake]:
    layout = columns.layout
    if "due" in columns.options.columns or any(values.get("due", ())):
        return
    found = []
    for column in layout.unused:
        said, cells = _said(column), layout.sample(column)
        if NOT_DUE.search(said) and not DUE.search(said):
            continue
        dates = [contents.date_in(cell, columns.today, serials=bool(DUE.search(said))) for cell in cells]
        only_past = said in ("date", "data", "fecha") and all(day <= columns.today for day in dates if day)
        if contents.mostly(bool, dates) and not only_past:
            found.append(column.heading)
    if found:
        cause = say("no order has a due date, yet there are dates under {names}", names=", ".join(map(brief, found)))
        yield layout.question(cause, *(f"due={heading}" for heading in found), "due=")


def _unused_pieces(columns: Columns, values: Values) -> Iterator[Mistake]:
    layout, named = columns.layout, columns.options.columns
    if "quantity" not in values or named.keys() & {"poured_quantity", "open_quantity", "shipped_quantity"}:
        return
    if "poured_quantity" in values:
        rows = [
            row for row in _rows(values["quantity"], _figures(columns, layout.columns["poured_quantity"])) if row[1]
        ]
        if contents.mostly(lambda row: row[1] > 2 * row[0], rows):
            heading = layout.columns["poured_quantity"].heading
            cause = say(
                "column {name} is far above the quantity, and may not be pieces already cast", name=brief(heading)
            )
            yield layout.question(cause, "poured_quantity=", f"poured_quantity={heading}")
    if layout.has("poured_quantity", "open_quantity"):
        return
    for column in layout.unused:
        said = _said(column)
        if column.unit or NOT_PIECES_CAST.search(said) or SCRAP.search(said) or meaning_of(column.heading):
            continue
        rows = _rows(values["quantity"], _figures(columns, column))
        if not contents.mostly(lambda row: row[1] % 1 == 0 and 0 <= row[1] <= row[0], rows, share=0.9):
            continue
        some_none, some_all = any(n == 0 for _, n in rows), any(n == whole > 1 for whole, n in rows)
        done = CAST.search(said) or (SHIPPED.search(said) and not layout.has("shipped_quantity"))
        if (
            (LEFT.search(said) and any(n < whole for whole, n in rows))
            or (done and any(n for _, n in rows) and (CAST.search(said) or any(n < whole for whole, n in rows)))
            or (len(rows) >= FEW_ROWS and some_none and some_all and not layout.has("shipped_quantity"))
        ):
            cause = say(
                "column {name} may count the pieces that are already cast, or still open", name=brief(column.heading)
            )
            ways = (f"poured_quantity={column.heading}", f"open_quantity={column.heading}", "poured_quantity=")
            yield layout.question(cause, *ways)
