"""The materials file, and the plant file's limits."""

import io

import pytest
import xlsxwriter

from meltplan_daemon.errors import InputError
from meltplan_daemon.files.materials import parse_materials
from meltplan_daemon.files.plant import parse_plant_file
from tests.support.plants import plant_text

PLANT, _ = parse_plant_file(plant_text() + '[alloys.CF8M]\naliases = ["316"]', "plant.toml")
PLAIN = "name,price_per_kg,C,Cr,stock_kg,yield\nsucata de aço,0.5,0.125,,1250,0.97\nFeCr,3.75,,65,,\n"


def read(content, notes=None):
    data = content if isinstance(content, bytes) else content.encode()
    return parse_materials(data, "materials", PLANT, note=([] if notes is None else notes).append)


def workbook(*rows):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as book:
        book.add_worksheet("Read me").write(0, 0, "Prices of January")
        sheet = book.add_worksheet("Yard")
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    return data.getvalue()


def test_a_blank_is_no_element_but_no_limit_on_stock():
    scrap, ferro = read(PLAIN)
    assert (scrap.analysis, scrap.stock_kg, scrap.yield_) == ({"C": 0.125, "Cr": 0}, 1250, 0.97)
    assert (ferro.price_per_kg, ferro.stock_kg, ferro.yield_) == (3.75, None, 1)


@pytest.mark.parametrize(
    "content",
    [
        (
            "Matérias-primas\n\nMaterial;Preço (R$/kg);% C;Cromo;Estoque (kg);Rendimento;Fornecedor\n"
            ";R$/kg;%;%;kg\nSucatas\nsucata de aço;0,50;0,125;-;1.250;97%;X\n"
            "FeCr;3,75;;65%;;;Y\nTotal;4,25;;;1.250;1,97\n"
        ).encode("cp1252"),
        (
            "Name\tPrice per t\tC (%)\tCR\tStock (t)\tYield\nsucata de aço\t500\t.125\t\t1.25\t97\nFeCr\t3750\t\t65"
        ).encode("utf-16"),
        '[{"name": "sucata de aço", "price_per_kg": 0.5, "C": 0.125, "stock_kg": 1250, "yield": 0.97},'
        ' {"name": "FeCr", "price_per_kg": 3.75, "Cr": 65}]',
        workbook(
            ["No", "Material", "Price/kg", "Carbon", "Cr%", "On hand", "Yield", "Lot kg"],
            [1, "sucata de aço", 0.5, 0.125, "", 1250, 0.97, 0],
            [2, "FeCr", 3.75, "", 65],
        ),
    ],
    ids=["Portuguese", "tonnes", "JSON", "xlsx"],
)
def test_it_comes_in_the_forms_of_an_order_file(content):
    assert read(content) == read(PLAIN)


def test_returns_are_known_by_a_column_or_else_by_their_names():
    by_name = read("name,price_per_kg\n316 returns,1\nRetorno de cf-8m,1\nCF8M plate,1\nmixed returns,1")
    assert [each.returns_of for each in by_name] == ["CF8M", "CF8M", None, None]
    by_column = read("name,price_per_kg,returns_of\n316 returns,1,\nbin 4,1,316")
    assert [each.returns_of for each in by_column] == [None, "CF8M"]


def test_per_cents_that_a_spreadsheet_stored_as_shares_are_questioned():
    notes = []
    read(workbook(["name", "price_per_kg", "Cr"], ["FeCr", 4, 0.65]), notes)
    assert "0.18" in notes[0]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("name,price_per_kg,Cr,Ni\na,1,5,5\nb,1,65,40", r"row 3.*105.*past 100"),
        ("name,price_per_kg,Cr\na,1,-5", r"row 2, column 'Cr'"),
        ("name,price_per_kg,Cr\na,1,17-19", r"row 2, column 'Cr'"),
        ("name,price_per_kg,Cr,Xx\na,1,5,5", r"column 'Xx'.*element"),
        ("name,price_per_kg,Cr,Chromium\na,1,5,5", r"row 1.*'Cr'.*'Chromium'"),
        ("name,price_per_kg,min_kg,max_kg\na,1,50,20", r"row 2.*min_kg.*max_kg"),
        ("name,price_per_kg,Cr\na,,5", r"row 2, column 'price_per_kg'"),
        ("name,price_per_kg,Cr\n,1,5", r"row 2, column 'name'"),
        ("name,price_per_kg\nFeCr,1\nfecr,2", r"row 3.*row 2"),
        ("name,price_per_kg,stock\n,,lb\na,1,5", r"row 2, column 'stock'"),
        ("name,price_per_kg\na,cheap", r"^materials: row 2.*'cheap'"),
        ("name,Cr\na,5", r"no column for price_per_kg"),
        ("name,price_per_kg\n", r"no materials"),
        ("name,price_per_kg\n" + "".join(f"m{n},1\n" for n in range(501)), r"limit of 500"),
    ],
    ids=lambda value: value[:30],
)
def test_a_mistake_in_the_materials_is_named_with_its_place(text, complaint):
    with pytest.raises(InputError, match=complaint):
        read(text)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("Cr = [21, 18]", r"alloys.CF8.limits.Cr: .*least"),
        ("Cr = 18", r"alloys.CF8.limits.Cr: .*\[least, most\]"),
        ("Cr = [18, 210]", r"alloys.CF8.limits.Cr\[1\]"),
        ('"Cr+Xx" = [0, 1]', r"alloys.CF8.limits: 'Xx'"),
        ("Cr = [0, 1]\nCR = [0, 2]", r"alloys.CF8.limits: Cr .*twice"),
        ("Cr = [60, 70]\nNi = [60, 70]", r"alloys.CF8.limits: .*past 100"),
        ("Cr = [18, 21]\n[alloys.CF8.aim]\nCr = 17", r"alloys.CF8.aim: .*Cr"),
        ("Cr = [18, 21]\n[alloys.CF8.aim]\nNi = 9", r"alloys.CF8.aim: .*Ni"),
        ("[recovery]\nSi = 90", r"recovery.Si"),
        ("[charging]\nstep_kg = 0", r"charging.step_kg"),
    ],
)
def test_a_mistake_in_the_limits_is_named_with_its_key(text, complaint):
    with pytest.raises(InputError, match=complaint):
        parse_plant_file(f"{plant_text()}[alloys.CF8.limits]\n{text}", "plant.toml")
