"""Completing the rows that leave their order's cells to the row above, and choosing rows by a column's value."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase

from meltplan_daemon.errors import brief
from meltplan_daemon.files.mistakes import Mistake, some
from meltplan_daemon.files.reader.cells import as_text
from meltplan_daemon.files.reader.grid import Cell
from meltplan_daemon.files.reader.headings import WEIGHTS, own_heading
from meltplan_daemon.files.reader.layout import QUANTITIES, Column, Layout
from meltplan_daemon.files.reader.options import ReadOptions
from meltplan_daemon.files.reader.rows import Body, is_blank
from meltplan_daemon.language import say

OF_THE_ORDER = ("order_id", "customer", "status", "due", "priority", "on_hold")


def fill_down(layout: Layout, body: Body, options: ReadOptions) -> list[str]:
    """A row with no order number continues the order above, if the user says so or the file shows it. Returns notes."""
    id_place = layout.columns["order_id"].place
    firsts = [cells for cells in body.rows if not is_blank(cells[id_place])]
    if len(firsts) == len(body.rows) or is_blank(body.rows[0][id_place]):
        return []
    further = [cells for cells in body.rows if is_blank(cells[id_place])]
    left_out = [each for each in layout.every_column if all(is_blank(cells[each.place]) for cells in further)]
    witnesses = [layout.columns[name] for name in ("customer", "status") if layout.columns.get(name) in left_out]
    shown = any(own_heading(heading) != heading for heading in layout.headings) or any(
        all(not is_blank(cells[each.place]) for cells in firsts) for each in witnesses
    )
    if not (shown or options.fill_down):
        return []
    places = {layout.columns[name].place for name in OF_THE_ORDER if name in layout.columns}
    places |= {each.place for each in left_out if each in layout.unused or each == layout.columns.get("alloy")}
    of_a_line = [layout.columns[name].place for name in ("part", *QUANTITIES, *WEIGHTS) if name in layout.columns]
    first, wanted = body.rows[0], [True] * len(body.rows)
    for at, cells in enumerate(body.rows):
        if not is_blank(cells[id_place]):
            first = cells
            continue
        body.rows[at] = [first[p] if p in places and is_blank(cell) else cell for p, cell in enumerate(cells)]
        if body.rows[at - 1] is first and all(is_blank(first[place]) for place in of_a_line):
            wanted[at - 1] = False  # it only heads its lines
    body.keep(wanted)
    return [say("rows with no order number are taken as further lines of the order above: {n}", n=len(further))]


def choose_rows(layout: Layout, body: Body, options: ReadOptions) -> list[str]:
    """Apply `only` and `exclude`. Returns notes, and adds to the layout's mistakes."""
    notes = []
    for option, table in (("only", options.only), ("exclude", options.exclude)):
        for heading, values in table.items():
            if not (column := layout.named(heading) or layout.columns.get(heading)):
                listed = some([brief(each.heading) for each in layout.every_column], most=100)
                cause = say(
                    "there is no column {name} to choose rows by; there are {all}", name=brief(heading), all=listed
                )
                layout.mistakes.append(layout.question(cause, "HEADING=VALUE", option=option))
                continue
            matches = {cell: _matches(cell, values) for cell in {cells[column.place] for cells in body.rows}}
            wanted = [matches[cells[column.place]] == (option == "only") for cells in body.rows]
            if left_out := wanted.count(False):
                notes.append(say("rows left out by column {name}: {n}", name=brief(column.heading), n=left_out))
            if left_out == len(wanted) > 0:
                body.emptied = _nothing_left(layout, column, matches, option)
            body.keep(wanted)
    return notes


def _matches(cell: Cell, values: Sequence[str]) -> bool:
    text = (cell[0] if isinstance(cell, tuple) else as_text(cell)).strip().casefold()
    return any(fnmatchcase(text, value.casefold().replace("[", "[[]")) for value in values)


def _nothing_left(layout: Layout, column: Column, cells: Mapping[Cell, bool], option: str) -> Mistake:
    held = sorted({as_text(cell).strip() for cell in cells if not isinstance(cell, tuple)})
    cause = say(
        "no row is left; column {name} holds {all}", name=brief(column.heading), all=some(list(map(brief, held)))
    )
    return layout.question(cause, "HEADING=VALUE", option=option)
