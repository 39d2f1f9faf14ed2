"""What a heading means."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import NamedTuple

from meltplan_daemon.files.reader.options import COLUMN_NAMES
from meltplan_daemon.files.reader.vocabulary import FILLER, HEADINGS, LINE_WEIGHTS
from meltplan_daemon.files.reader.words import PIECES, UNITS, plain

WEIGHTS = ("weight_kg", "net_weight_kg", "mould_weight_kg")
SHORT_FORMS = {"wt": "weight", "wgt": "weight"}
QUALIFIERS = {"unit", "unitario", "pct", "percent", "r", "us", "usd", "brl", "eur", "gbp"} | PIECES
DATE_PATTERN = re.compile(r"\b(dd?|mm?|yyyy|aaaa)[/.-](dd?|mm?)\b([/.-](yy(yy)?|aa(aa)?|dd)\b)?", re.IGNORECASE)
# How ERPNext and Odoo head a field of an order's line, as against one of the whole order.
OF_THE_LINE = re.compile(
    r"(?P<before>.+) \((?:[\w ]*items?|itens|art[ií]culos|productos)\)"
    r"|(?:order[ _]lines?|linhas? d[eoa] \w+|l[ií]neas? del? [\w ]+?) ?/(?P<after>.+)",
    re.IGNORECASE,
)
# The ranks that outrank the vocabulary's. The lower the rank, the surer the meaning.
NAMED_EXACTLY, NAMED, LINE_WEIGHT, OWN_NAME, LINE_LEVEL = -50, -40, -30, -20, -10


class Meaning(NamedTuple):
    field: str
    rank: int


KNOWN = {
    heading.strip(): Meaning(name, rank)
    for name, ranks in HEADINGS.items()
    for rank, headings in reversed(list(enumerate(ranks)))
    for heading in headings.split(",")
}
TOTALS = {heading.strip(): name for name, headings in LINE_WEIGHTS.items() for heading in headings.split(",")}


def heading_key(heading: str) -> str:
    """The form in which a heading that the user names is looked for."""
    return plain(heading) or heading


def words_of(heading: str) -> list[str]:
    bare = re.sub(r"(?i)metric tons?", "t", DATE_PATTERN.sub("", heading[:200])).replace("(s)", "")
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", bare)
    return [SHORT_FORMS.get(word, word) for word in plain(spaced).split()]


def unit_in(heading: str) -> str | None:
    return next((UNITS[word] for word in words_of(heading) if word in UNITS), None)


def date_order_in(heading: str) -> str | None:
    """As in "Due (dd/mm/yyyy)"."""
    pattern = DATE_PATTERN.search(heading)
    return {"d": "day-first", "m": "month-first"}.get(pattern[1][0].lower()) if pattern else None


def bare_heading(heading: str) -> str:
    """In lower case, without its unit, per cent sign, filler words and path."""
    words = words_of(own_heading(heading))
    return " ".join(word for word in words if word not in UNITS and word not in FILLER and word not in QUALIFIERS)


def own_heading(heading: str) -> str:
    """ "Quantity" for "Quantity (Items)" and "Order Lines/Quantity"."""
    nested = OF_THE_LINE.fullmatch(heading[:200])
    return nested["before"] or nested["after"].rpartition("/")[2] if nested else heading


def line_weight(heading: str) -> str | None:
    """The field of which this heading names a whole line's total."""
    bare = bare_heading(heading)
    return TOTALS.get(bare) if bare != "total" or unit_in(heading) else None


@lru_cache(maxsize=4096)
def meaning_of(heading: str) -> Meaning | None:
    if heading in COLUMN_NAMES:
        return Meaning(heading, OWN_NAME)
    own = own_heading(heading)
    if own == heading:
        return _looked_up(heading)
    # The last two steps of a path say more than the last alone: Product/Name is no order's name.
    meaning = _looked_up(" ".join(heading.split("/")[1:][-2:])) or _looked_up(own)
    return Meaning(meaning.field, meaning.rank + LINE_LEVEL) if meaning and meaning.field != "order_id" else None


def _looked_up(heading: str) -> Meaning | None:
    unit, whole = unit_in(heading), words_of(heading)
    every = [word for word in whole if word not in UNITS]
    words = [word for word in every if word not in FILLER]
    bare = [word for word in words if word not in QUALIFIERS]
    if unit and not bare:  # "kg" and "kg/pc" are weights, "R$/kg" is a price
        return Meaning("price_per_kg", 1) if re.search("[$€£]|usd|brl|eur", heading.lower()) else KNOWN[""]
    for phrase in (every, words, bare, [word for word in whole if word not in FILLER]):
        meaning = KNOWN.get(" ".join(phrase)) if phrase else None
        if meaning and (meaning.field in WEIGHTS or bool(unit) == (meaning.field == "price_per_kg")):
            return meaning
    undated = KNOWN.get(" ".join(word for word in words if word not in ("date", "data", "dt", "fecha")))
    return undated if undated and undated.field in ("due", "ready") else None
