"""What a user can tell the reader, under [import] in the plant file, on the command line or with an upload."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError

from meltplan_daemon.errors import InputError, brief, describe
from meltplan_daemon.files.mistakes import flag_of
from meltplan_daemon.language import say
from meltplan_solver.model.fields import Name, Record, Share, Text
from meltplan_solver.model.order import Order, Priority

ORDER_FIELDS = {field.alias or name: field for name, field in Order.model_fields.items()}
# Columns that are no field of an order, but from which one is worked out.
OTHER_COLUMNS = (
    *("line", "open_quantity", "poured_quantity", "shipped_quantity", "status"),
    *("net_weight_kg", "mould_weight_kg", "weight_unit", "part_key"),
)
COLUMN_NAMES = (*ORDER_FIELDS, *OTHER_COLUMNS)
if TYPE_CHECKING:
    ColumnName = str
else:
    ColumnName = Literal[COLUMN_NAMES]
Status = Literal["open", "held", "finished", "cancelled", "unconfirmed"]
FILTERS = ("only", "exclude")
MOST_STARS = 3  # each one multiplies the ways to try a cell


def _text_encoding(name: str) -> str:
    try:
        b"text".decode(name, errors="ignore")
    except (LookupError, ValueError):
        raise ValueError(say('should be an encoding such as "cp850"')) from None
    return name


def _alloy_pattern(pattern: str) -> str:
    if not re.fullmatch(r"[^()]*\([^()]+\)[^()]*", pattern) or pattern.count("*") > MOST_STARS:
        raise ValueError(
            say('should have brackets around the alloy and at most three *, such as "*-(*)" or "??(???)*"')
        )
    return pattern


def wildcards(pattern: str) -> re.Pattern[str]:
    """? stands for one character and * for any number, as few as will do. Brackets mark the piece that is wanted."""
    signs = {"?": ".", "*": ".*?", "(": "(", ")": ")"}
    return re.compile("".join(signs.get(each) or re.escape(each) for each in pattern), re.IGNORECASE | re.DOTALL)


Words = Annotated[
    tuple[Text, ...], BeforeValidator(lambda given: given if isinstance(given, list | tuple) else [given])
]


class ReadOptions(Record):
    """What is left out is decided from the file."""

    decimal: Literal["point", "comma"] | None = None
    dates: Literal["day-first", "month-first"] | None = None
    weight_unit: Literal["kg", "g", "lb", "t"] | None = Field(default=None, description="Where the file names none")
    weight_is: Literal["piece", "mould", "line"] | None = None
    quantity_is: Literal["total", "open"] | None = None
    default_yield: Share | None = Field(default=None, description="For net weights that have no yield beside them")
    default_alloy: Name | None = None
    alloy_pattern: Annotated[Name, AfterValidator(_alloy_pattern)] | None = None
    sheet: Words = ()
    parts: Text | None = Field(default=None, description="The path of a part master")
    parts_sheet: Name | None = None
    encoding: Annotated[Name, AfterValidator(_text_encoding)] | None = None
    fill_down: bool = False
    skip_bad_rows: bool = False
    columns: dict[ColumnName, Text] = Field(default_factory=dict, description="Headings by field; empty for none")
    only: dict[Name, Words] = Field(default_factory=dict, description="By heading, the values of the rows to take")
    exclude: dict[Name, Words] = Field(default_factory=dict)
    priorities: dict[Name, Priority] = Field(default_factory=dict)
    statuses: dict[Name, Status] = Field(default_factory=dict)

    def overridden(self, given: Mapping[str, Any]) -> ReadOptions:
        """With other settings on top. Empty ones count as not given, and a table may be a list of KEY=VALUE."""
        settings = {name: value for name, value in given.items() if value not in (None, "", (), [])}
        for name, value in settings.items():
            if isinstance(table := getattr(self, name, None), dict):
                settings[name] = table | (value if isinstance(value, dict) else _table(name, value))
        try:
            return ReadOptions.model_validate(dict(self) | settings)
        except ValidationError as error:
            raise InputError(describe(error)) from None

    def given(self) -> dict[str, Any]:
        """The settings that are not at their default, as JSON."""
        return self.model_dump(mode="json", exclude_defaults=True)


def _table(option: str, pairs: list[str]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for pair in pairs:
        key, equals, value = (each.strip() for each in pair.partition("="))
        if not equals:
            form = "FIELD=HEADING" if option == "columns" else "HEADING=VALUE" if option in FILTERS else "WORD=MEANING"
            raise InputError(f"{flag_of(option)}: " + say("{given} should be {form}", given=brief(pair), form=form))
        table[key] = [*table.get(key, []), value] if option in FILTERS else value
    return table
