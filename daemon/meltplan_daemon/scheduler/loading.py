"""One line in the log for a book that is loaded, and not one for each of its orders."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from meltplan_daemon.book.keeper import Notice

MIN_LOADED, MAX_NAMED = 5, 20


class Loading:
    def __init__(self) -> None:
        self._arrivals: list[Notice] = []

    def merged(self, notices: Iterable[Notice], *, more_to_come: bool) -> Iterator[Notice]:
        """An arrival with an id of its own keeps its line, because its sender may search the log for that id."""
        for notice in notices:
            fields = notice.fields
            arrived = notice.name == "event.applied" and fields["type"] == "order.arrived"
            if arrived and fields["event_id"] == fields["stream_id"]:
                self._arrivals.append(notice)
                continue
            if notice.name == "event.applied":
                yield from self._told()
            yield notice
        if not more_to_come:
            yield from self._told()

    def _told(self) -> list[Notice]:
        arrivals, self._arrivals = self._arrivals, []
        if len(arrivals) < MIN_LOADED:
            return arrivals
        fields = {
            "count": len(arrivals),
            "order_ids": [notice.fields["order_id"] for notice in arrivals[:MAX_NAMED]],
            "first_event": arrivals[0].fields["stream_id"],
            "last_event": arrivals[-1].fields["stream_id"],
        }
        return [Notice("orders.loaded", fields)]
