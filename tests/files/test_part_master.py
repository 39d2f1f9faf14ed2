"""Joining a part master to the order lines."""

from pathlib import Path

import pytest

from meltplan_daemon.files.orders import read_parts_file
from meltplan_daemon.files.plant import read_plant_file
from meltplan_daemon.files.reader.options import ReadOptions
from tests.files.test_shapes import asked, lines, workbook
from tests.support.books import TODAY, parsed, read, refusal
from tests.support.plants import plant_text

ORDERS = "Order;Line;Stock code;Qty\n1;1;K-1;3\n1;2;K-2;2\n2;1;K-1;5"
PARTS = "No;Drawing;Alloy;Finished wt;Poured wt;Flask\n1;K-2;WCB;100;130;L\n2;K-1;CF8;20;26;S"
BOOK = [("1/1", "CF8", 3, 26), ("1/2", "WCB", 2, 130), ("2", "CF8", 5, 26)]


@pytest.fixture
def master(tmp_path):
    def saved(content):
        (tmp_path / "parts").write_bytes(content.encode() if isinstance(content, str) else content)
        return str(tmp_path / "parts")

    return saved


def cells(text):
    return [[int(cell) if cell.isdecimal() else cell for cell in row.split(";")] for row in text.split("\n")]


def test_the_key_is_found_by_its_values_and_not_among_row_numbers(master):
    assert lines(ORDERS, parts=master(PARTS)) == BOOK
    assert [(order.part, order.flask) for order in read(ORDERS, parts=master(PARTS))][1] == ("K-2", "L")


def test_one_on_another_sheet_is_found_among_other_tables():
    stock, last_year = "Stock code;Cast;Store\nK-1;1;2", "Order;Stock code;Qty;Alloy;Weight\n9;K-1;1;HK40;99"
    data = workbook(Stock=cells(stock), Open=cells(ORDERS), Parts=cells(PARTS))
    assert lines(data) == BOOK
    assert lines(workbook(Open=cells(ORDERS), Old=cells(last_year), Parts=cells(PARTS)), sheet="Open") == BOOK


def test_weights_and_alloys_may_be_on_two_sheets():
    weights, alloys = "Code;Pour weight\nK-1;26\nK-2;130", "Code;Grade\nK-2;WCB\nK-1;CF8"
    assert lines(workbook(Open=cells(ORDERS), Weights=cells(weights), Alloys=cells(alloys))) == BOOK


def test_a_summary_on_another_sheet_is_not_joined_to_complete_orders():
    orders = cells("Order;Part;Material;Qty;Weight\n1;hub;CF8;2;21")
    data = workbook(Open=orders, ByPart=cells("Part;Weight\nhub;42"), Alloys=cells("Material;Yield;Weight\nCF8;60;42"))
    assert (lines(data), parsed(data).parts()) == ([("1", "CF8", 2, 21)], {})


@pytest.mark.parametrize(
    ("orders", "parts"),
    [
        ("name,item,location,due,quantity\nD1,hub,shop,2027-01-15,3", "name,category,cost,weight\nhub,CF8,9,26"),
        ("Sales order;Material;Qty\nD1;000000009071000011;3", "Material;Grade;Gross weight\n9071000011;CF8;26"),
        (
            "Order Reference,Order Lines/Product,Order Lines/Quantity\nD1,[P-1] hub,3",
            "Internal Reference,Name,Alloy,Weight\np-1,hub,CF8,26",
        ),
        ("Pedido;Desenho;Qtd\nD1;77/B;3", "Ficha;Liga;Peso líquido;Rendimento\n77/B;CF8;13;50%"),
        ("OP;Peça;Qtd;Peças por molde\nD1;K;3;2", "Peça;Liga;Peso do cacho\nK;CF8;52"),
        ("OP;Peça;Qtd;Peso líquido\nD1;K;3;13", "Peça;Liga;Rendimento\nK;CF8;0,5"),
        ("OP;Peça;Qtd;Peso bruto;Liga\nD1;K;3;0;", "Peça;Liga;Peso\nK;CF8;26\nK;cf-8;26\nsand;;0\nX;CF8;heavy"),
    ],
    ids=["frePPLe", "SAP", "Odoo", "unknown keys", "a mould's weight", "a yield", "blanks and other rows"],
)
def test_shapes(master, orders, parts):
    assert lines(orders, parts=master(parts)) == [("D1", "CF8", 3, 26)]


def test_a_lines_own_values_come_first(master):
    orders = "Order;Code;Qty;Alloy;Pour weight\n1;K-1;1;HK40;\n2;K-2;1;;99\n3;K-9;1;CF3;5"
    assert lines(orders, parts=master(PARTS)) == [("1", "HK40", 1, 26), ("2", "WCB", 1, 99), ("3", "CF3", 1, 5)]
    assert "'K-9'" in " ".join(parsed(orders, parts=master(PARTS)).notes)


def test_a_plain_weight_that_is_the_masters_net_one_is_asked_about(master):
    orders = "Order;Code;Qty;Weight\n1;K-1;1;20"
    assert asked(orders, parts=master(PARTS))[0][1] == "net_weight_kg=Weight"
    assert lines(orders, parts=master(PARTS), columns={"net_weight_kg": "Weight"})[0][3] == 26


def test_settings_reach_the_masters_columns(master):
    parts = master("Teil;Werkstoff;Guss\nK-1;CF8;26\nK-2;WCB;130")
    assert "'Werkstoff', 'Guss'" in str(refusal(ORDERS, parts=parts))
    assert lines(ORDERS, parts=parts, columns={"alloy": "Werkstoff", "weight_kg": "Guss"}, weight_is="line") == BOOK


def test_a_part_that_is_missing_or_listed_twice_is_named(master):
    [missing] = refusal(ORDERS + "\n3;1;K-7;1", parts=master(PARTS)).mistakes
    assert (missing.row, "'K-7' is not in" in missing.cause) == (5, True)
    twice = master(PARTS + "\n3;K-2;WCB;100;135;L")
    [mistake] = refusal(ORDERS, parts=twice).mistakes
    assert (mistake.row, "row 4, column 'Poured wt': part 'K-2' is listed twice" in mistake.cause) == (3, True)
    assert [line[3] for line in lines(ORDERS, parts=twice, skip_bad_rows=True)] == [26, 26]
    assert refusal(ORDERS.replace("K-", "Z-"), parts=master(PARTS)).count == 3


def test_a_net_weight_in_the_master_needs_a_yield(master):
    parts = master("Code;Alloy;Net weight\nK-1;CF8;13\nK-2;WCB;65")
    assert asked(ORDERS, parts=parts) == [("default_yield",)]
    assert lines(ORDERS, parts=parts, default_yield=0.5) == BOOK


def test_the_plant_file_names_a_master_from_its_own_folder(master, tmp_path):
    master(PARTS)
    (tmp_path / "plant.toml").write_text(plant_text() + '[import]\nparts = "parts"')
    assert lines(ORDERS, **read_plant_file(tmp_path / "plant.toml")[1].given()) == BOOK


def test_a_master_is_read_by_itself_from_among_a_workbooks_sheets(master):
    path = Path(master(workbook(Open=cells(ORDERS), Parts=cells(PARTS.replace("Drawing", "Code")))))
    parts = read_parts_file(path, ReadOptions(), TODAY).parts().values()
    assert [(part.part, part.alloy, part.weight_kg) for part in parts] == [("K-2", "WCB", 130), ("K-1", "CF8", 26)]
