"""Naming the cause of each change to a firm heat."""

from __future__ import annotations

from meltplan_daemon.book.state import Book, Change
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.plan import Cause, FirmChange
from meltplan_solver.rules.checker import Breach

MAX_FIRM_CHANGES = 100
# A heat that breaks one of these was sound until one of its orders changed.
ORDER_RULES = ("open_pieces", "one_alloy", "whole_moulds", "load_within_limits", "moulds_ready")
ORDER_EVENTS = ("order.changed", "order.cancelled", "order.held")
ASKING_EVENTS = ("heat.placed", "calendar.changed")


class FirmChanges:
    """Sees every firm heat leave the plan. Unless it was told why beforehand, a person's event took it out."""

    def __init__(self, book: Book) -> None:
        self._book = book
        self._told: dict[str, FirmChange] = {}
        book.watchers.append(self._watch)

    def withdrawn(self, heat: Heat, breach: Breach) -> None:
        causes = self._book.meta.causes
        own = {line.order_id for line in heat.pieces}
        changed = [cause for cause in causes if cause.type in ORDER_EVENTS and cause.facts.get("order_id") in own]
        if breach.rule in ORDER_RULES and changed:
            self._tell(heat, cause="order_changed", detail=breach.detail, order_id=changed[-1].facts["order_id"])
        else:
            cause = "asked" if causes and _is_asked(causes[-1]) else "impossible"
            self._tell(heat, cause=cause, detail=breach.detail, rule=breach.rule)

    def displaced(self, heat: Heat, order_id: str) -> None:
        self._tell(heat, cause="urgent_order", detail=f"the urgent order {order_id} needs its room", order_id=order_id)

    def _tell(self, heat: Heat, **why: object) -> None:
        if heat.firm:
            self._told[heat.id] = FirmChange.model_validate({"heat": heat, "at": self._book.meta.now, **why})

    def _watch(self, change: Change) -> None:
        book, meta = self._book, self._book.meta
        for heat_id, after in change.heats.items():
            if after is None and (heat := book.heats.get(heat_id)) and heat.firm and heat.status == "planned":
                if heat_id not in self._told:
                    self._tell(heat, cause="asked", detail="a person moved it, or put another heat in its place")
                current = [each for each in meta.firm_changes if each.heat.date >= meta.today]
                meta.firm_changes = [*current[1 - MAX_FIRM_CHANGES :], self._told.pop(heat_id)]


def _is_asked(cause: Cause) -> bool:
    return cause.type in ASKING_EVENTS
