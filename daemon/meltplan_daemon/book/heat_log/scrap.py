"""Which heat an order's scrap came from."""

from __future__ import annotations

from collections.abc import Sequence

from meltplan_daemon.book.heat_log.records import LoggedHeat, OrderScrap, Scrap, ScrapOfHeat, folded


def scrap_by_heat(order: OrderScrap, heats: Sequence[LoggedHeat]) -> dict[str, list[ScrapOfHeat]]:
    """Each report, under the key of every heat that it may have come from. It is never put down to one by a guess."""
    poured = [
        heat for heat in heats if heat.status == "poured" and any(line.scrap_key == order.key for line in heat.pieces)
    ]
    found: dict[str, list[ScrapOfHeat]] = {}
    for scrap in order.scrap:
        named = [heat for heat in poured if _names(scrap, heat)]
        sources = named or [heat for heat in poured if heat.start <= scrap.at] or poured
        for heat in sources:
            found.setdefault(heat.key, []).append(ScrapOfHeat(**dict(scrap), certain=len(sources) == 1))
    return found


def _names(scrap: Scrap, heat: LoggedHeat) -> bool:
    if scrap.heat_id:
        return scrap.heat_id == heat.id
    return bool(scrap.heat_number) and folded(scrap.heat_number or "") == folded(heat.heat_number or "")
