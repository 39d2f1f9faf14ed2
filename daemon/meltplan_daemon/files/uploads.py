"""An import from end to end, for the command line and the web alike: the files and the settings in, the events out."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pydantic import BaseModel, Field

from meltplan_daemon.book.events import Event
from meltplan_daemon.book.parts import Part, kept_parts
from meltplan_daemon.book.state import Book
from meltplan_daemon.files import part_import
from meltplan_daemon.files.glimpse import TableGlimpse, Totals, tables_of, totals_of
from meltplan_daemon.files.import_report import Report
from meltplan_daemon.files.importing import compare
from meltplan_daemon.files.mappings import saved_for, saving
from meltplan_daemon.files.orders import collector_paused
from meltplan_daemon.files.reader.book_reading import Reading
from meltplan_daemon.files.reader.options import ReadOptions
from meltplan_daemon.files.reader.source import Source
from meltplan_daemon.language import say
from meltplan_solver.model.plant import Plant


class HowRead(BaseModel):
    """What a mapping step needs. It is there even for a file that is refused."""

    settings: dict[str, Any] = Field(description="The saved and the given ones, without the plant file's")
    saved: bool = Field(description="Whether the plant has a mapping for files like this")
    sheets: list[str]
    order_sheets: list[str]
    tables: list[TableGlimpse]


class FullReport(Report):
    totals: Totals | None = None
    parts: part_import.PartsReport | None = Field(default=None, description="If a part master came with the import")


@dataclass
class Request:
    """With no `orders`, only the part master is imported."""

    orders: Source | None
    parts: Source | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    cancel_missing: bool = False
    overwrite: bool = False
    use_saved: bool = True
    save: bool = False


class Upload:
    """The plant file's settings come first, then the saved mapping's, then the request's own."""

    def __init__(self, request: Request, plant: Plant, from_plant_file: ReadOptions, book: Book) -> None:
        self.request, self.plant, self.book = request, plant, book
        source = request.orders or request.parts
        assert source
        self._saved_as, self._saved = saved_for(source, book.mappings)
        self._settings = ReadOptions().overridden(self._saved if request.use_saved else {}).overridden(request.settings)
        options = from_plant_file.overridden(self._saved if request.use_saved else {}).overridden(request.settings)
        self._kept = kept_parts(book.parts)
        self._reading = Reading(source, options, book.meta.today, request.parts, self._kept)

    @property
    def how_read(self) -> HowRead:
        sheets = [grid.sheet for grid in self._reading.grids if grid.sheet and grid.rows]
        saved = self._saved_as is not None
        return HowRead(
            settings=self._settings.given(),
            saved=saved,
            sheets=sheets,
            order_sheets=[each.grid.sheet for each in self._reading.orders],
            tables=tables_of(self._reading),
        )

    @collector_paused()
    def prepare(self) -> tuple[FullReport, list[Event]]:
        """Raises `Unreadable`. The book is left as it is."""
        request, reading = self.request, self._reading
        events: list[Event] = []
        if request.orders:
            file = reading.order_file()
            found = compare(
                file, self.plant, self.book, cancel_missing=request.cancel_missing, overwrite=request.overwrite
            )
            report, events = FullReport(**dict(found.report), totals=totals_of(file, self.plant)), list(found.events)
            parts, others = file.parts(), [entry.order_id for entry in report.missing]
        else:
            parts, others = reading.part_master(), sorted(self.book.open)
            report = FullReport(notes=reading.notes)
        if parts:
            events += self._part_events(parts, others, report)
        if self._saved and request.use_saved:
            report.notes.insert(0, say("the choices that were saved for files with these headings are used"))
        return report, events + self._saving()

    def _part_events(self, parts: dict[str, Part], other_orders: list[str], report: FullReport) -> list[Event]:
        report.parts = part_import.report_on(parts, self._kept)
        changes = part_import.follow_parts(parts, self._kept, self.book, other_orders, report)
        return [*changes, *part_import.part_events(parts, self._kept)]

    def _saving(self) -> list[Event]:
        settings = self._settings.given()
        settings.pop("parts", None)
        if self.request.orders and self.request.parts:  # tomorrow the orders may come alone
            settings.pop("parts_sheet", None)
        if not self.request.save or settings == self._saved:
            return []
        return [saving([*self._reading.orders, *self._reading.masters][0], settings, self._saved_as)]
