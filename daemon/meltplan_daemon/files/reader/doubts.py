"""Signs in the cells that a file does not mean what its headings seem to say.

Each check gives the questions that it has. A setting that names the field, even as empty, ends the doubt.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from meltplan_daemon.errors import brief
from meltplan_daemon.files.mistakes import Mistake
from meltplan_daemon.files.reader import contents
from meltplan_daemon.files.reader.cells import as_text
from meltplan_daemon.files.reader.columns import Columns
from meltplan_daemon.files.reader.fields import Values
from meltplan_daemon.files.reader.headings import bare_heading, heading_key, meaning_of
from meltplan_daemon.files.reader.weight_doubts import (
    FEW_ROWS,
    NEARLY_ALL,
    figures_in,
    heading_words,
    line_totals,
    mould_totals,
    numeric_rows,
    unused_gross_weight,
)
from meltplan_daemon.files.reader.words import FLAGS, STATUSES, plain
from meltplan_daemon.language import say

NOT_DUE = re.compile(
    r"\b(order(ed)?|pedido|creat|cria|crea|enter|entry|entrada|ingres|receiv|receb|recib|recep|issue|emiss|emis|regist"
    r"|cadastr|inclus|book|placed|post|document|doc\b|transact|modif|updat|chang|alter|atualiz|actualiz|last|ultim|print"
    r"|export|invoic|fatur|factur|pay|pag|quot|approv|aprov|open|abert|start|inic|ini\b|actual|real\b|shipped|delivered"
    r"|cast\b|poured|fundid|vazad|rev|po\b|so\b)"
)
ORDERED = re.compile(r"\b(order|pedido)\b")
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
    for check in (line_totals, _unused_dates, _unused_pieces, _unused_closings):
        yield from check(columns, values)


def about_parts(columns: Columns, values: Values) -> Iterator[Mistake]:
    """About what a part master has too."""
    for check in (_part_numbers_as_alloys, mould_totals, unused_gross_weight):
        yield from check(columns, values)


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


def _unused_dates(columns: Columns, values: Values) -> Iterator[Mistake]:
    layout = columns.layout
    if "due" in columns.options.columns or any(values.get("due", ())):
        return
    found = []
    for column in layout.unused:
        said, cells = heading_words(column), layout.sample(column)
        dates = [contents.date_in(cell, columns.today, serials=bool(DUE.search(said))) for cell in cells]
        ahead = [day > columns.today for day in dates if day]
        if said in ("date", "data", "fecha"):
            may_be_due = any(ahead)
        else:  # an order date that has not come yet is the day that it is ordered for
            may_be_due = (
                bool(DUE.search(said))
                or not NOT_DUE.search(said)
                or bool(ORDERED.search(said) and contents.mostly(bool, ahead))
            )
        if may_be_due and contents.mostly(bool, dates):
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
            row
            for row in numeric_rows(values["quantity"], figures_in(columns, layout.columns["poured_quantity"]))
            if row[1]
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
        said = heading_words(column)
        if column.unit or NOT_PIECES_CAST.search(said) or SCRAP.search(said) or meaning_of(column.heading):
            continue
        rows = numeric_rows(values["quantity"], figures_in(columns, column))
        if not contents.mostly(lambda row: row[1] % 1 == 0 and 0 <= row[1] <= row[0], rows, share=NEARLY_ALL):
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


def _unused_closings(columns: Columns, _: Values) -> Iterator[Mistake]:
    """A column such as "Cancelled", with a yes on a row that would be cast."""
    layout, options = columns.layout, columns.options
    chosen_by = set(map(heading_key, [*options.only, *options.exclude]))
    for column in layout.unused:
        closes = STATUSES.get(bare_heading(column.heading)) in ("finished", "cancelled")
        if closes and not meaning_of(column.heading) and heading_key(column.heading) not in chosen_by:
            texts = {as_text(cell) for cell in set(columns.cells_at(column.place)) if not isinstance(cell, tuple)}
            said = {text: FLAGS.get(plain(text)) for text in texts if text}
            if all(said.values()) and (yes := sorted(text for text in said if said[text] == "yes")):
                cause = say("column {name} seems to mark rows that are not to be cast", name=brief(column.heading))
                yield layout.question(cause, f"{column.heading}={yes[0]}", option="exclude", otherwise="only")
