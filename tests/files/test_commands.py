"""`init`, `plan`, `import` and `export`, as they are typed."""

import json
import shlex

import pytest
from click.testing import CliRunner

from meltplan_daemon.cli import meltplan
from meltplan_daemon.files.reader.options import ReadOptions
from meltplan_daemon.web.routes.files import ImportOptions
from tests.support.foundry import pieces
from tests.support.plants import MONDAY, plant_text

PLAN = f"plan orders.csv --plant plant.toml --method paper --now {MONDAY}"


@pytest.fixture
def typed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line, status=0, **variables):
        result = CliRunner().invoke(meltplan, shlex.split(line), env=variables, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


def test_init_gives_files_that_plan_and_does_not_overwrite_them(typed, tmp_path):
    typed("init --timezone America/Sao_Paulo")
    plan = json.loads(typed("plan orders.csv --plant plant.toml --method paper --format json").stdout)
    assert (plan["timezone"], len(plan["orders"])) == ("America/Sao_Paulo", 5)
    (tmp_path / "orders.csv").write_text("mine")
    assert "--force" in typed("init", status=2).stderr
    assert (tmp_path / "orders.csv").read_text() == "mine"
    assert "--timezone: should be an IANA" in typed("init other --timezone Mars", status=2).stderr


def test_a_flag_outranks_its_variable_and_both_the_plant_file(typed, tmp_path):
    def weight(more="", **variables):
        return json.loads(typed(f"{PLAN} --format json {more}", **variables).stdout)["orders"][0]["weight_kg"]

    (tmp_path / "orders.csv").write_text("Order;Alloy;Tree mass;Qty\nA;CF8;1.250;1")
    (tmp_path / "plant.toml").write_text(plant_text())
    assert "--column" in typed(PLAN, status=2).stderr
    assert "--decimal" in typed(PLAN, status=2, MELTPLAN_COLUMN="weight_kg=Tree mass;alloy=Alloy").stderr
    (tmp_path / "plant.toml").write_text(plant_text() + '[import]\ndecimal = "point"\ncolumns.weight_kg = "Tree mass"')
    assert weight() == 1.25
    assert weight(MELTPLAN_DECIMAL="comma") == 1250
    assert weight("--decimal point --column alloy=Alloy", MELTPLAN_DECIMAL="comma") == 1.25


def test_the_format_follows_the_output_and_a_full_plan_serves_as_previous(typed, tmp_path):
    (tmp_path / "orders.csv").write_text("order_id,alloy,weight_kg,quantity\nA,CF8,50,9")
    (tmp_path / "plant.toml").write_text(plant_text(f1="warmup_minutes = 10", f2="warmup_minutes = 10"))
    for name, start in {"a.XLSX": b"PK", "a.csv": b"heat_id", "a.html": b"<!doctype", "a.json": b"{"}.items():
        assert typed(f"{PLAN} --output {name}").stdout == ""
        assert (tmp_path / name).read_bytes().startswith(start)
    again = json.loads(typed(f"{PLAN} --previous a.json --format json").stdout)
    assert (again["revision"], again["changes"]) == (2, {"added": [], "removed": []})
    assert "would be overwritten" in typed(f"{PLAN} --output orders.csv", status=2).stderr


def test_import_and_export_on_a_live_service(typed, tmp_path, shop):
    live = f"--plant {shop.plant_file} --redis {shop.server.url}"
    orders, stream = tmp_path / "orders.csv", f"{shop.prefix}:events"
    orders.write_text("Pedido;Liga;Peso;Qtd;Prazo\nA;CF8;13,75;4;15/01/2027\nA;CF8;13,75;2;22/01/2027\nB;WCB;40;1;")
    assert "nothing was sent: 3 added" in typed(f"import orders.csv {live} --dry-run").stdout
    assert shop.redis.xlen(stream) == 0
    assert "no plan" in typed(f"export {live}", status=1).stderr

    # With no daemon yet, the second import must see the first one's events in the queue.
    assert "queued" in typed(f"import orders.csv {live} --wait 0").stderr
    assert "3 unchanged" in typed(f"import orders.csv {live} --wait 0").stdout
    assert shop.redis.xlen(stream) == 3

    shop.daemon()
    orders.write_text("Pedido;Liga;Peso;Qtd;Prazo\nA;CF8;13,75;3;22/01/2027\nA;CF8;13,75;4;15/01/2027\nC;WCB;x;1;")
    assert "row 4, column 'Peso'" in typed(f"import orders.csv {live}", status=2).stderr
    assert shop.redis.xlen(stream) == 3
    orders.write_text(orders.read_text().rpartition("\n")[0])
    report = json.loads(typed(f"import orders.csv {live} --cancel-missing --wait 60 --format json").stdout)
    assert report["changed"][0]["differences"] == [{"field": "quantity", "book": 2, "file": 3}]
    plan = shop.plan_after(shop.redis.xrevrange(stream, count=1)[0][0])
    assert [pieces(plan, order_id) for order_id in ("A/1", "A/2", "B")] == [4, 3, 0]
    assert "A/2" in typed(f"export {live} --format csv").stdout


def test_init_drafts_the_settings_that_read_the_users_own_file(typed, tmp_path):
    export = "Doc;Material;Qty;Net Weight\n1;9071000011;4;120\n2;9071000011;1;30"
    (tmp_path / "orders.csv").write_text(export)
    assert "--default-alloy" in typed("init first --from orders.csv --column order_id=Doc").stderr
    assert "--weight-is" in typed("plan orders.csv --plant first/plant.toml --method paper", status=2).stderr
    settled = "--column order_id=Doc --default-alloy 'Aço \"B\"' --default-yield 0.6 --weight-is line"
    assert "250 kg" in typed(f"init --from orders.csv {settled}").stdout
    plan = json.loads(typed(f"{PLAN} --format json").stdout)
    assert {(order["alloy"], order["weight_kg"]) for order in plan["orders"]} == {('Aço "B"', 50)}
    assert (tmp_path / "orders.csv").read_text() == export


def test_every_setting_is_a_flag_and_an_option_of_the_upload():
    flags = {each.name for each in meltplan.get_command(None, "import").params}
    uploaded = {*ImportOptions().model_dump(), "parts"}  # a file of the form, never a path on the server
    assert ReadOptions.model_fields.keys() - (flags & uploaded) == set()


def test_saved_choices_and_a_kept_master_serve_the_next_import(typed, tmp_path, shop):
    live = f"--plant {shop.plant_file} --redis {shop.server.url} --wait 0 --format json"
    (tmp_path / "parts.csv").write_text("Code;Alloy;Net weight\nK;CF8;6")
    (tmp_path / "orders.csv").write_text("Doc;Code;Qty\nA;K;2")
    assert "--default-yield" in typed(f"import --parts parts.csv {live}", status=2).stderr
    typed(f"import --parts parts.csv --default-yield 0.5 {live}")
    typed(f"import orders.csv --column order_id=Doc --save {live}")
    (tmp_path / "orders.csv").write_text("Doc;Code;Qty;Note\nB;K;3;x")
    [added] = json.loads(typed(f"import orders.csv {live}").stdout)["added"]
    assert (added["order_id"], added["alloy"], added["weight_kg"]) == ("B", "CF8", 12)
    typed(f"import orders.csv --ignore-saved {live}", status=2)
