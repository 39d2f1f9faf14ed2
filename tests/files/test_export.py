"""The plan as a workbook, CSV and a page."""

import csv
import datetime as dt
import io
import json
import re
import zipfile

import pytest
from python_calamine import CalamineWorkbook

from meltplan_daemon.book.offline import planner_for
from meltplan_daemon.book.revisions import Revisions
from meltplan_daemon.files.export import FORMATS, export_plan
from meltplan_solver import Order, solve
from tests.support.plants import MONDAY, at, small_plant

PART, CUSTOMER = "@SUM(A1);-2+3", "<script>alert(1)</script> & Aço"


def plan_of(*orders):
    planner = planner_for(small_plant(f1="warmup_minutes = 20", f2="warmup_minutes = 20"), at(MONDAY), orders)
    revisions = Revisions(planner)
    planner.adopt(solve(planner.problem(), method="paper"), planner.ticket)
    return revisions.issue()


@pytest.fixture(scope="module")
def plan():
    """One heat of 20 kg, topped up to F1's minimum of 30, and a piece that no furnace holds."""
    text = {"part": PART, "customer": CUSTOMER, "priority": "urgent", "price_per_kg": 77.77}
    made = plan_of(
        Order(order_id="=1+1", alloy="CF8", quantity=2, weight_kg=10, **text),
        Order(order_id="007", alloy="WCB", quantity=1, weight_kg=400),
    )
    return made.model_copy(update={"heats": (made.heats[0].model_copy(update={"overload_kg": 4, "wash_minutes": 25}),)})


def test_the_workbook_has_real_dates_and_numbers_and_no_formula(plan):
    data = export_plan(plan, "xlsx")
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = {name: workbook.get_sheet_by_name(name).to_python() for name in workbook.sheet_names}
    assert list(sheets) == ["Heats", "Moulding list", "Orders", "Unplanned"]
    heat, mould, order, left = (dict(zip(rows[0], rows[-1], strict=True)) for rows in sheets.values())
    assert (heat["Date"], heat["Start"], heat["Load kg"], heat["Melt kg"]) == (dt.date(2027, 1, 11), dt.time(7), 20, 30)
    assert heat["Notes"] == "URGENT, OVERLOAD 4 kg, wash 25 min first, light at 06:40"
    assert (mould["Order"], mould["Part"], mould["Moulds"]) == ("=1+1", PART, 2)
    assert (order["Order"], order["Pour date"], order["Status"]) == ("=1+1", dt.date(2027, 1, 11), "on time")
    assert (left["Order"], left["Reason"]) == ("007", "too heavy")
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())


def test_the_csv_accounts_for_every_piece_and_keeps_text_as_text(plan):
    poured, left = csv.DictReader(io.StringIO(export_plan(plan, "csv").decode("utf-8-sig")))
    assert (poured["order_id"], poured["part"], poured["customer"]) == ("'=1+1", "'@SUM(A1);'-2+3", CUSTOMER)
    assert (poured["quantity"], poured["melt_kg"], poured["start"]) == ("2", "30.0", "2027-01-11T07:00:00-03:00")
    assert (left["order_id"], left["status"], left["reason"]) == ("007", "unplanned", "too_heavy")


def test_the_page_stands_alone_and_shows_the_marks_on_the_timeline(plan):
    page = export_plan(plan, "html").decode()
    assert not re.search(r'<script|<link|src=|url\(|href="[^#]|77\.77', page)
    assert "&lt;script&gt;alert(1)&lt;/script&gt; &amp; Aço" in page
    marks = re.findall(r'class="mark \w+">([^<]*)', page)
    assert marks == ["URGENT", "OVERLOAD 4 kg", "wash 25 min first", "light at 06:40", "melt 30 kg"]
    # The day is drawn from 06:00, for the warm-up, to 17:00: the heat is the second of eleven hours.
    assert 'class="heat urgent" style="margin-left:9.091%;width:9.091%' in page


@pytest.mark.parametrize("suffix", FORMATS)
def test_an_empty_plan_and_one_whose_orders_are_forgotten_can_be_written(plan, suffix):
    assert export_plan(plan_of(), suffix) != export_plan(plan.model_copy(update={"orders": ()}), suffix)


def test_every_format_shows_firm_heats_moulds_and_the_charge(plan):
    [heat] = plan.heats
    charge = {"materials": [{"name": "=Returns", "kg": 21.5}, {"name": "Nickel", "kg": 8.75}], "analysis": {"Ni": 9}}
    heat = heat.replace(firm=True, charge=charge, pieces=[heat.pieces[0].replace(moulds=1)])
    plan = plan.replace(heats=[heat], shortages=[{"name": "Nickel", "kg": 3, "by": heat.date, "heat_id": heat.id}])

    row = next(csv.DictReader(io.StringIO(export_plan(plan, "csv").decode("utf-8-sig"))))
    assert (row["firm"], row["moulds"], row["charge"]) == ("yes", "1", "'=Returns 21.5 kg, Nickel 8.75 kg")
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(export_plan(plan, "xlsx")))
    heats, moulds, charges, to_buy = (
        workbook.get_sheet_by_name(name).to_python() for name in ("Heats", "Moulding list", "Charges", "To buy")
    )
    assert "firm" in heats[1][heats[0].index("Notes")]
    assert moulds[1][moulds[0].index("Moulds")] == 1
    assert [row[-2:] for row in charges[1:]] == [["=Returns", 21.5], ["Nickel", 8.75]]
    assert to_buy[1:] == [[heat.date, "Nickel", 3, heat.id]]
    page = export_plan(plan, "html").decode()
    assert all(shown in page for shown in ('class="mark firm"', "×2 in 1 mould", ">8.75<"))


def test_the_json_of_a_long_book_has_every_order(plan):
    long = plan_of(*(Order(order_id=f"A\n{n}", alloy="CF8", quantity=9, weight_kg=30) for n in range(2_500)))
    for each in (plan, long, plan_of()):
        assert json.loads(export_plan(each, "json")) == each.model_dump(mode="json")
