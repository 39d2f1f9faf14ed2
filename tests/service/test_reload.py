"""The plant file is edited while the service runs."""

import pytest

from meltplan_daemon.book.keeper import new_book
from meltplan_daemon.book.offline import planner_for
from meltplan_daemon.files.setup import SetupFiles, read_setup
from meltplan_daemon.scheduler.watch import Watch
from meltplan_daemon.store.client import Client
from meltplan_daemon.store.connection import connect
from meltplan_solver import Order
from tests.support.foundry import Foundry, pieces
from tests.support.plants import MONDAY, at, order, plant_text
from tests.support.processes import wait_for
from tests.web.site import Site

SMALLER = plant_text().replace("capacity_kg = 300", "capacity_kg = 200")


def heaviest(plan):
    return max(heat["load_kg"] for heat in plan["heats"])


def test_a_good_edit_reaches_every_role_and_a_bad_one_none(shop, tmp_path_factory):
    elsewhere = Foundry(tmp_path_factory.mktemp("elsewhere"), shop.server, shop.plant_id)  # its copy is never edited
    leader = shop.daemon()
    assert heaviest(shop.replan(order("A", 6))) == 300
    standby, site = elsewhere.daemon(), Site(elsewhere)
    shop.processes += elsewhere.processes
    standby.wait_for_log("daemon.standby")

    shop.write_plant(SMALLER.replace("America/Sao_Paulo", "America/Bahia"))
    wait_for(lambda: not (plan := shop.plan())["stale"] and heaviest(plan) <= 200 and pieces(plan, "A") == 6)
    wait_for(lambda: site.health() and site.get("/api/about").json()["timezone"] == "America/Bahia")
    assert site.post("/api/explain", json={"order_id": "A"}).status_code == 200

    with site.stream(status=True) as messages:
        refusals = (each["data"]["plant_refused"] for each in messages if each.get("event") == "status")
        shop.write_plant(SMALLER.replace("heat_minutes = 60", "heat_minuts = 60"))
        assert "furnaces[0].heat_minuts" in next(filter(None, refusals))
    assert "furnaces[0].heat_minuts" in leader.wait_for_log("plant.refused")["error"]
    assert site.get("/healthz").status_code == 200

    leader.stop()
    standby.wait_for_log("plant.differs")
    assert heaviest(shop.replan(order("B", 6, alloy="WCB"))) <= 200

    standby.stop()
    restarted = shop.daemon("--plant-id", shop.plant_id)  # as `run` restarts it, with the mistake still in the file
    assert heaviest(shop.replan(order("C", 6, alloy="CF3"))) <= 200
    restarted.wait_for_log("plant.refused")
    shop.write_plant(plant_text())
    assert restarted.wait_for_log("plant.reloaded")
    assert pieces(shop.replan(order("D", 1, 250)), "D") == 1


def test_moulding_and_materials_are_taken_up_by_a_running_book(shop, tmp_path):
    materials, heading = tmp_path / "materials.csv", "name,price_per_kg,Cr\n"
    materials.write_text(f"{heading}scrap,2,19\nbar,3,19\n")
    limits = "[alloys.CF8.limits]\nCr = [18, 21]\n"
    shop.write_plant(plant_text() + limits)
    daemon = shop.daemon("--materials", materials)
    [heat] = shop.replan(order("A", 6, due="2027-01-11"))["heats"]

    def charged():
        return [each["name"] for heat in shop.plan()["heats"] for each in (heat["charge"] or {}).get("materials", ())]

    wait_for(lambda: charged() == ["scrap"])
    materials.write_text(f"{heading}bar,3,19\n")
    shop.write_plant(plant_text() + limits + "[moulding]")
    wait_for(lambda: charged() == ["bar"] and [each["firm"] for each in shop.plan()["heats"]] == [True])
    plan = shop.replan({"type": "order.cancelled", "order_id": "A"})
    assert [(each["heat"]["id"], each["cause"]) for each in plan["firm_changes"]] == [(heat["id"], "order_changed")]

    materials.write_text(f"{heading}scrap,2.5x,19\n")
    assert "materials.csv" in daemon.wait_for_log("plant.refused")["error"]
    assert "2.5x" not in wait_for(lambda: Client(connect(shop.url), shop.plant_id).pulse().plant_refused)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (None, "cannot be read"),
        ("", "timezone"),
        (plant_text().replace('id = "test"', 'id = "other"'), "id:"),
        (plant_text(top='objective = "margin"'), "'A'"),
        (plant_text() + "[alloys.CF8]\ncost_per_kg = 31,5", "the daemon's log"),
    ],
)
def test_an_edit_that_cannot_be_used_is_named_without_a_price_until_it_is_put_right(tmp_path, text, named):
    files = SetupFiles(tmp_path / "plant.toml")
    files.plant.write_text(plant_text())
    current = read_setup(files)
    book = planner_for(current.plant, at(MONDAY), [Order(order_id="A", alloy="CF8", quantity=1, weight_kg=50)]).book
    watch = Watch(files, current)

    def judged():
        for _ in range(2):
            watch.look(current.edition)
        return watch.successor(current, book)

    files.plant.unlink() if text is None else files.plant.write_text(text)
    assert (judged(), named in watch.refusal, "31,5" in watch.refusal) == (None, True, False)
    files.plant.write_text(SMALLER)
    assert (judged().plant.furnace["F2"].capacity_kg, watch.refusal) == (200, "")


def test_a_file_that_is_half_written_is_not_judged(tmp_path):
    files = SetupFiles(tmp_path / "plant.toml")
    files.plant.write_text(plant_text())
    current = read_setup(files)
    watch = Watch(files, current)
    files.plant.write_text(SMALLER[: SMALLER.rindex("[[furnaces]]")].replace("exclusive", "#"))
    watch.look(current.edition)
    assert watch.successor(current, new_book(current.plant, at(MONDAY))) is None
