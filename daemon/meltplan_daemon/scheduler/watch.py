"""Noticing edits to a plant's files, and judging them."""

from __future__ import annotations

import re

from meltplan_daemon.book.planner import Planner
from meltplan_daemon.book.revisions import Revisions
from meltplan_daemon.book.state import Book, Snapshot
from meltplan_daemon.errors import InputError, brief
from meltplan_daemon.files.setup import Setup, SetupFiles, read_setup
from meltplan_daemon.logs import log

MAX_SHOWN = 1_000
ABOUT_MONEY = re.compile(r"cost|cust|price|pre[cç]", re.I)


class Watch:
    """Of several daemons, each with its own copy of the files, the one last started or edited has the say.

    So a standby with an old copy does not bring that back when it takes over.
    """

    def __init__(self, files: SetupFiles, setup: Setup) -> None:
        self.files, self.plant_id = files, setup.plant.id
        self.own = setup  # the files, as they last were without a mistake
        self.refusal = ""  # why the files as they are now cannot be used, in words that any viewer may see
        self._offered = True
        self._offered_against: str | None = None  # the edition that was in force when they were read
        self._seen: object = None
        self._judged: object = None
        self._watching = all(path.is_file() for path in files if path)  # a pipe can be read only once

    def look(self, edition_in_force: str) -> None:
        """Files are judged once they have stood still from one look to the next, as an editor may be half way."""
        if self._offered_against is None:
            self._offered_against = edition_in_force
        elif self._offered_against != edition_in_force:
            self._offered = False
        before, self._seen = self._seen, self._stamps()
        if self._watching and self._seen == before != self._judged:
            first, self._judged = self._judged is None, self._seen
            try:
                setup = read_setup(self.files, self.plant_id)
            except InputError as error:
                self._refuse(str(error))
                return
            if not (first and setup.edition == self.own.edition):  # else these are the files that it started with
                self.own, self.refusal = setup, ""
                self._offered, self._offered_against = True, edition_in_force

    def offers_other_than(self, current: Setup) -> bool:
        return self._offered and self.own.edition != current.edition

    def successor(self, current: Setup, book: Book) -> Setup | None:
        """The setup that should now replace the one in force, if any."""
        if not self.offers_other_than(current):
            return None
        if objection := _objection(self.own, current, book):
            self._refuse(f"{self.files.plant}: {objection}")
            return None
        log("plant.reloaded", edition=self.own.edition)
        return self.own

    def _refuse(self, error: str) -> None:
        log("plant.refused", error=error)
        self._offered = False
        # A message quotes the value that it refuses.
        hidden = "a mistake about a price or a cost; the daemon's log has it"
        self.refusal = "\n".join(dict.fromkeys(hidden if _quotes_money(line) else line for line in error.splitlines()))
        self.refusal = self.refusal[:MAX_SHOWN]

    def _stamps(self) -> list[object]:
        stamps: list[object] = []
        for path in filter(None, self.files):
            try:
                status = path.stat()
                stamps.append((status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns))
            except OSError as error:
                stamps.append(error.errno)
        return stamps


def _quotes_money(line: str) -> bool:
    return bool((word := ABOUT_MONEY.search(line)) and re.search(r"\d", line[word.end() :]))


def _objection(setup: Setup, current: Setup, book: Book) -> str:
    """Why a setup that is sound in itself does not fit this book."""
    plant = setup.plant
    if plant.objective == "margin" != current.plant.objective:
        for name in book.open:
            if book.orders[name].order.price_per_kg is None:
                return f"objective: margin needs a selling value for each open order, and {brief(name)} has none"
    for heat in book.heats.values():
        if heat.status == "started" and heat.furnace in current.plant.furnace.keys() - plant.furnace.keys():
            return f"furnaces: {heat.furnace} is melting {heat.id}; save the file again once that heat has ended"
    try:
        Revisions(Planner(plant, Snapshot.of(book).book())).issue()
    except Exception as error:  # it is tried on a copy, so that no edit can stop the daemon
        log("plant.crashed", exc_info=True)
        return f"meltplan could not apply it to the book ({type(error).__name__})"
    return ""
