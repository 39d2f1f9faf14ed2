"""Which heats an order's scrap, and the castings that it handed over, came from. It is never settled by a guess."""

from __future__ import annotations

from collections.abc import Iterable

from meltplan_daemon.book.heat_log.records import Castings, LoggedHeat, Scrap, ScrapOfHeat, folded


def poured_for(order: Castings, heats: Iterable[LoggedHeat]) -> list[LoggedHeat]:
    key = order.key
    return [heat for heat in heats if heat.status == "poured" and any(line.castings_key == key for line in heat.pieces)]


def by_heat(order: Castings, heats: Iterable[LoggedHeat]) -> dict[str, dict[str, tuple[object, ...]]]:
    """For each of the order's heats, by its key, the `scrap` and `handed_to` that may be of that heat."""
    poured = poured_for(order, heats)
    scrap: dict[str, list[ScrapOfHeat]] = {heat.key: [] for heat in poured}
    for report in order.scrap:
        named = [heat for heat in poured if _names(report, heat)]
        sources = named or [heat for heat in poured if heat.start <= report.at] or poured
        certain = len(sources) == 1 and (bool(named) or not order.took_over)
        for heat in sources:
            scrap[heat.key].append(ScrapOfHeat(**dict(report), certain=certain))
    return {
        heat.key: {
            "scrap": tuple(scrap[heat.key]),
            "handed_to": tuple(each for each in order.handed_to if heat.start <= each.at),
        }
        for heat in poured
    }


def _names(scrap: Scrap, heat: LoggedHeat) -> bool:
    if scrap.heat_id:
        return scrap.heat_id == heat.id
    return bool(scrap.heat_number) and folded(scrap.heat_number or "") == folded(heat.heat_number or "")
