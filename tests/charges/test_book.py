"""Sheets, stock and samples as a plan shows them, while events come and time passes."""

import json

import pytest

from meltplan_daemon.book.charges.ledger import take_materials
from meltplan_daemon.book.charges.sheets import Sheets
from meltplan_daemon.book.events import Refused
from tests.charges import assay, yards
from tests.charges.yards import BY_HAND, CF8, changed
from tests.support.desk import Desk, report
from tests.support.plants import order

RETURNS = "CF8 returns"
TUESDAY = {"ready": "2027-01-12"}
LOW, GOOD = {"Cr": 17, "C": 0.05}, {"Cr": 18.1, "C": 0.05}


class MeltShop(Desk):
    def __init__(self, rows=BY_HAND, limits=CF8, **parts):
        super().__init__(yards.plant_with({"CF8": limits}, **parts))
        self.stock_from(rows)

    def stock_from(self, rows):
        take_materials(self.plant, self.book, yards.materials_of(rows, self.plant) if rows else ())
        self.sheets = Sheets(self.plant, self.book)

    def publish(self):
        self.sheets.fill_in()
        return super().publish()

    def review(self):
        job = self.sheets.review()
        return self.sheets.take_if_better(job, job.solve())

    def on_hand(self, name=RETURNS):
        return next(line["stock_kg"] for line in self.publish()["stock"] if line["name"] == name)

    def heat(self, *events):
        return self.replan(*events)["heats"][0]


def sheet(heat):
    return assay.kg_by_name(heat["charge"])


def counted(stock_kg, name=RETURNS, **more):
    return {"type": "material.counted", "name": name, "stock_kg": stock_kg, **more}


def undone(target):
    return {"type": "event.undone", "target": target}


def with_returns(stock_kg, **more):
    return changed(BY_HAND, CF8_returns={"stock_kg": stock_kg}, **more)


def test_a_heat_is_charged_for_its_melt_and_no_price_is_published():
    plan = MeltShop(changed(BY_HAND, CF8_returns={"price_per_kg": 0.98765})).replan(order("A", 1, 12))
    assert (plan["heats"][0]["melt_kg"], sheet(plan["heats"][0])) == (30, {RETURNS: 30})
    assert "cost" not in plan["heats"][0]["charge"]
    assert not any(word in json.dumps(plan) for word in ("98765", "price"))


@pytest.mark.parametrize(("rows", "alloy"), [((), "CF8"), (BY_HAND, "WCB")])
def test_it_is_off_without_materials_or_limits(rows, alloy):
    plan = MeltShop(rows).replan(order("A", alloy=alloy))
    assert (plan["heats"][0]["charge"], plan["heats"][0]["no_charge"], plan["shortages"]) == (None, None, [])


def test_a_heat_whose_limits_clash_stays_planned_and_says_why():
    heat = MeltShop(limits={"Cr": (70, 80)}).heat(order("A"))
    assert (heat["status"], heat["charge"], heat["no_charge"]["limits"]) == ("planned", None, ["Cr"])


def test_a_shortage_says_what_to_buy_and_by_when_until_it_is_counted_in():
    shop = MeltShop(with_returns(0, FeCr={"stock_kg": 100}))
    plan = shop.replan(order("A", 1, 300), order("B", 1, 300, **TUESDAY))
    # Each heat takes 90 kg.
    assert plan["shortages"] == [{"name": "FeCr", "kg": 80, "by": "2027-01-12", "heat_id": plan["heats"][1]["id"]}]
    after = shop.replan(counted(180, "fecr"))
    assert (after["shortages"], after["heats"]) == ([], plan["heats"])


def test_gates_and_risers_come_back_for_the_next_day():
    shop = MeltShop(with_returns(0))
    heats = shop.replan(order("A", 2, 150, **{"yield": 0.6}), order("B", 1, 300, **TUESDAY))["heats"]
    assert [sheet(heat).get(RETURNS) for heat in heats] == [None, 120]
    shop.wait("2027-01-11T16:00")
    assert (shop.on_hand(), shop.publish()["shortages"]) == (0, [])


def test_stock_follows_the_heats_the_ingots_and_the_scrap():
    shop = MeltShop(with_returns(100))
    shop.replan(order("A", 1, 10, **{"yield": 0.6}))
    shop.wait("2027-01-11T12:00")
    assert shop.on_hand() == 70  # topped up to 30 kg
    shop.send({"type": "pieces.scrapped", "order_id": "A", "quantity": 1}, {"type": "order.cancelled", "order_id": "A"})
    shop.wait("2027-01-12T08:00")
    assert shop.on_hand() == 100  # 20 kg of ingot, 4 of gates, and the casting's 6


def test_a_failed_heat_comes_back_whole_and_undo_puts_the_stock_right():
    shop = MeltShop(with_returns(100), top='progress = "reported"')
    heat = shop.heat(order("A", 1, 80))
    shop.wait("2027-01-11T07:00")
    shop.send(report("started", heat, id="slip"))
    assert shop.on_hand() == 20
    shop.send(undone("slip"))
    assert shop.on_hand() == 100
    shop.send(report("started", heat), report("failed", heat), {"type": "order.cancelled", "order_id": "A"})
    assert shop.on_hand() == 20
    shop.wait("2027-01-12T08:00")
    assert shop.on_hand() == 100


def test_a_count_holds_from_its_own_time_and_can_be_undone():
    shop = MeltShop(with_returns(100))
    shop.replan(order("A", 1, 80))
    shop.wait("2027-01-11T12:00")
    shop.send(counted(500, at="2027-01-11T06:30"))
    assert shop.on_hand() == 420
    shop.send(counted(7, id="slip"))
    assert shop.on_hand() == 7
    shop.send(undone("slip"))
    assert shop.on_hand() == 420
    with pytest.raises(Refused, match=r"name: .*'FeCr'"):
        shop.send(counted(1, "gold"))


def test_the_files_stock_counts_again_only_when_it_is_changed():
    shop = MeltShop(with_returns(100))
    shop.replan(order("A", 1, 80))
    shop.wait("2027-01-11T12:00")
    shop.stock_from(())
    shop.stock_from(with_returns(100, steel={"price_per_kg": 0.6}))
    assert shop.on_hand() == 20
    shop.stock_from(with_returns(150))
    assert shop.on_hand() == 150


def test_the_stock_outlives_the_heats_and_counts_that_made_it():
    shop = MeltShop(with_returns(100))
    shop.replan(order("A", 1, 80, **{"yield": 0.5}), counted(200))
    for _ in range(20):
        shop.wait(days=1)
    assert (shop.on_hand(), shop.book.ledger, shop.book.counts) == (160, {}, {})


def test_a_file_read_under_a_wrong_date_does_not_outrank_later_counts():
    shop = MeltShop(with_returns(100))
    shop.wait("2028-01-11T06:00")
    shop.stock_from(with_returns(150))
    shop.wait("2027-01-11T06:30")
    shop.send(counted(40))
    assert shop.on_hand() == 40


def test_a_new_heat_changes_no_sheet_until_a_review_finds_a_saving():
    rows = [*with_returns(300), {"name": "plate", "price_per_kg": 0.9, "Cr": 12, "C": 9}]
    shop = MeltShop(rows)
    shop.use(yards.plant_with({"CF8": CF8, "lean": {"Cr": (12, 21)}}))
    shop.stock_from(rows)
    lean = shop.heat(order("A", 1, 300, "lean"))
    heats = shop.replan(order("B", 1, 300, **TUESDAY))["heats"]
    assert (sheet(heats[0]), sheet(heats[1])[RETURNS]) == (sheet(lean), 100)
    assert shop.review()
    assert [sheet(heat) for heat in shop.publish()["heats"]] == [{"plate": 300}, {RETURNS: 300}]
    assert not shop.review()


def test_a_review_of_a_book_that_has_moved_on_is_dropped():
    shop = MeltShop(with_returns(0))
    shop.replan(order("A", 1, 300), counted(300))
    job = shop.sheets.review()
    assert sheet(shop.heat(counted(0))) == {"steel": 210, "FeCr": 90}
    assert not shop.sheets.take_if_better(job, job.solve())


@pytest.fixture
def firm_and_draft():
    shop = MeltShop(with_returns(600))
    shop.use(shop.plant.replace(moulding={"days_ahead": 1}))
    shop.stock_from(with_returns(600))
    heats = shop.replan(order("A", 1, 300, moulded=1), order("B", 1, 300, ready="2027-01-14"))["heats"]
    shop.wait("2027-01-11T06:10")
    assert [(heat["firm"], sheet(heat)) for heat in heats] == [(True, {RETURNS: 300}), (False, {RETURNS: 300})]
    return shop


def test_a_firm_heat_keeps_its_sheet_and_the_others_give_way(firm_and_draft):
    plan = firm_and_draft.replan(counted(250))
    assert [sheet(heat).get(RETURNS) for heat in plan["heats"]] == [300, None]
    assert [(line["name"], line["kg"]) for line in plan["shortages"]] == [(RETURNS, 50)]


def test_an_urgent_heat_on_a_firm_day_takes_stock_from_a_sheet_that_may_change(firm_and_draft):
    shop = firm_and_draft
    shop.replan(counted(0, "FeCr"), counted(0, "steel"))
    plan = shop.replan(order("U", 1, 300, priority="urgent"))
    assert [sheet(heat) for heat in plan["heats"] if heat["firm"]] == 2 * [{RETURNS: 300}]
    assert shop.review()
    assert {(line["name"], line["by"]) for line in shop.publish()["shortages"]} == {
        ("steel", "2027-01-14"),
        ("FeCr", "2027-01-14"),
    }


def test_a_firm_sheet_outlasts_a_new_price_but_not_an_analysis_that_spoils_it(firm_and_draft):
    firm_and_draft.stock_from(changed(with_returns(600), CF8_returns={"price_per_kg": 9}))
    assert [sheet(heat).get(RETURNS) for heat in firm_and_draft.publish()["heats"]] == [300, None]
    leaner = changed(with_returns(600), CF8_returns={"Cr": 17})
    firm_and_draft.stock_from(leaner)
    assert assay.faults(leaner, sheet(firm_and_draft.heat()), CF8, melt_kg=300) == []


@pytest.fixture
def melting():
    """A shop, and its heat of 210 kg, under way in a furnace that holds 300."""
    shop = MeltShop(changed(BY_HAND, FeCr={"stock_kg": 50}))
    shop.replan(order("A", 1, 210))
    shop.wait("2027-01-11T08:00")
    return shop, shop.heat()


def test_a_sample_gives_its_trim_and_the_next_shows_that_it_went_in(melting):
    shop, heat = melting
    heat = shop.heat(report("sampled", heat, analysis=LOW, by="lab"))
    assert (heat["off_grade"], heat["trim"]["verdict"], assay.kg_by_name(heat["trim"])) == (True, "add", {"FeCr": 5})
    heat = shop.heat(report("sampled", heat, analysis="cr=17,1 C=0,05"))
    assert (heat["samples"][1]["bath_kg"], shop.on_hand("FeCr")) == (210, 50)  # the same bath, measured again
    heat = shop.heat(report("sampled", heat, analysis=json.dumps(GOOD)))
    assert (heat["off_grade"], heat["trim"]["verdict"]) == (False, "within")
    assert (heat["samples"][2]["bath_kg"], shop.on_hand("FeCr")) == (214.5, 45.5)


def test_a_sample_of_other_elements_does_not_clear_the_one_that_is_off(melting):
    shop, heat = melting
    heat = shop.heat(report("sampled", heat, analysis={"Cr": 17}), report("sampled", heat, analysis={"C": 0.05}))
    assert (heat["off_grade"], assay.kg_by_name(heat["trim"])) == (True, {"FeCr": 5})


def test_the_room_is_that_of_the_furnace_as_it_is_now(melting):
    shop, heat = melting
    assert shop.heat(report("sampled", heat, analysis=LOW, bath_kg=298))["trim"]["verdict"] == "no_room"
    assert shop.heat(report("sampled", heat, analysis=LOW, bath_kg=210))["trim"]["verdict"] == "add"
    shop.send({"type": "furnace.status", "furnace": "F2", "status": "derated", "capacity_kg": 212})
    assert shop.heat(report("sampled", heat, analysis=LOW))["trim"]["verdict"] == "no_room"


def test_a_pour_after_an_off_sample_is_off_grade_until_that_sample_is_undone(melting):
    shop, heat = melting
    shop.send(report("sampled", heat, analysis=GOOD), report("sampled", heat, analysis=LOW, id="slip"))
    heat = shop.heat(report("poured", heat))
    assert (heat["status"], heat["off_grade"], sheet(heat)) == ("poured", True, {RETURNS: 210})
    assert not shop.heat(undone("slip"))["off_grade"]


@pytest.mark.parametrize(
    ("fields", "complaint"),
    [
        ({"analysis": {"Xx": 1}}, "analysis: 'Xx'"),
        ({"analysis": {"Cr": 60, "Ni": 60}}, "analysis: .*past 100"),
        ({"analysis": {"Cr": -1}}, "analysis.Cr"),
        ({"analysis": {}}, "analysis"),
        ({"analysis": "high"}, "analysis"),
        ({"analysis": GOOD, "heat_id": "H-9"}, "heat_id"),
    ],
)
def test_a_bad_sample_is_refused_by_its_field(melting, fields, complaint):
    shop, heat = melting
    with pytest.raises(Refused, match=complaint):
        shop.send(report("sampled", heat) | fields)
