"""One book, saved in every way that people save it."""

import csv
import datetime as dt
import io
import json
import zipfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from meltplan_daemon.files import text
from meltplan_daemon.files.mistakes import Unreadable
from meltplan_daemon.files.reader import grid, workbook
from meltplan_solver import Order
from tests.support.books import parsed, read, refusal, xlsx

FIELDS = ["order_id", "part", "alloy", "weight_kg", "quantity", "due", "priority"]
ROWS = [
    ["007", "carcaça", "CF8M", 13.75, 4, dt.date(2027, 1, 15), "urgent"],
    ["A-2", "flange", "WCB", 1250, 1200, dt.date(2027, 2, 3), "normal"],
]
RECORDS = [dict(zip(FIELDS, row, strict=True)) for row in ROWS]
BOOK = [Order(**record) for record in RECORDS]
CLEAN = "".join(",".join(map(str, row)) + "\n" for row in [FIELDS, *ROWS])
BRAZILIAN = """\
Carteira de pedidos;;;;;;;
Emitido em 11/01/2027;;;;;;;

Nº do Pedido;Peça;LIGA;Peso Bruto (kg);Qtde.;Data de Entrega;Prioridade;Obs
007;carcaça;CF8M;13,75;4;15/01/2027;Urgente;"ver; desenho"
;;;;;;;
A-2;flange;WCB;1.250;1.200;03/02/2027;Média;
Total geral;;;1.263,75;1.204;;;
Página 1 de 1
"""
AMERICAN = """\
Order No.,Description,Grade,Pour Wt.,Qty,Ship Date,Rush?,Ordered on
"=""007""\",carcaça,CF8M,13.75 kg,4 pcs,1/15/27,Y,12/1/26
Order No.,Description,Grade,Pour Wt.,Qty,Ship Date,Rush?,Ordered on
A-2,flange,WCB,1.25 t,"1,200",2/3/27 12:00 AM,N,12/2/26
,,,,"1,204",,,
"""


def zipped(parts):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return content.getvalue()


def ods(rows, after=""):
    def cell(value):
        kind = {str: 'string"', dt.date: f'date" office:date-value="{value}"'}.get(type(value))
        kind = kind or f'float" office:value="{value}"'
        return f'<table:table-cell office:value-type="{kind}><text:p>{value}</text:p></table:table-cell>'

    padding = '<table:table-cell table:number-columns-repeated="16000"/>'
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}{padding}</table:table-row>" for row in rows)
    blank = f'<table:table-row table:number-rows-repeated="1048000">{padding}</table:table-row>'
    last = f"<table:table-row>{cell(after)}</table:table-row>" if after else ""
    table = f'<table:table table:name="Orders">{body}{blank}{last}</table:table>'
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:document-content>{table}</office:document-content>",
        }
    )


def spreadsheet_2003(rows):
    def cell(place, value):
        kind = {str: "String", dt.date: "DateTime"}.get(type(value), "Number")
        return f'<Cell ss:Index="{place}"><Data ss:Type="{kind}">{value}</Data><Comment><Data>!</Data></Comment></Cell>'

    body = "".join(f"<Row>{''.join(cell(*each) for each in enumerate(row, start=2))}</Row>" for row in rows)
    return f'<?xml version="1.0"?><Workbook><Worksheet ss:Name="Orders"><Table>{body}</Table></Worksheet></Workbook>'


SAVED = {
    "clean": CLEAN,
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "upper-case headings": CLEAN.replace(",".join(FIELDS), ", ".join(FIELDS).upper()),
    "a comma after each row": CLEAN.replace("\n", ",\n").replace("priority,", "priority"),
    "excel's separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "brazilian": BRAZILIAN.encode("cp1252"),
    "two encodings": BRAZILIAN.encode("cp1252").replace("carcaça".encode("cp1252"), "carcaça".encode()),
    "american": AMERICAN,
    "json": json.dumps(RECORDS, default=str, indent=1),
    "json in a wrapper": json.dumps({"count": 2, "data": RECORDS}, default=str),
    "json lines": "\n".join(json.dumps(record, default=str) for record in RECORDS),
    "xlsx": xlsx([["Open orders"], [], FIELDS, *ROWS, ["Total", "", "", "", 1204]]),
    "xls": (Path(__file__).parent / "orders.xls").read_bytes(),
    "ods": ods([FIELDS, *ROWS]),
    "a web page": "<html><table><tr><td colspan=7>Open &amp; late"
    + "".join("<tr>" + "".join(f"<td>{cell}" for cell in row) for row in [FIELDS, *ROWS])
    + "</table>",
    "xml spreadsheet": spreadsheet_2003([FIELDS, *ROWS]),
}


@pytest.mark.parametrize("form", SAVED)
def test_every_form_gives_the_same_book(form):
    assert read(SAVED[form]) == BOOK


def test_what_is_left_out_is_said():
    assert parsed(BRAZILIAN).notes == ["columns not used: 'Obs'", "rows skipped as totals or remarks: 8, 9"]


@pytest.mark.parametrize("content", [",".join(FIELDS), "[]", xlsx([FIELDS])], ids=["csv", "json", "xlsx"])
def test_headings_alone_are_an_empty_book(content):
    assert read(content) == []


IDS = st.text("AZaz09/-._=+ ,\"'ç", min_size=1, max_size=8).filter(lambda id: id == id.strip() and '="' not in id)


@settings(max_examples=60, deadline=None)
@given(st.dictionaries(IDS | st.just("Total"), st.tuples(st.integers(1, 2_000_000), st.integers(1, 5000)), max_size=4))
def test_the_contracts_own_form_is_read_as_written(book):
    content = io.StringIO()
    rows = [[order_id, "CF8", f"{grams / 1000:.3f}", quantity] for order_id, (grams, quantity) in book.items()]
    csv.writer(content).writerows([["order_id", "alloy", "weight_kg", "quantity"], *rows])
    assert {o.order_id: (round(o.weight_kg * 1000), o.quantity) for o in read(content.getvalue())} == book


@settings(max_examples=200, deadline=None)
@given(st.sampled_from(list(SAVED.values())), st.integers(0, 10_000), st.binary(max_size=4), st.integers(0, 9))
def test_a_damaged_file_is_read_or_refused_but_never_crashes(content, at, inserted, cut):
    data = content.encode() if isinstance(content, str) else content
    at %= len(data)
    try:
        assert len(read(data[:at] + inserted + data[at + cut :])) <= 4
    except Unreadable as error:
        assert error.mistakes


def test_another_code_page_is_asked_about_not_guessed():
    data = CLEAN.encode("cp850")
    assert refusal(data).mistakes[0].option == "encoding"
    assert read(data, encoding="cp850") == BOOK


def test_an_unclosed_quote_does_not_swallow_the_rows_after_it():
    assert refusal(CLEAN.replace("carcaça", '"6 inch')).mistakes[0].row == 2


@pytest.mark.parametrize("row", ["A,CF8,13,75,2,", "A,CF8,13,75,2,urgent"])
def test_an_unquoted_decimal_comma_does_not_shift_the_cells(row):
    assert "6 cells under 5 headings" in str(refusal(f"order_id,alloy,weight_kg,quantity,part\n{row}"))


def test_two_sheets_of_orders_need_a_choice():
    def second(book, _):
        book.add_worksheet("Notes").write(0, 0, "nothing here")
        sheet = book.add_worksheet("Last year")
        sheet.write_row(0, 0, FIELDS)
        sheet.write_row(1, 0, ROWS[1])

    data = xlsx([FIELDS, *ROWS], second)
    assert refusal(data).mistakes[0].choices == ("Orders", "Last year")
    assert read(data, sheet="last year") == BOOK[1:]


def test_a_workbook_is_read_as_it_is_shown():
    def formats(book, sheet):
        sheet.merge_range(1, 0, 2, 0, "")
        sheet.write(1, 0, 42, book.add_format({"num_format": "00000"}))
        for row in (1, 2):
            sheet.write(row, 2, 100 * row, book.add_format({"num_format": '0.0 "lb"'}))

    orders = read(xlsx([["Order", "Alloy", "Weight", "Qty"], ["", "CF8", "", 1], ["", "CF8", "", 2]], formats))
    assert [(order.order_id, order.weight_kg) for order in orders] == [("00042/1", 45.359), ("00042/2", 90.718)]


def test_a_failed_formula_is_not_an_empty_cell():
    [mistake] = refusal(
        xlsx([FIELDS, *ROWS], lambda _, sheet: sheet.write_formula(1, 5, "=NA()", None, "#N/A"))
    ).mistakes
    assert (mistake.row, mistake.column) == (2, "due")
    assert "#N/A" in mistake.cause


def test_a_merged_quantity_is_not_cast_twice():
    data = xlsx([FIELDS, *ROWS], lambda _, sheet: (sheet.merge_range(1, 4, 2, 4, ""), sheet.write(1, 4, 10)))
    assert "row 3, column 'quantity': is merged" in str(refusal(data))


def test_limits_are_stated(monkeypatch):
    assert "limit of 50 MB" in str(refusal(b" " * (text.MAX_FILE_BYTES + 1)))
    assert "limit of 200,000 rows" in str(refusal(CLEAN + "\n" * grid.MAX_ROWS + "x"))
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 2 * text.MEGABYTE)
    assert "unpacks to more than the limit of 2 MB" in str(refusal(zipped({"content.xml": b" " * 3_000_000})))


def test_a_value_in_the_far_corner_is_refused_before_memory_is_taken_for_it():
    assert "limit" in str(refusal(xlsx([FIELDS], lambda _, sheet: sheet.write(150_000, 16_383, 1))))
    assert "limit" in str(refusal(ods([FIELDS], after="x")))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"%PDF-1.7", "should be CSV"),
        (b"<html><table>", "web page"),
        (SAVED["xlsx"][:900], "damaged"),
        (zipped({"a.txt": "x"}), "damaged"),
        ('[{"order_id": 1', "not valid JSON"),
    ],
    ids=range(6),
)
def test_what_is_not_an_order_file_is_named(content, cause):
    assert cause in str(refusal(content))
