"""Backups, and the stored samples that every later version must still open."""

import json
from pathlib import Path

import pytest

from tests.support.desk import down, report
from tests.support.foundry import Foundry, pieces
from tests.support.plants import order
from tests.support.processes import meltplan
from tests.support.tools import need

SAMPLES = Path(__file__).parent.parent / "samples"
SCRAP = {"id": "qa-1", "type": "pieces.scrapped", "order_id": "A", "quantity": 1}


@pytest.fixture
def backed_up(shop, tmp_path):
    """A running plant, and a backup of it that has one event still waiting."""
    daemon = shop.daemon()
    [heat] = shop.replan(order("A", 6, part="peça ☃"))["heats"]
    shop.redis.xadd(f"{shop.prefix}:events", {"data": b"\xff"})
    shop.replan(report("poured", heat), SCRAP, down("F2"))
    daemon.stop()
    shop.send(order("B", alloy="WCB"))
    assert (
        meltplan("backup", tmp_path / "backup.jsonl", "--plant", shop.plant_id, "--redis", shop.server.url).returncode
        == 0
    )
    return tmp_path / "backup.jsonl"


def test_a_backup_moves_a_plant_through_a_data_folder_to_another_server(shop, backed_up, tmp_path):
    binary = need("redis-server")
    assert meltplan("restore", backed_up, "--data-dir", tmp_path / "data").returncode == 0
    copy = meltplan("backup", "--data-dir", tmp_path / "data").stdout
    assert copy.splitlines()[1:-1] == backed_up.read_text().splitlines()[1:-1]

    (tmp_path / "other").mkdir()
    other = Foundry(tmp_path / "other", plant_id=shop.plant_id)
    try:
        assert meltplan("restore", "-", "--redis", other.start_server(binary=binary).url, stdin=copy).returncode == 0
        assert (other.plan(), other.stream("rejected")) == (shop.plan(), shop.stream("rejected"))
        other.daemon(), other.worker()
        plan = other.replan(SCRAP)
        assert (pieces(plan, "A", "poured"), pieces(plan, "A", "planned"), pieces(plan, "B")) == (6, 1, 1)
        assert plan["revision"] > shop.plan()["revision"]
    finally:
        other.close()


def test_a_restore_over_a_running_plant_needs_replace_and_keeps_revisions_rising(shop, backed_up):
    shop.daemon()
    newer = shop.replan(order("C", alloy="HK40"))
    refused = meltplan("restore", backed_up, "--redis", shop.server.url)
    assert (refused.returncode, "--replace" in refused.stderr, shop.plan()) == (2, True, newer)
    assert meltplan("restore", backed_up, "--redis", shop.server.url, "--replace").returncode == 0
    plan = shop.replan({"type": "replan.requested"})
    assert [each["order_id"] for each in plan["orders"]] == ["A", "B"]
    assert plan["revision"] > newer["revision"]


def test_a_damaged_or_newer_backup_is_refused_and_nothing_changes(shop, backed_up):
    text, before = backed_up.read_text(), (shop.plan(), sorted(shop.redis.keys(f"{shop.prefix}:*")))
    damaged = {
        "cut short": "".join(text.splitlines(keepends=True)[:-1]),
        "checksum differs": text.replace('"quantity":6', '"quantity":7'),
        "version 3": text.replace('"version":2', '"version":3', 1),
        "not a meltplan backup": "order_id,alloy\n",
    }
    for cause, content in damaged.items():
        result = meltplan("restore", "-", "--redis", shop.server.url, "--replace", stdin=content)
        assert (result.returncode, cause in result.stderr) == (2, True), result.stderr
    assert (shop.plan(), sorted(shop.redis.keys(f"{shop.prefix}:*"))) == before


def with_fields_of(old, new):
    """The new value, without the fields that have been added since the old one was written."""
    if isinstance(old, dict):
        return {name: with_fields_of(each, new[name]) for name, each in old.items()}
    return [with_fields_of(*pair) for pair in zip(old, new, strict=True)] if isinstance(old, list) else new


@pytest.mark.parametrize("form", ["backup", "redis"])
def test_what_format_1_stored_still_opens_whole(foundry, form):
    """The samples are never regenerated: a new format gets new samples beside them."""
    foundry.plant_file = SAMPLES / "plant-1.toml"
    if form == "backup":
        assert meltplan("restore", SAMPLES / "backup-1.jsonl", "--redis", foundry.server.url).returncode == 0
    else:
        for command in json.loads((SAMPLES / "redis-1.json").read_text()):
            foundry.redis.execute_command(*command)
    stored = json.loads((SAMPLES / "backup-1.jsonl").read_text().splitlines()[2])["plan"]
    assert with_fields_of(stored, foundry.plan()) == stored
    foundry.daemon(now="2027-01-11T06:05"), foundry.worker()
    plan = foundry.replan(SCRAP, {"type": "heat.started", "heat_id": "H-9999"})

    def settled(heats):
        return [heat for heat in heats if heat["status"] != "planned" or heat["pinned"]]

    kept = [settled(stored["heats"]), stored["furnaces"]]
    assert with_fields_of(kept, [settled(plan["heats"]), plan["furnaces"]]) == kept
    assert plan["revision"] > stored["revision"]
    counts = {each["order_id"]: (each["quantity"], each["poured"]) for each in plan["orders"]}
    assert counts == {"A": (6, 4), "B": (3, 0), "C": (2, 0), "D": (1, 0), "H": (1, 0), "Q": (1, 0)}  # Q was waiting
    assert [each["reason"].split(":")[0] for each in foundry.stream("rejected")] == ["quantity", "heat_id"]
