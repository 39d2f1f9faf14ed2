"""What calamine does not tell of an xlsx or ods file, read from its XML.

That is how far each sheet reaches, and the cells whose value is not what it seems: errors, formulas that were never
calculated, and number formats that add zeros or a unit.
"""

from __future__ import annotations

import posixpath
import re
import zipfile
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple
from xml.parsers import expat

from meltplan_daemon.files.reader.grid import UNSAVED, check_extent
from meltplan_daemon.files.reader.words import UNITS, plain

Attributes = dict[str, str]
ERROR = "#VALUE!"  # for an error cell that does not say which
# Parsing a large sheet takes seconds. One with none of these in its bytes has nothing to find: a formula, an error,
# a reference past column AZ or row 199,999, or a document type.
SIGNS = tuple(
    map(
        re.compile,
        (rb"f[ />](?<=[<:]f.)", rb"""e["'](?<=["']e.)""", rb"r(?<=\sr)\s*=\s*.(?!A?[A-Z]?1?\d{1,5}\D)", b"<!"),
    )
)


class Repair(NamedTuple):
    row: int
    column: int
    mark: str  # an error such as "#REF!", UNSAVED, the zeros that pad a number, or its unit


def find_repairs(archive: zipfile.ZipFile, name: str) -> dict[str, list[Repair]]:
    """By sheet. Raises `Unreadable` for a sheet that reaches too far, and ValueError for XML that is damaged."""
    members = {member.filename.replace("\\", "/").casefold(): member for member in archive.infolist()}

    def part(path: str) -> bytes:
        # zipfile stops at the declared size, so a part that understates it fails its checksum here.
        return archive.read(members[path.casefold()]) if path.casefold() in members else b""

    if content := part("content.xml"):
        tables = _OdsTables(name)
        parse(content, tables.start, tables.end)
        return tables.repairs
    marks = _marking_styles(_elements(part("xl/styles.xml")))
    links = _elements(part("xl/_rels/workbook.xml.rels"))
    targets = {each["Id"]: each["Target"] for tag, each in links if tag == "Relationship"}
    book = _elements(part("xl/workbook.xml"))
    uncalculated = any(each.get("fullCalcOnLoad") in ("1", "true") for tag, each in book if tag == "calcPr")
    repairs = {}
    for sheet in (each for tag, each in book if tag == "sheet"):
        xml = part(posixpath.normpath(posixpath.join("/xl", targets.get(sheet.get("id", ""), ""))).lstrip("/"))
        if marks or xml.count(b' r="') <= xml.count(b"c>") or any(sign.search(xml) for sign in SIGNS):
            repairs[sheet["name"]] = _XlsxSheet(name, marks).read(xml, uncalculated)
    return repairs


@lru_cache(maxsize=256)
def local(name: str) -> str:
    """Without the namespace prefix, which each writer chooses for itself."""
    return name.rpartition(":")[2]


def parse(
    xml: bytes | str,
    start: Callable[[str, Attributes], None],
    end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
) -> None:
    def refuse(*_: object) -> None:
        raise ValueError("a workbook has no document type")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text
    try:
        parser.Parse(xml.lstrip(), True) if xml else None
    except expat.ExpatError as error:
        raise ValueError(str(error)) from None


def _elements(xml: bytes) -> list[tuple[str, Attributes]]:
    found: list[tuple[str, Attributes]] = []
    parse(xml, lambda tag, attributes: found.append((local(tag), {local(k): v for k, v in attributes.items()})))
    return found


def _marking_styles(styles: list[tuple[str, Attributes]]) -> dict[str, str]:
    """The cell styles that pad a number with zeros, or show a unit other than kilograms after it."""
    marks: dict[str, str] = {}
    formats: list[str] = []
    section = ""
    for tag, each in styles:
        section = tag if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs") else section
        if (section, tag) == ("numFmts", "numFmt"):
            code = each.get("formatCode", "")
            unit = UNITS.get(plain(re.sub(r"[#\d\\]", "", code.partition(";")[0])))
            if re.fullmatch("00+", code) or unit not in (None, "kg"):
                marks[each["numFmtId"]] = unit or code
        elif (section, tag) == ("cellXfs", "xf"):
            formats.append(each.get("numFmtId", ""))
    return {str(index): marks[each] for index, each in enumerate(formats) if each in marks}


@lru_cache(maxsize=1024)
def _column_index(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters.upper()))) - 1


class _XlsxSheet:
    def __init__(self, name: str, marks: dict[str, str]) -> None:
        self.name, self.marks = name, marks
        self.repairs: list[Repair] = []
        self.formulas: dict[tuple[int, int], str] = {}  # the value that was saved with each
        self.row = self.column = self.last_row = self.last_column = -1
        self.cell: Attributes = {}
        self.inside = ""

    def read(self, xml: bytes, uncalculated: bool) -> list[Repair]:
        parse(xml, self._start, text=self._text)
        # A library that cannot calculate saves no value, or else 0 and a request to calculate on opening.
        missing = ("", "0") if uncalculated and set(self.formulas.values()) <= {"", "0"} else ("",)
        return self.repairs + [Repair(*at, UNSAVED) for at, value in self.formulas.items() if value in missing]

    def _start(self, tag: str, attributes: Attributes) -> None:
        self.inside = tag = local(tag)
        if tag == "c":
            self.cell = attributes
            if reference := attributes.get("r"):
                letters = reference.rstrip("0123456789")
                self.row, self.column = int(reference[len(letters) :]) - 1, _column_index(letters[:4])
            else:
                self.column += 1
        elif tag in ("v", "is", "f"):
            self._filled(tag)
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 2)) - 1, -1
        elif tag == "extLst":  # its formulas belong to no cell
            self.row = -1

    def _filled(self, tag: str) -> None:
        if self.row > self.last_row or self.column > self.last_column:
            self.last_row, self.last_column = max(self.row, self.last_row), max(self.column, self.last_column)
            check_extent(self.name, self.last_row + 1, (self.last_row + 1) * (self.last_column + 1))
        if tag == "f":
            if self.row >= 0:
                self.formulas[self.row, self.column] = ""
        elif self.cell.get("t") in ("str", "inlineStr") and (self.row, self.column) in self.formulas:
            self.formulas[self.row, self.column] = "text"  # which may be empty
        elif self.marks and (mark := self.marks.get(self.cell.get("s", "0"))):
            self.repairs.append(Repair(self.row, self.column, mark))

    def _text(self, text: str) -> None:
        if self.inside == "v" and not text.isspace():
            if self.formulas and (self.row, self.column) in self.formulas:
                self.formulas[self.row, self.column] = text
            if self.cell.get("t") == "e":
                self.repairs.append(Repair(self.row, self.column, text if text.startswith("#") else ERROR))


class _OdsTables:
    """An ods file says how often a row or cell repeats; repeats after the last value are only padding."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.repairs: dict[str, list[Repair]] = {}
        self.table: list[Repair] = []
        self.row = self.rows = self.column = self.widest = 0

    def start(self, tag: str, attributes: Attributes) -> None:
        tag = local(tag)
        if tag not in ("table-cell", "covered-table-cell", "table-row", "table"):
            return
        # A cell has two value types: the standard one, and after it LibreOffice's, which alone knows errors.
        said = {local(key): value for key, value in attributes.items()}
        if tag == "table":
            self.table, self.row, self.widest = self.repairs.setdefault(said.get("name", ""), []), 0, 0
        elif tag == "table-row":
            self.rows, self.column = int(said.get("number-rows-repeated", 1)), 0
        else:
            first, self.column = self.column, self.column + int(said.get("number-columns-repeated", 1))
            if "value-type" in said or "formula" in said:
                self.widest = max(self.widest, self.column)
                check_extent(self.name, self.row + self.rows, (self.row + self.rows) * self.widest)
                mark = ERROR if "error" in (value for key, value in attributes.items() if "value-type" in key) else ""
                for row in range(self.row, self.row + self.rows) if mark else ():
                    self.table += [Repair(row, column, mark) for column in range(first, self.column)]

    def end(self, tag: str) -> None:
        if local(tag) == "table-row":
            self.row += self.rows
