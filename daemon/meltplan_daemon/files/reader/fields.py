"""Which kind of cell each field is read from, and the limits on its values. Both follow from `Order`."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Iterable
from functools import cache
from typing import Annotated, Any, get_args

from pydantic import ConfigDict, TypeAdapter, ValidationError

from meltplan_daemon.errors import cause_of
from meltplan_daemon.files.reader.cells import FAILED
from meltplan_daemon.files.reader.columns import Columns
from meltplan_daemon.files.reader.headings import WEIGHTS
from meltplan_daemon.files.reader.options import ORDER_FIELDS

Values = dict[str, list[Any]]  # by field, a value for each row: None for a blank, FAILED for a mistake
Reader = Callable[[Columns, str], list[Any]]

BY_TYPE: dict[type, Reader] = {bool: Columns.flags, int: Columns.counts, dt.date: Columns.dates, float: Columns.numbers}


def _by_type(annotation: Any) -> Reader | None:
    found = BY_TYPE.get(annotation) if isinstance(annotation, type) else None
    return found or next(filter(None, map(_by_type, get_args(annotation))), None)


READERS: dict[str, Reader] = {
    **{name: _by_type(field.annotation) or Columns.texts for name, field in ORDER_FIELDS.items()},
    **dict.fromkeys(("order_id", "line", "flask"), Columns.identifiers),
    **dict.fromkeys(("open_quantity", "poured_quantity", "shipped_quantity"), Columns.counts),
    **dict.fromkeys(WEIGHTS, Columns.weights),
    "alloy": Columns.alloys,
    "priority": Columns.priorities,
    "price_per_kg": Columns.prices,
    "yield": Columns.shares,
    "status": Columns.statuses,
}
NUMERIC = (Columns.counts, Columns.weights, Columns.prices, Columns.shares, Columns.numbers)
NUMBERS = [name for name, reader in READERS.items() if reader in NUMERIC]


def read_values(columns: Columns, names: Iterable[str]) -> Values:
    values = {name: READERS[name](columns, name) for name in names if name in columns.layout.columns}
    if "pieces_per_mould" in values:  # an ERP writes 0 for "not given"
        values["pieces_per_mould"] = [each or None for each in values["pieces_per_mould"]]
    return values


def hold_to_limits(columns: Columns, values: Values) -> None:
    """Put the values into the form that `Order` gives them, and FAILED in place of those that it refuses."""
    for name in ORDER_FIELDS.keys() & values.keys():
        valid, causes = _validated(name, list(set(values[name]) - {None, FAILED}))
        if causes:
            source = source_of(columns, name)
            wrong = ((at, causes[value]) for at, value in enumerate(values[name]) if value in causes)
            columns.mistakes += [columns.mistake(at, source, cause) for at, cause in wrong]
        if causes or list(valid) != list(valid.values()):
            values[name] = list(map((valid | dict.fromkeys([*causes, FAILED], FAILED)).get, values[name]))


def source_of(columns: Columns, name: str) -> str:
    """The field whose column a value was worked out from."""
    others = {"quantity": ("open_quantity",), "weight_kg": WEIGHTS}.get(name, ())
    return next((each for each in (name, *others) if columns.layout.has(each)), name)


def _validated(name: str, distinct: list[Any]) -> tuple[dict[Any, Any], dict[Any, str]]:
    try:
        return dict(zip(distinct, _adapter(name).validate_python(distinct), strict=True)), {}
    except ValidationError as error:
        causes = {distinct[int(each["loc"][0])]: cause_of(each) for each in error.errors(include_url=False)}
        return _validated(name, [value for value in distinct if value not in causes])[0], causes


@cache
def _adapter(name: str) -> TypeAdapter[list[Any]]:
    field = ORDER_FIELDS[name]
    kind: Any = Annotated[field.annotation, *field.metadata] if field.metadata else field.annotation
    return TypeAdapter(list[kind], config=ConfigDict(allow_inf_nan=False))
