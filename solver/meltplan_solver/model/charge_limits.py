"""What a grade allows: elements, their limits, and how a plant weighs its charges."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, TypeAdapter

from meltplan_solver.model.fields import Amount, Kg, Record, WorkingDays

_PERIODIC_TABLE = """
    H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se Br Kr Rb Sr Y Zr Nb Mo
    Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb Dy Ho Er Tm Yb Lu Hf Ta W Re Os Ir Pt Au Hg Tl
    Pb Bi Th U"""
# Columbium is what American standards call niobium.
SYMBOLS = {symbol.lower(): symbol for symbol in _PERIODIC_TABLE.split()} | {"cb": "Nb"}
MAX_LIMITS = 60
NOISE = 1e-9  # per cent: what floating point adds to an exact figure
_PAIR_ENDS = re.compile(r"[,;\s]{1,9}(?=[A-Za-z])")

Range = tuple[float, float]


def element(spelling: str) -> str:
    """An element's symbol, from any mix of capitals."""
    if not (symbol := SYMBOLS.get(spelling.strip().lower())):
        raise ValueError(f"{spelling[:30]!r} is not the symbol of an element, such as C, Si or Cr")
    return symbol


def elements_of(limit: str) -> list[str]:
    """A limit is on one element, or on a sum such as Nb+Ta."""
    return limit.split("+")


def _limit_name(spelling: str) -> str:
    symbols = [element(each) for each in elements_of(spelling)]
    if len(set(symbols)) < len(symbols):
        raise ValueError(f"{spelling[:30]!r} counts an element twice")
    return "+".join(symbols)


def _keyed_by(name_of: Callable[[str], str]) -> AfterValidator:
    def renamed(table: dict[str, Any]) -> dict[str, Any]:
        named: dict[str, Any] = {}
        for spelling, value in table.items():
            if (name := name_of(spelling)) in named:
                raise ValueError(f"{name} is given twice")
            named[name] = value
        return named

    return AfterValidator(renamed)


def _a_pair(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError("should be [least, most] in per cent, such as [0, 0.08]")
    return value


def _in_order(ends: Range) -> Range:
    if ends[0] > ends[1]:
        raise ValueError("its least should not be above its most")
    return ends


def _at_most_all(analysis: dict[str, float]) -> dict[str, float]:
    if (total := sum(analysis.values())) > 100 + NOISE:
        raise ValueError(f"the per cents sum to {total:g}, which is past 100")
    return analysis


def _leasts_fit(limits: dict[str, Range]) -> dict[str, Range]:
    if (total := sum(least for name, (least, _) in limits.items() if "+" not in name)) > 100 + NOISE:
        raise ValueError(f"the least per cents sum to {total:g}, which is past 100")
    return limits


PerCent = Annotated[Amount, Field(le=100)]
_Ends = Annotated[tuple[PerCent, PerCent], BeforeValidator(_a_pair), AfterValidator(_in_order)]
_Aim = Annotated[_Ends, BeforeValidator(lambda value: (value, value) if isinstance(value, int | float) else value)]

Analysis = Annotated[dict[str, PerCent], _keyed_by(element), AfterValidator(_at_most_all)]
Limits = Annotated[dict[str, _Ends], Field(max_length=MAX_LIMITS), _keyed_by(_limit_name), AfterValidator(_leasts_fit)]
Aims = Annotated[dict[str, _Aim], _keyed_by(_limit_name)]
Recovery = Annotated[dict[str, Annotated[Amount, Field(le=1)]], _keyed_by(element)]


def sample_from_text(text: str) -> dict[str, float]:
    """From C=0.05,Cr=17.2 or, with decimal commas, C=0,05 Cr=17,2. It raises ValueError."""
    pairs = [re.fullmatch(r"(\w+)\s*[=:]\s*(\d*[.,]?\d+)\s*%?", each) for each in _PAIR_ENDS.split(text.strip(" ,;"))]
    if not all(pairs):
        raise ValueError("should be elements with their per cents, such as C=0.05,Cr=17.2")
    symbols = [element(pair[1]) for pair in pairs if pair]
    if twice := [symbol for symbol in symbols if symbols.count(symbol) > 1]:
        raise ValueError(f"{twice[0]} is given twice")
    return TypeAdapter(Analysis).validate_python({pair[1]: pair[2].replace(",", ".") for pair in pairs if pair})


def aim_mistakes(limits: Mapping[str, Range], aim: Mapping[str, Range]) -> Iterator[str]:
    for name, (least, most) in aim.items():
        if name not in limits:
            yield f"the aim for {name} has no limit to lie inside"
        elif least < limits[name][0] or most > limits[name][1]:
            yield f"the aim for {name} should lie inside its limits, {limits[name][0]:g} to {limits[name][1]:g}"


def unsampled(limits: Mapping[str, Range], sample: Mapping[str, float]) -> tuple[str, ...]:
    """The limits that a sample shows only in part, or not at all."""
    return tuple(name for name in limits if not all(symbol in sample for symbol in elements_of(name)))


def outside(limits: Mapping[str, Range], sample: Mapping[str, float]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The limits that a sample is below, and those that it is above. Part of a sum can be too much already."""
    unseen = unsampled(limits, sample)
    low = (name for name in limits if name not in unseen and _shown(name, sample) < limits[name][0] - NOISE)
    return tuple(low), tuple(name for name in limits if _shown(name, sample) > limits[name][1] + NOISE)


def bath_analysis(
    limits: Mapping[str, Range], sample: Mapping[str, float], expected: Mapping[str, float]
) -> dict[str, float]:
    """A sample with a figure for every limit. What it does not show is taken to be within limits, and never as zero."""
    bath = dict(sample)
    unseen = unsampled(limits, sample)
    for name, (least, most) in limits.items():
        guess = min(max(expected.get(name, (least + most) / 2), least), most) if name in unseen else 0
        bath[name] = round(max(_shown(name, sample), guess), 9)
    return bath


def _shown(limit: str, sample: Mapping[str, float]) -> float:
    return sum(sample.get(symbol, 0) for symbol in elements_of(limit))


class Charging(Record):
    step_kg: Annotated[Kg, Field(le=100)] = Field(default=0.01, description="The finest weight on a charge sheet")
    returns_days: Annotated[WorkingDays, Field(ge=1)] = Field(
        default=1, description="Working days from a pour until its gates and risers can be charged"
    )
