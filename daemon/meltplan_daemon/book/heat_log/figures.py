"""The plant's own figures by week, added up from the heat log."""

from __future__ import annotations

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from pydantic import Field

from meltplan_daemon.book.heat_log.records import Castings, FirmHeat, LoggedHeat, folded, heat_key
from meltplan_solver.model.calendar import monday_of
from meltplan_solver.model.fields import Record, grams, kilograms
from meltplan_solver.model.heat import Pieces

WEEK = dt.timedelta(weeks=1)
AS_ANNOUNCED = "as_announced"


class ScrapLine(Record):
    alloy: str
    reason: str
    pieces: int
    kg: float


class Week(Record):
    """A share is null for a week with nothing to take it of."""

    monday: dt.date
    heats: int = Field(description="Poured")
    assumed: int = Field(description="How many of them only the clock vouches for")
    failed: int
    poured_kg: float
    fill: float | None = Field(description="The metal melted for the poured heats, over their furnaces' capacity")
    on_time: float | None = Field(description="The share of the weight that was poured by its order's due date")
    scrap_kg: float = Field(description="Reported in this week, whenever it was poured")
    scrap: tuple[ScrapLine, ...]
    firm_kg: dict[str, float] = Field(description="The firm heats' weight, by what became of them")
    as_announced: float | None = Field(description="The share of that weight that was poured as announced")


def weekly_figures(
    first: dt.date,
    last: dt.date,
    today: dt.date,
    heats: Sequence[LoggedHeat],
    scrap: Iterable[Castings],
    firm: Iterable[FirmHeat],
) -> list[Week]:
    """Every week from the one that holds `first` to the one that holds `last`."""
    heats_in: dict[dt.date, list[LoggedHeat]] = defaultdict(list)
    for heat in heats:
        heats_in[monday_of(heat.date)].append(heat)
    scrap_in, firm_in = _scrap_by_week(scrap), _firm_by_week(firm, {heat.key: heat for heat in heats}, today)
    mondays = (monday_of(first) + n * WEEK for n in range((last - monday_of(first)) // WEEK + 1))
    return [_week(monday, heats_in[monday], scrap_in[monday], firm_in[monday]) for monday in mondays]


def _week(monday: dt.date, heats: Sequence[LoggedHeat], scrap: Sequence[ScrapLine], firm_g: Counter[str]) -> Week:
    poured = [heat for heat in heats if heat.status == "poured"]
    sized = [(heat.melt_kg or heat.load_kg, heat.capacity_kg) for heat in poured if heat.capacity_kg]
    dated = [
        (line.quantity * line.weight_kg, heat.date <= line.due)
        for heat in poured
        for line in heat.pieces
        if line.due and line.weight_kg
    ]
    return Week(
        monday=monday,
        heats=len(poured),
        assumed=sum(heat.assumed for heat in poured),
        failed=len(heats) - len(poured),
        poured_kg=kilograms(sum(grams(heat.load_kg) for heat in poured)),
        fill=_share(sum(melted for melted, _ in sized), sum(capacity for _, capacity in sized)),
        on_time=_share(sum(kg for kg, on_time in dated if on_time), sum(kg for kg, _ in dated)),
        scrap_kg=kilograms(sum(grams(line.kg) for line in scrap)),
        scrap=tuple(scrap),
        firm_kg={fate: kilograms(weight_g) for fate, weight_g in firm_g.items()},
        as_announced=_share(firm_g[AS_ANNOUNCED], firm_g.total()),
    )


def _share(part: float, whole: float) -> float | None:
    return round(part / whole, 4) if whole else None


def _scrap_by_week(orders: Iterable[Castings]) -> dict[dt.date, list[ScrapLine]]:
    spellings: dict[str, str] = {}
    pieces: Counter[tuple[dt.date, str, str]] = Counter()
    weight_g: Counter[tuple[dt.date, str, str]] = Counter()
    for order in orders:
        for scrap in order.scrap:
            group = monday_of(scrap.at.date()), scrap.alloy, spellings.setdefault(folded(scrap.reason), scrap.reason)
            pieces[group] += scrap.quantity
            weight_g[group] += scrap.quantity * grams(order.weight_kg)
    weeks: dict[dt.date, list[ScrapLine]] = defaultdict(list)
    for group, lost_g in weight_g.most_common():
        monday, alloy, reason = group
        weeks[monday].append(ScrapLine(alloy=alloy, reason=reason, pieces=pieces[group], kg=kilograms(lost_g)))
    return weeks


def _firm_by_week(
    firm: Iterable[FirmHeat], logged: Mapping[str, LoggedHeat], today: dt.date
) -> dict[dt.date, Counter[str]]:
    weeks: dict[dt.date, Counter[str]] = defaultdict(Counter)
    for heat in firm:
        if heat.announced and (fate := _fate(heat, logged.get(heat_key(heat)), today)):
            weeks[monday_of(heat.date)][fate] += grams(heat.load_kg)
    return weeks


def _fate(announced: FirmHeat, logged: LoggedHeat | None, today: dt.date) -> str | None:
    """None while it may still be poured."""
    if logged is None:
        return announced.cause or ("not_poured" if announced.date < today else None)
    if logged.status == "failed":
        return "failed"
    same_pieces = _counts(logged.pieces) == _counts(logged.announced_pieces or logged.pieces)
    return AS_ANNOUNCED if same_pieces and logged.furnace == announced.furnace else "poured_otherwise"


def _counts(pieces: Iterable[Pieces]) -> dict[str, int]:
    return {line.order_id: line.quantity for line in pieces}
