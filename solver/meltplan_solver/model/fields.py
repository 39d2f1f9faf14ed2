"""The field types every record shares, with their stated limits.

Weights are kilograms rounded to the gram. All arithmetic on them is done in whole grams, so sums are exact.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable
from functools import cache, wraps
from typing import Annotated, Any, Concatenate, ParamSpec, Self, TypeVar, cast

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints

MAX_KG = 1_000_000
MAX_QUANTITY = 1_000_000
MAX_NAME = 200
MAX_TEXT = 1_000
FIRST_YEAR, LAST_YEAR = 2000, 2100


class Record(BaseModel):
    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        validate_by_name=True,
        serialize_by_alias=True,
        defer_build=True,
    )

    def replace(self, **changes: object) -> Self:
        """A copy with some fields changed. Unlike `model_copy`, it carries no cached property along."""
        return type(self).model_validate({name: getattr(self, name) for name in type(self).model_fields} | changes)

    def lean(self) -> Self:
        """This record, without its own note of which fields were given, which takes as much memory as they do."""
        object.__setattr__(self, "__pydantic_fields_set__", _all_fields(type(self)))
        return self


@cache
def _all_fields(record: type) -> set[str]:
    return set(cast(BaseModel, record).__pydantic_fields__)


R = TypeVar("R", bound=Record)
Given = ParamSpec("Given")
Answer = TypeVar("Answer")


def remembered(method: Callable[Concatenate[R, Given], Answer]) -> Callable[Concatenate[R, Given], Answer]:
    """Makes a record's method work out each answer once. Its arguments must be hashable."""
    name = f"_answers_of_{method.__name__}"

    @wraps(method)
    def recall(record: R, /, *arguments: Given.args, **named: Given.kwargs) -> Answer:
        answers: dict[object, Answer] = record.__dict__.setdefault(name, {})
        key = arguments, *named.items()
        if key not in answers:
            answers[key] = method(record, *arguments, **named)
        return answers[key]

    return recall


def grams(kg: float) -> int:
    return round(kg * 1000)


def kilograms(weight_g: int) -> float:
    return weight_g / 1000


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number, not true or false")
    return value


def _to_the_gram(kg: float) -> float:
    if 0 < kg < 0.001:
        raise ValueError("should be at least 0.001 (one gram)")
    return kilograms(grams(kg))


def _written_out(value: Any) -> Any:
    """Pydantic would take 20270115 for seconds since 1970."""
    if isinstance(value, int | float) or (isinstance(value, str) and value.strip().replace(".", "", 1).isdigit()):
        raise ValueError("should be written in ISO 8601, such as 2027-01-15 or 2027-01-15T07:00")
    return value


def _in_range(value: dt.date) -> dt.date:
    if not FIRST_YEAR <= value.year <= LAST_YEAR:
        raise ValueError(f"should be in the years {FIRST_YEAR} to {LAST_YEAR}")
    return value


def _reckonable(value: dt.datetime) -> dt.datetime:
    if value.year in (dt.MINYEAR, dt.MAXYEAR):
        _in_range(value)
    return value


_NUMBER = BeforeValidator(_not_a_flag)

Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=MAX_NAME)]
Text = Annotated[str, StringConstraints(strip_whitespace=True, max_length=MAX_TEXT)]
Kg = Annotated[float, Field(gt=0, le=MAX_KG), _NUMBER, AfterValidator(_to_the_gram)]
KgOrZero = Annotated[float, Field(ge=0, le=MAX_KG), _NUMBER, AfterValidator(_to_the_gram)]
Quantity = Annotated[int, Field(ge=1, le=MAX_QUANTITY), _NUMBER]
Count = Annotated[int, Field(ge=0, le=MAX_QUANTITY), _NUMBER]
Minutes = Annotated[int, Field(ge=0, le=7 * 24 * 60), _NUMBER]
WorkingDays = Annotated[int, Field(ge=0, le=250), _NUMBER]
Amount = Annotated[float, Field(ge=0, le=1e9), _NUMBER]
Share = Annotated[float, Field(gt=0, le=1), _NUMBER]
Date = Annotated[dt.date, BeforeValidator(_written_out), AfterValidator(_in_range)]
Moment = Annotated[dt.datetime, BeforeValidator(_written_out), AfterValidator(_in_range)]
# What a sender's clock may say, even one that was never set. Only times that cannot be reckoned with are refused.
ClockReading = Annotated[dt.datetime, BeforeValidator(_written_out), AfterValidator(_reckonable)]
