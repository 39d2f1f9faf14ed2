"""Numbers, dates and words, and where a file leaves them in doubt."""

import datetime as dt

import pytest

from tests.support.books import parsed, read, refusal, xlsx


def book(heading, *cells, separator=";"):
    """A file whose one column of interest has these cells."""
    usual = {"Order": "A{}", "Alloy": "CF8", "Qty": "1", "Weight": "10"}
    usual = {name: cell for name, cell in usual.items() if name.lower() not in heading.lower()}
    rows = [[*usual, heading], *([*(each.format(n) for each in usual.values()), cell] for n, cell in enumerate(cells))]
    return "\n".join(separator.join(row) for row in rows)


def weights(content, **options):
    return [order.weight_kg for order in read(content, **options)]


def question(content, **options):
    [mistake] = refusal(content, **options).mistakes
    return mistake.column, mistake.option


@pytest.mark.parametrize(
    ("heading", "cells", "expected"),
    [
        ("Weight", ["13,75", "1.250"], [13.75, 1250]),
        ("Weight", ["13.75", "1.250"], [13.75, 1.25]),
        ("Weight", ["13.75", "1,250"], [13.75, 1250]),
        ("Weight", ["0,850", "13,750"], [0.85, 13.75]),
        ("Weight", ["13,75", "13.75"], [13.75, 13.75]),
        ("Weight", ["1.234,5", "1 234,5", "1'234,5", "1\xa0250"], [1234.5, 1234.5, 1234.5, 1250]),
        ("Weight", ["1,234.50", "2.5E+01", ".5"], [1234.5, 25, 0.5]),
        ("Weight (lb)", ["100", "5 kg"], [45.359, 5]),
        ("weight_t", ["1.250", "2"], [1250, 2000]),
        ("Weight", ["500g", "1,5 T", "2 lbs"], [0.5, 1500, 0.907]),
        ("Weight;Unit", ["100;lb", "100;KG"], [45.359, 100]),
        ("Weight;Price/kg", ["1.250;12,50"], [1250]),
        ("Weight;Yield", ["1.250;0.6"], [1.25]),
        ("Weight (metric tons)", ["2"], [2000]),
        ("Net weight;Gross weight", ["6;10"], [10]),
        ("Casting weight;Yield %", ["6;60%", "6;0,5", "6;75"], [10, 12, 8]),
    ],
)
def test_weights(heading, cells, expected):
    assert weights(book(heading, *cells)) == expected


@pytest.mark.parametrize("cells", [["1.250", "980"], ["1,250"], ["1.250", "13,75", "13.75"]])
def test_a_weight_that_could_be_a_thousand_times_another_stops(cells):
    content = book("Weight", *cells)
    assert question(content) == ("Weight", "decimal")
    assert "--decimal point or --decimal comma" in str(refusal(content))


def test_the_option_settles_the_mark_and_is_held_to():
    assert weights(book("Weight", "1.250"), decimal="comma") == [1250]
    assert weights(book("Weight", "1.250"), decimal="point") == [1.25]
    assert "decimal point" in str(refusal(book("Weight", "13,75"), decimal="point"))


def test_the_files_form_settles_the_mark_only_where_it_is_plain():
    assert weights("order_id,alloy,weight_kg,quantity\nA,CF8,1.250,1") == [1.25]
    assert weights("Pedido;Liga;Peso;Qtd\nA;CF8;13,750;1") == [13.75]
    for content in (
        'order_id,alloy,weight_kg,quantity\nA,CF8,"1,250",1',
        "order_id;alloy;weight_kg;quantity\nA;CF8;1.250;1",
        "order_id,alloy,weight_kg,quantity,due\nA,CF8,1.250,1,15/01/2027",
        "Pedido;Liga;Peso;Qtd\nA;CF8;1.250;1",
        xlsx([["Order", "Alloy", "Weight", "Qty"], ["A", "CF8", "1.250", 1], ["B", "CF8", 13.75, 1]]),
    ):
        assert question(content)[1] == "decimal"


def test_quantities():
    assert [order.quantity for order in read(book("Qty", "1.250", "2.000"))] == [1250, 2000]
    assert [order.quantity for order in read(book("Qty;Weight", "2,000;13,75"))] == [2]
    assert question(book("Qty", "2.000")) == ("Qty", "decimal")
    assert "pieces, not kg" in str(refusal("Order;Alloy;Qty;UoM;Weight\nA;CF8;500;kg;10"))


@pytest.mark.parametrize("cell", ["1,2,3", "12 34", "1.23.456", "ten", "10 m", "-5", "0", "inf", "1e99", "5-6"])
def test_what_is_no_weight_is_refused(cell):
    assert question(book("Weight", cell)) == ("Weight", None)


@pytest.mark.parametrize("value", ["NaN", "Infinity", "true", "[1]", "1e300", "1" + "0" * 400], ids=range(6))
@pytest.mark.parametrize("field", ["weight_kg", "quantity", "yield", "due"])
def test_what_json_allows_and_no_order_does_is_refused(field, value):
    content = f'{{"order_id": 1, "alloy": "CF8", "weight_kg": 1.5, "quantity": 1, "{field}": {value}}}'
    assert question(content) == (field, None)


def test_a_unit_is_not_assumed_where_the_file_hints_at_another():
    for content in (book("Weight", "10 lb", "12"), "All weights in lbs\n" + book("Weight", "10", "12")):
        assert question(content) == ("Weight", "weight_unit")
        assert weights(content, weight_unit="lb") == [4.535, 5.443]
    assert question(book("Weight (tons)", "2")) == ("Weight (tons)", "weight_unit")
    assert weights("Order;Alloy;Weight;Qty\n;;(lb);pcs\nA;CF8;100;1") == [45.359]


@pytest.mark.parametrize("heading", ["Net weight", "Casting weight (kg)", "net_weight_kg", "Peso líquido"])
def test_a_net_weight_is_never_taken_for_the_pour_weight(heading):
    content = f"Order;Alloy;Qty;{heading}\nA;CF8;1;6\nB;CF8;1;3"
    assert question(content) == (heading, "default_yield")
    assert weights(content, default_yield=0.6) == [10, 5]


def test_net_on_the_line_above_or_below_a_heading_counts():
    assert question(";;;Net\n" + book("Weight", "6")) == ("Net Weight", "default_yield")
    assert weights("Pedido;Liga;Qtd;Peso;\n;;;líquido;bruto\nA;CF8;1;6;10") == [10]
    assert weights("Pedido;Liga;Qtd;Peso por peça (kg)\nA;CF8;1;6") == [6]


@pytest.mark.parametrize("row", [";;3;10", "PO 17;;;"])
def test_half_an_order_is_not_taken_for_a_total_or_a_footer(row):
    assert {mistake.row for mistake in refusal(f"Order;Alloy;Qty;Weight\nPO 16;CF8;2;10\n{row}").mistakes} == {3}


def test_a_total_weight_is_not_a_pieces():
    assert "not recognised: 'Total weight'" in str(refusal(book("Total weight", "100")))


def test_a_yield_must_be_a_share():
    assert [mistake.row for mistake in refusal(book("Yield", "1.6", "60", "160%", "0")).mistakes] == [2, 4, 5]


def test_a_price_is_taken_only_per_weight():
    assert read(book("Preço (R$/kg)", "R$ 12,50"))[0].price_per_kg == 12.5
    assert read(book("Price per lb", "$1"))[0].price_per_kg == pytest.approx(2.2046, abs=1e-4)
    assert read(book("Unit price", "80"))[0].price_per_kg is None


@pytest.mark.parametrize(
    "cell",
    [
        *("2027-01-15", "2027/1/15", "20270115", "2027-01-15T23:30:00-03:00", "15/01/2027", "1/15/27", "15.01.27"),
        *("15-Jan-27", "Friday, January 15th, 2027", "sexta-feira, 15 de janeiro de 2027", "15/jan", "15JAN2027"),
        *("46402", "46402,5", "15/01/2027 14:30"),
    ],
)
def test_dates(cell):
    assert read(book("Due", cell))[0].due == dt.date(2027, 1, 15)


@pytest.mark.parametrize("cell", ["31/02/2027", "soon", "27-01-15", "Jan 2027", "12", "1/15/1927"])
def test_what_is_no_date_is_refused(cell):
    assert question(book("Due", cell)) == ("Due", None)


def test_the_order_of_day_and_month_comes_from_the_whole_file():
    def first_due(content, **options):
        return str(read(content, **options)[0].due)

    assert first_due(book("Due", "03/04/2027", "25/04/2027")) == "2027-04-03"
    assert first_due(book("Due;Ready", "03/04/2027;02/25/2027")) == "2027-03-04"
    assert first_due(book("Due;Entered", "03/04/2027;25/12/2026")) == "2027-04-03"
    assert first_due(book("Due date (mm/dd/yyyy)", "03/04/2027")) == "2027-03-04"
    assert first_due(book("Due", "04/04/2027")) == "2027-04-04"
    assert first_due(book("Due", "03/04"), dates="month-first") == "2027-03-04"
    for cells in (["03/04/2027", "05/06/2027"], ["03/04"], ["03/04/2027", "25/04/2027", "04/25/2027"]):
        assert question(book("Due", *cells)) == ("Due", "dates")


def test_dates_that_a_spreadsheet_half_converted_stop():
    rows = [["A", "CF8", 1, 1, dt.date(2027, 5, 1)], ["B", "CF8", 1, 1, "15/01/2027"]]
    assert question(xlsx([["Order", "Alloy", "Weight", "Qty", "Due"], *rows])) == ("Due", "dates")


def test_every_mistake_is_listed_with_its_row_and_column():
    error = refusal("Title\nOrder;Alloy;Weight;Qty;Due;Priority\nA1;;x;0;;\n\nA2;CF8;5;1,5;never;2\nA3\n;CF8;5;1;;")
    assert {(mistake.row, mistake.column) for mistake in error.mistakes} == {
        *((3, "Alloy"), (3, "Weight"), (3, "Qty")),
        *((5, "Qty"), (5, "Due"), (5, "Priority")),
        *((6, "Alloy"), (6, "Weight"), (6, "Qty")),
        (7, "Order"),
    }


def test_an_id_that_a_spreadsheet_mangled_is_refused():
    assert "rounded" in str(refusal(book("Order", "1,23E+11")))


def test_a_mapping_covers_any_other_export_and_leaves_the_template_readable():
    options = {
        "columns": {"order_id": "VBELN", "alloy": "WRKST", "quantity": "KWMENG", "weight_kg": "BRGEW lb", "due": ""},
        "priorities": {"1": "urgent"},
    }
    [order] = read("vbeln;WRKST;KWMENG;BRGEW lb;Weight;Prio;Delivery\n1;CF8;2;100;7;1;truck", **options)
    assert (order.quantity, order.weight_kg, order.priority, order.due) == (2, 45.359, "urgent", None)
    assert weights("order_id,alloy,weight_kg,quantity\nA,CF8,5,1", **options) == [5]
    assert "no column 'BRGEW lb'" in str(refusal("VBELN;WRKST;KWMENG;Weight\n1;CF8;2;7", **options))


def test_two_columns_for_one_field_need_a_choice():
    content = book("Deadline;Due date", "2027-01-15;2027-01-22")
    assert refusal(content).mistakes[0].choices == ("due",)
    assert read(content, columns={"due": "Deadline"})[0].due == dt.date(2027, 1, 15)


def test_finished_and_cancelled_rows_are_not_cast():
    content = book("Status;Saldo", "Faturado;1", "cancelled;1", "Aberto;0", "on hold;1", "odd;1")
    assert [(order.order_id, order.on_hold) for order in read(content)] == [("A3", True), ("A4", False)]
    assert "status 'odd'" in parsed(content).notes[0]


def test_a_subtotal_by_alloy_is_no_order():
    assert [order.order_id for order in read(book("Order", "A1", "Sub-total:", "TOTAL-7"))] == ["A1", "TOTAL-7"]
