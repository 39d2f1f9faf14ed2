"""Finding the heading row, and which column holds which field."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import zip_longest
from typing import NamedTuple

from meltplan_daemon.errors import brief
from meltplan_daemon.files.mistakes import Mistake
from meltplan_daemon.files.reader.grid import HEADING_ROWS, Cell, Grid
from meltplan_daemon.files.reader.options import ReadOptions
from meltplan_daemon.files.reader.words import FILLER, HEADINGS, PIECES, PORTUGUESE, UNITS, plain

REQUIRED = (("order_id",), ("alloy",), ("quantity", "open_quantity"), ("weight_kg", "net_weight_kg"))
WEIGHTS = ("weight_kg", "net_weight_kg")
ONLY_SHOWN = ("part", "customer")  # of two columns for these, either will do
SHORT_FORMS = {"wt": "weight", "wgt": "weight"}
QUALIFIERS = {"unit", "unitario", "pct", "percent", "r", "us", "usd", "brl", "eur", "gbp"} | PIECES
NET_OR_GROSS = {"net", "gross", "liquido", "liq", "bruto"}
DATE_PATTERN = re.compile(r"\b(dd?|mm?|yyyy|aaaa)[/.-](dd?|mm?)\b([/.-](yy(yy)?|aa(aa)?|dd)\b)?", re.IGNORECASE)
KNOWN = {
    heading.strip(): (name, rank)
    for name, ranks in HEADINGS.items()
    for rank, headings in enumerate(ranks)
    for heading in headings.split(",")
}


class Column(NamedTuple):
    place: int
    heading: str
    unit: str | None

    @property
    def date_order(self) -> str | None:
        """As in "Due (dd/mm/yyyy)"."""
        pattern = DATE_PATTERN.search(self.heading)
        return {"d": "day-first", "m": "month-first"}.get(pattern[1][0].lower()) if pattern else None


@dataclass
class Layout:
    """Where a grid's headings are, and what they mean."""

    grid: Grid
    row: int
    headings: list[str]
    columns: dict[str, Column] = field(default_factory=dict)
    mistakes: list[Mistake] = field(default_factory=list)
    first_row: int = 0

    @property
    def score(self) -> tuple[int, int]:
        return sum(any(name in self.columns for name in names) for names in REQUIRED), len(self.columns)

    @property
    def complete(self) -> bool:
        return self.score[0] == len(REQUIRED)

    @property
    def ignored(self) -> dict[int, str]:
        used = {column.place for column in self.columns.values()}
        return {place: heading for place, heading in enumerate(self.headings) if heading and place not in used}

    @property
    def portuguese(self) -> bool:
        return any(PORTUGUESE.search(plain(heading)) for heading in self.headings)


def find_layout(grid: Grid, options: ReadOptions) -> Layout:
    """By the row that reads best as headings, with any units, "net" or "gross" on the lines next to it."""
    top = [heading_texts(cells) for cells in grid.rows[: 1 if grid.is_json else HEADING_ROWS]] or [[]]
    best = max((_layout(grid, row, texts, options) for row, texts in enumerate(top)), key=lambda layout: layout.score)
    above = [text if plain(text) in NET_OR_GROSS else "" for text in top[best.row - 1]] if best.row else []
    below = []
    if best.row + 1 < len(top) and all(map(_is_second_line, grid.rows[best.row + 1])):
        below = [text if unit_in(text) or plain(text) in NET_OR_GROSS else "" for text in top[best.row + 1]]
    if any(above) or any(below):
        lines = zip_longest(above, best.headings, below, fillvalue="")
        best = _layout(grid, best.row, [" ".join(filter(None, parts)) for parts in lines], options)
        best.first_row += any(below)
    best.mistakes += _missing(best, options)
    return best


def _is_second_line(cell: Cell) -> bool:
    return isinstance(cell, str) and not re.search(r"\d", cell)


def heading_texts(cells: Sequence[Cell]) -> list[str]:
    return [" ".join(cell.split()) if isinstance(cell, str) else "" for cell in cells]


def _layout(grid: Grid, row: int, headings: list[str], options: ReadOptions) -> Layout:
    layout = Layout(grid, row, headings, first_row=row + 1)
    mapped = {_key(heading): name for name, heading in options.columns.items() if heading}
    # A mapping replaces the usual headings, but not meltplan's own: its template reads the same in every plant.
    own = set(headings)
    switched_off = {name for name, heading in options.columns.items() if not heading or name not in own}
    found: dict[str, list[tuple[int, Column]]] = defaultdict(list)
    for place, heading in enumerate(headings):
        column = Column(place, heading, unit_in(heading))
        if mapped and (named := mapped.get(_key(heading))):
            found[named].append((-2, column))
        elif (meaning := _meaning(heading)) and meaning[0] not in switched_off:
            found[meaning[0]].append((meaning[1], column))
    for name, candidates in found.items():
        # One weight in two units is one column too many, but no doubt.
        candidates.sort(key=lambda each: (each[0], each[1].unit != "kg", len(each[1].heading)))
        (rank, best), *others = candidates
        layout.columns[name] = best
        for other in (column for other_rank, column in others if (other_rank, column.unit) == (rank, best.unit)):
            if name not in ONLY_SHOWN and any(_at(cells, best) != _at(cells, other) for cells in grid.rows[row + 1 :]):
                cause = f"both {brief(best.heading)} and {brief(other.heading)} could be {name}"
                layout.mistakes.append(_needs_mapping(layout, name, cause))
    if options.quantity_is and len(quantities := layout.columns.keys() & {"quantity", "open_quantity"}) == 1:
        column = layout.columns.pop(quantities.pop())
        layout.columns["open_quantity" if options.quantity_is == "open" else "quantity"] = column
    return layout


def _at(cells: Sequence[Cell], column: Column) -> Cell:
    return cells[column.place] if column.place < len(cells) else ""


def _key(heading: str) -> str:
    return plain(heading) or heading


def _words(heading: str) -> list[str]:
    bare = re.sub(r"(?i)metric tons?", "t", DATE_PATTERN.sub("", heading[:200])).replace("(s)", "")
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", bare)
    return [SHORT_FORMS.get(word, word) for word in plain(spaced).split()]


def unit_in(heading: str) -> str | None:
    return next((UNITS[word] for word in _words(heading) if word in UNITS), None)


def bare_heading(heading: str) -> str:
    """In lower case, without its unit, per cent sign and filler words."""
    return " ".join(word for word in _words(heading) if word not in UNITS and word not in FILLER | QUALIFIERS)


@lru_cache(maxsize=4096)
def _meaning(heading: str) -> tuple[str, int] | None:
    """The field that a heading names, and how surely: the lower the rank, the surer."""
    if heading in HEADINGS:
        return heading, -1
    unit, every = unit_in(heading), [word for word in _words(heading) if word not in UNITS]
    words = [word for word in every if word not in FILLER]
    bare = [word for word in words if word not in QUALIFIERS]
    for phrase in (" ".join(every), " ".join(words), " ".join(bare)):
        name, rank = KNOWN.get(phrase, ("", 0))
        if unit and not bare:  # "kg" and "kg/pc" are weights, "R$/kg" is a price
            return ("price_per_kg", 1) if re.search("[$€£]|usd|brl|eur", heading.lower()) else KNOWN[""]
        if name and phrase and (name in WEIGHTS or bool(unit) == (name == "price_per_kg")):
            return name, rank
    undated = KNOWN.get(" ".join(word for word in words if word not in ("date", "data", "dt")), ("", 0))
    return undated if undated[0] in ("due", "ready") else None


def _missing(layout: Layout, options: ReadOptions) -> Iterator[Mistake]:
    seen = ", ".join(brief(heading) for heading in list(layout.ignored.values())[:20])
    others = f" (not recognised: {seen})" if seen else ""
    mapping: dict[str, str] = {str(name): heading for name, heading in options.columns.items()}
    own_form = all(name in layout.headings for name, *_ in REQUIRED)
    for names in REQUIRED:
        if not any(name in layout.columns or mapping.get(name) for name in names):
            what = "weight_kg, the gross pour weight of one piece" if names == WEIGHTS else names[0]
            yield _needs_mapping(layout, names[0], f"there is no column for {what}{others}")
    present = {_key(heading) for heading in layout.headings}
    for name, heading in mapping.items():
        if heading and _key(heading) not in present and not (own_form or name in layout.columns):
            yield _needs_mapping(layout, name, f"there is no column {brief(heading)} for {name}{others}")


def _needs_mapping(layout: Layout, name: str, cause: str) -> Mistake:
    row = layout.grid.numbers[layout.row] if layout.columns else None
    return Mistake(row=row or None, cause=cause, option="columns", choices=(name,))
