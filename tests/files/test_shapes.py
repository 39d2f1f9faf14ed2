"""The shapes that ERPs and planners give an order book. Every file here is invented."""

import datetime as dt
import io
import re
import zipfile

import pytest

from meltplan_daemon.files.reader import book_reading
from meltplan_solver import Order
from tests.files.test_formats import ods, zipped
from tests.support.books import parsed, read, refusal, xlsx


def lines(content, **options):
    return [(each.order_id, each.alloy, each.quantity, each.weight_kg) for each in read(content, **options)]


def asked(content, **options):
    return [(mistake.option, *mistake.choices) for mistake in refusal(content, **options).mistakes]


def workbook(**sheets):
    first, *others = sheets

    def more(book, sheet):
        sheet.name = first
        for name in others:
            added = book.add_worksheet(name)
            for index, row in enumerate(sheets[name]):
                added.write_row(index, 0, row)

    return xlsx(sheets[first], more)


def rewritten(data, change):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return zipped({name: change(name, archive.read(name).decode()) for name in archive.namelist()})


@pytest.mark.parametrize(
    "headings",
    [
        "Nº OF;Liga;Qtd Pedido;Peso c/ canal;Prazo",
        "O.P.;Cód. Liga;Qtde. Pedida;P. Bruto;Dt. Entrega",
        "Nº de orden;Aleación;Cantidad;Peso bruto (kg);Fecha de entrega",
        "C2_NUM;Liga;C2_QUANT;B1_PESBRU;C2_DATPRF",
        "Sales Document;Basic material;Order Quantity;Weight per unit;Confirmed Ship Date",
    ],
)
def test_headings(headings):
    [order] = read(f"{headings}\n7;CF8;3;12,5;15 de enero de 2027")
    assert order == Order(order_id="7", alloy="CF8", quantity=3, weight_kg=12.5, due=dt.date(2027, 1, 15))


def test_a_heading_that_is_new_to_the_reader_does_not_displace_an_old_one():
    assert read("Pedido;Nº OF;Código;Descrição;Liga;Qtd;Peso\n1;900;K1;tampa;CF8;1;5")[0].order_id == "1"


def test_a_refusal_names_the_sheet_and_accounts_for_every_heading():
    text = str(refusal(workbook(Open=[["Order", "Qty", "Alloy", *(f"c{n}x" for n in range(120))], [1, 1, "CF8"]])))
    assert ("sheet 'Open'" in text, "'c99x' and 20 more" in text) == (True, True)


def test_a_repeated_heading_can_be_chosen():
    assert lines("Order;Alloy;Qty;Weight;Weight\nA;CF8;1;6;10", columns={"weight_kg": "Weight (2)"})[0][3] == 10


# Weights of a line or a mould


@pytest.mark.parametrize(
    "content",
    [
        "Order;Part;Alloy;Qty;Weight\n1;hub;CF8;4;120\n2;hub;CF8;2;60",
        "Order;Alloy;Qty;Weight\n1;CF8;3;90\n2;CF8;7;86.1\n3;CF8;9;40.5",
        "Order;Pos.;Alloy;Qty;Gross Weight\n1;10;CF8;4;120\n2;10;CF8;2;90",
        "Order;Alloy;Qty;Weight;Kg each casting\n1;CF8;4;120;30",
    ],
    ids=["one part in two quantities", "odd multiples", "SAP's columns", "beside a piece's"],
)
def test_a_weight_that_grows_with_the_quantity_is_asked_about(content):
    assert asked(content) == [("weight_is", "line", "piece")]
    assert lines(content, weight_is="line")[0][3] == 30
    assert lines(content, weight_is="piece")[0][3] > 30


@pytest.mark.parametrize(
    "content",
    [
        "Order;Alloy;Qty;Weight\n1;CF8;5;20\n2;CF8;2;50\n3;CF8;10;100\n4;CF8;3;30",
        "Order;Part;Alloy;Qty;Weight\n1;hub;CF8;3;63\n2;hub;CF8;7;63\n3;hub;CF8;9;63",
        "Order;Alloy;Qty;Unit weight\n1;CF8;3;90\n2;CF8;7;86.1\n3;CF8;9;40.5",
        "Order;Alloy;Qty;Weight;Total weight\n1;CF8;3;90;270\n2;CF8;7;86.1;602.7\n3;CF8;9;40.5;364.5",
        "Order;Alloy;Qty;Net weight;Gross weight\n1;CF8;2;10;20",
        "Order;Material;Qty;Weight\n1;1.4408;1;5\n2;C83600;1;5\n3;65-45-12;1;5\n4;L1;1;5",
        "Order;Alloy;Qty;Weight;Order date;Emissão;Date\n1;CF8;1;5;2026-12-01;15/12/2026;2026-12-03",
        "Order;Alloy;Qty;Weight;Stock;Cores;Lead days\n1;CF8;4;5;0;0;0\n2;CF8;2;7;2;2;2\n3;CF8;9;5;1;1;1",
        "Order;Alloy;Qty;Weight;Due;Shipped\n1;CF8;4;5;2027-01-15;2027-01-20",
    ],
    ids=range(9),
)
def test_a_clean_file_is_read_whole_with_no_question(content):
    rows = [row.split(";") for row in content.split("\n")]
    assert [order.quantity for order in read(content)] == [int(row[rows[0].index("Qty")]) for row in rows[1:]]


def test_a_total_beside_a_unit_weight_gives_way_to_it():
    content = "Order;Alloy;Qty;Unit Wt;Gross Wt\n1;CF8;4;20;80\n2;CF8;10;5;50"
    assert [line[3] for line in lines(content)] == [20, 5]


def test_a_column_of_totals_counts_only_when_the_user_says_so():
    content = "Pedido;Liga;Qtd;Peso total\n1;CF8;4;120"
    assert asked(content) == [("weight_is", "line")]
    assert lines(content, weight_is="line") == [("1", "CF8", 4, 30)]


@pytest.mark.parametrize("weights", [(70, 90), (30, 0)], ids=["of the pieces ordered", "of those open"])
def test_a_lines_weight_is_shared_among_the_pieces_that_it_weighs(weights):
    content = "Order;Alloy;Qty;Balance;Weight\n1;CF8;7;3;{}\n2;CF8;9;0;{}".format(*weights)
    assert lines(content, weight_is="line") == [("1", "CF8", 3, 10)]


def test_a_moulds_weight_is_shared_among_its_pieces():
    [order] = read("OP;Liga;Qtde;Peças por molde;Peso pç;Peso do cacho\n1;A356;100;6;0,30;3,0")
    assert (order.weight_kg, order.pieces_per_mould) == (0.5, 6)
    content = "Order;Alloy;Qty;Cavities;Net weight;Poured weight\n1;CF8;12;6;2;20"
    assert asked(content) == [("weight_is", "mould", "piece")]
    assert lines(content, weight_is="mould")[0][3] == 3.333
    assert asked("Order;Alloy;Qty;Tree weight\n1;CF8;12;20") == [("columns", "pieces_per_mould")]


def test_pieces_in_pounds_still_fill_a_furnace_rated_in_pounds():
    assert 453.55 < 25 * lines("Order;Alloy;Qty;Weight (lb)\nA;CF8;25;40")[0][3] <= 453.592


def test_a_heavier_column_that_speaks_of_gating_is_asked_about():
    content = "Order;Alloy;Qty;Weight;Weight incl. gates\n1;CF8;1;6;10"
    assert asked(content) == [("columns", "weight_kg=Weight incl. gates", "weight_kg=Weight")]


# Alloys


def test_part_numbers_are_not_taken_for_alloys():
    content = "Order;Material;Qty;Weight\n1;9071000011;1;5\n2;9071000012;1;7"
    assert asked(content) == [("columns", "alloy=Material", "alloy")]
    assert [(each.part[-2:], each.alloy) for each in read(content, default_alloy="MN")] == [("11", "MN"), ("12", "MN")]
    assert lines(content, columns={"alloy": "Material"})[0][1] == "9071000011"


def test_the_default_alloy_is_for_lines_that_name_none():
    assert [line[1] for line in lines("Order;Alloy;Qty;Weight\n1;WCB;1;5\n2;;1;5", default_alloy="CF8")] == [
        "WCB",
        "CF8",
    ]
    unknown_heading = "Order;Spec;Qty;Weight\n1;WCB;1;5\n2;GG25;1;5"
    assert asked(unknown_heading, default_alloy="CF8") == [("columns", "alloy=Spec", "alloy=")]


@pytest.mark.parametrize(("code", "pattern"), [("40233001", "???(??)*"), ("VB-33-a-2", "*-(*)-*"), ("x/33", "*/(*)")])
def test_an_alloy_is_taken_from_part_of_a_code(code, pattern):
    [order] = read(f"Order;Code;Qty;Weight\n1;{code};1;5", alloy_pattern=pattern)
    assert (order.part, order.alloy) == (code, "33")
    assert "should fit" in str(refusal("Order;Code;Qty;Weight\n1;K;1;5", alloy_pattern=pattern))


def test_a_spreadsheets_error_in_a_text_file_is_no_alloy():
    assert refusal("Order;Alloy;Qty;Weight\n1;#N/D;1;5").mistakes[0].column == "Alloy"


# Pieces already cast, and dates


@pytest.mark.parametrize(
    ("headings", "cells", "left"),
    [
        ("Qtde já fundida;Qtde despachada", "4;1", 6),
        ("Delivered Qty", "3", 7),
        ("Shipped;Balance", "3;5", 5),
        ("Balance;Cast", "9;4", 6),
        ("Saldo;A fundir", "9;2", 2),
        ("Fundido", "não", 10),
        ("Fundido", "sim", 0),
        ("Poured", "12", 0),
    ],
)
def test_what_is_cast_is_not_cast_again(headings, cells, left):
    assert sum(order.quantity for order in read(f"Order;Alloy;Weight;Qty;{headings}\n1;CF8;7;10;{cells}")) == left


@pytest.mark.parametrize("heading", ["Cast to now", "Fdo."])
def test_an_unused_column_that_may_count_cast_pieces_is_asked_about(heading):
    content = f"Order;Alloy;Weight;Qty;{heading}\n1;CF8;7;10;10\n2;CF8;7;6;4\n3;CF8;7;5;0"
    assert asked(content)[0][1] == f"poured_quantity={heading}"
    assert [line[2] for line in lines(content, columns={"poured_quantity": heading})] == [2, 5]
    assert [line[2] for line in lines(content, columns={"poured_quantity": ""})] == [10, 6, 5]


@pytest.mark.parametrize("empty_due", ["", ";Due"])
def test_unused_dates_are_asked_about_while_no_order_is_due(empty_due):
    content = f"Order;Alloy;Weight;Qty;Order date;Termin{empty_due}\n1;CF8;7;1;2026-12-01;26.02.2027"
    assert asked(content) == [("columns", "due=Termin", "due=")]
    assert read(content, columns={"due": "Termin"})[0].due == dt.date(2027, 2, 26)
    assert read(content, columns={"due": ""})[0].due is None


def test_ranks_for_priorities_are_asked_about_unless_all_are_one():
    content = "Order;Alloy;Weight;Qty;Priority\n1;CF8;7;1;{}\n2;CF8;7;1;10"
    assert [order.priority for order in read(content.format(10))] == ["normal", "normal"]
    assert asked(content.format(1), skip_bad_rows=True) == [("priorities",)]
    assert read(content.format(1), priorities={"1": "urgent", "10": "normal"})[0].priority == "urgent"


# Rows and sheets


def test_headings_may_take_two_rows():
    content = "Pedido;Liga;Quantidade;;Peso;\n;;Pedida;Fundida;Líquido;Bruto\n17;CF8;10;4;6;9"
    assert lines(content) == [("17", "CF8", 6, 9)]


def test_words_that_may_close_a_row_are_asked_about():
    content = "Order;Alloy;Qty;Weight;Status\n1;CF8;1;5;Cancelled by customer\n2;CF8;1;5;Partly shipped"
    assert asked(content)[0][:2] == ("statuses", "Cancelled by customer=finished")
    assert [line[0] for line in lines(content, statuses={"cancelled by customer": "cancelled"})] == ["2"]
    flagged = "Pedido;Liga;Qtd;Peso;Cancelado\n1;CF8;1;5;S\n2;CF8;1;5;N"
    assert asked(flagged) == [("exclude", "Cancelado=S")]
    assert [line[0] for line in lines(flagged, exclude={"Cancelado": "S"})] == ["2"]


@pytest.mark.parametrize(
    "content",
    [
        "ID,Status,Delivery Date,ID (Items),Item Group (Items),Quantity (Items),Weight Per Unit (Items)\n"
        "A1,To Deliver,2027-01-15,x1,CF8,4,21\n,,,x2,WCB,2,51\nB,Draft,2027-01-14,x3,CF8,3,21\n,,,x4,CF8,1,9",
        "Order Reference,Status,Delivery Date,Order Lines/Product/Product Category,Order Lines/Quantity,"
        "Order Lines/Product/Weight\nA1,Sales Order,2027-01-15 10:00:00,All / CF8,4.0,21.0\n,,,All / WCB,2.0,51.0\n"
        "B,Quotation,2027-01-14 10:00:00,All / CF8,3.0,21.0\n,,,All / CF8,1.0,9.0",
        "Pedido;Cliente;Prazo;Liga;Qtd;Peso\nA1;Alfa;15/01/2027;;;\n;;;CF8;4;21\n;;;WCB;2;51",
    ],
    ids=["ERPNext", "Odoo", "a heading row for each order"],
)
def test_an_orders_fields_on_its_first_row_hold_for_all_its_lines(content):
    assert lines(content) == [("A1/1", "CF8", 4, 21), ("A1/2", "WCB", 2, 51)]
    assert {order.due for order in read(content)} == {dt.date(2027, 1, 15)}


def test_a_missing_order_number_is_filled_in_only_when_asked_for():
    content = "Order;Alloy;Qty;Weight\nA;CF8;4;21\n;WCB;2;51"
    assert asked(content) == [("fill_down",)]
    assert [line[0] for line in lines(content, fill_down=True)] == ["A/1", "A/2"]


def test_rows_are_chosen_by_a_columns_value():
    content = "Order;Plant;Kind;Alloy;Qty;Weight\nA;10;ZFU1;CF8;1;5\nB;20;ZFU1;CF8;1;5\nC;10;freight;;x;0"
    assert [line[0] for line in lines(content, only={"kind": "zfu*"})] == ["A", "B"]
    assert [line[0] for line in lines(content, only={"Plant": "10"}, exclude={"Kind": ["Freight"]})] == ["A"]
    assert "holds '10', '20'" in str(refusal(content, only={"Plant": "30"}))
    assert "no column 'Site'" in str(refusal(content, only={"Site": "10"}))


def test_bad_rows_are_named_and_passed_over_but_a_question_is_not():
    content = "Order;Alloy;Qty;UoM;Weight\nA;CF8;4;pcs;21\nB;;1;pcs;0\nC;CF8;30;kg;1\nD;CF8;1;pcs;5;x"
    assert refusal(content).skippable
    file = parsed(content, skip_bad_rows=True)
    assert ([line.row for line in file.lines], file.passed_over) == ([2], {"B", "C", "D"})
    assert set(re.findall(r"skipped: row (\d)", " ".join(file.notes))) == {"3", "4", "5"}
    assert asked(content + "\nE;CF8;1;pcs;1.250", skip_bad_rows=True) == [("decimal", "point", "comma")]
    assert refusal("Order;Alloy;Qty;Weight\nA;CF8;x;1", skip_bad_rows=True).mistakes[0].row == 2


def test_a_mistake_on_a_finished_row_stops_nothing():
    assert lines("Order;Alloy;Qty;Weight;Status\nA;;2,5;x;closed\nB;CF8;1;5;open") == [("B", "CF8", 1, 5)]


@pytest.mark.parametrize("sheet", ["all", ["Jan", "dec"], "Dec,Jan"])
def test_several_sheets_are_one_book(sheet):
    headings = ["Order", "Alloy", "Weight", "Qty"]
    december, january = [headings, ["D", "CF8", 10, 1]], [headings[::-1], [2, 21, "WCB", "J"]]
    data = workbook(Dec=december, Notes=[["call back"]], Jan=january)
    assert lines(data, sheet=sheet) == [("D", "CF8", 1, 10), ("J", "WCB", 2, 21)]
    [twice] = refusal(workbook(Dec=december, Jan=[*january, [1, 10, "CF8", "D"]]), sheet=sheet).mistakes
    assert (twice.sheet, twice.row) == ("Jan", 3)


def test_a_book_over_the_limit_is_refused_by_its_open_lines(monkeypatch):
    monkeypatch.setattr(book_reading, "MAX_OPEN_ORDERS", 2)
    content = "Order;Alloy;Weight;Balance\nA;CF8;5;1\nB;CF8;5;1\nC;CF8;5;{}"
    assert len(read(content.format(0))) == 2
    assert "limit is 2" in str(refusal(content.format(1)))


# Workbook XML

SHEET = [["Order", "Alloy", "Weight", "Qty", "Due"], ["A", "CF8", 40, 1, dt.date(2027, 1, 15)]]


def test_xml_is_read_whatever_its_prefixes_and_quotes():
    def in_pounds(book, sheet):
        sheet.write(1, 2, 40, book.add_format({"num_format": '0 "lb"'}))

    def prefixed(name, xml):
        if name not in ("xl/worksheets/sheet1.xml", "xl/styles.xml"):
            return xml
        return re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x=").replace('"', "'")

    assert lines(rewritten(xlsx(SHEET, in_pounds), prefixed))[0][3] == 18.143


@pytest.mark.parametrize("saved", ["<v/>", "", "<v>0</v>"])
def test_a_formula_with_no_saved_value_stops_even_a_skipping_reader(saved):
    data = xlsx(SHEET, lambda _, sheet: sheet.write_formula(1, 4, "=DATE(2027,1,15)"))
    [mistake] = refusal(
        rewritten(data, lambda _, xml: xml.replace("</f><v>0</v>", f"</f>{saved}")), skip_bad_rows=True
    ).mistakes
    assert (mistake.row, mistake.column, "no saved value" in mistake.cause) == (2, "Due", True)


def test_a_formula_whose_value_is_empty_text_is_an_empty_cell():
    data = xlsx(SHEET, lambda _, sheet: sheet.write_formula(1, 4, '=""', None, "x"))
    assert read(rewritten(data, lambda _, xml: xml.replace("<v>x</v>", "<v></v>")))[0].due is None


def test_an_error_in_an_ods_cell_is_a_mistake():
    error = 'office:value-type="string" office:string-value="" calcext:value-type="error"><text:p>#N/A'
    data = ods([SHEET[0], [*SHEET[1][:4], "?"]])
    data = rewritten(data, lambda _, xml: xml.replace('office:value-type="string"><text:p>?', error))
    assert refusal(data).mistakes[0].column == "Due"


def test_an_order_from_the_reader_is_one_that_its_own_validation_would_make():
    [order] = read("Order;Alloy;Weight;Qty;Due;Part\nA;CF8;1,23449;2;;hub")
    given = {"order_id": "A", "alloy": "CF8", "weight_kg": 1.23449, "quantity": 2, "part": "hub"}
    assert (order, order.model_fields_set) == (Order(**given), set(given))
    # The reader checks a column at a time, so a rule across fields would pass it by.
    assert not (Order.__pydantic_decorators__.model_validators or Order.__pydantic_decorators__.field_validators)
