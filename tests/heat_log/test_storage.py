"""The heat log through a loss of Redis's data, a backup and an upgrade."""

import json
from pathlib import Path

import pytest

from meltplan_daemon.errors import MeltplanError
from meltplan_daemon.store.backup import backup
from meltplan_daemon.store.client import Client
from meltplan_daemon.store.restore import restore, restore_heat_log
from meltplan_daemon.store.writer import Deposed, Outbox, Writer
from tests.support.desk import report
from tests.support.logged_desk import LoggedDesk
from tests.support.plants import order
from tests.support.processes import meltplan, wait_for

# Written by the first release, which had no heat log. Its book had forgotten H-0001, but an old revision shows it.
RELEASED = Path(__file__).parent.parent / "samples" / "backup-1-heats.jsonl"
RELEASED_HEATS = [
    ("H-0001", "2027-01-11", "poured", "27-001", {"OLD": 6}),
    ("H-0002", "2027-01-11", "poured", None, {"OLD": 6}),
    ("H-0003", "2027-02-22", "poured", "27-002", {"A": 6}),
    ("H-0004", "2027-02-22", "failed", None, {"B": 2}),
    ("H-0005", "2027-02-23", "poured", None, {"B": 2}),
    ("H-0006", "2027-03-01", "poured", None, {"A": 2}),
]


@pytest.fixture
def desk(server):
    """Two heats that the book has forgotten, and one that it holds."""
    desk = LoggedDesk(server)
    first, _ = desk.replan(order("OLD", 12, part="Peça ☃"))["heats"]
    desk.wait("2027-01-11T09:00")
    desk.replan(report("poured", first, heat_number="27-1"))
    desk.wait_out(days=146)
    desk.wait("2027-06-07T06:00")
    desk.replan(order("NEW", 6))
    desk.wait_out(days=55)
    desk.wait("2027-08-02T06:00")
    desk.replan()
    assert (len(desk.logged()), desk.book.heat(first["id"])) == (3, None)
    return desk


def restart(desk):
    """A new daemon, which knows only what the book does."""
    desk.writer.release()
    saves, desk.writer = desk.writer.saves, Writer(desk.writer.redis, desk.keys)
    desk.writer.saves = saves
    desk.book.watchers.clear()
    desk.writer.follow(desk.plant, desk.book)


def idle(desk):
    desk.writer.read("$", "$", 0.001)


def client_of(desk):
    return Client(desk.writer.redis, desk.keys.plant_id)


def test_a_deposed_daemon_adds_nothing_to_the_log(desk):
    [heat] = desk.replan(order("LATER", 6))["heats"]
    desk.send(report("failed", heat))
    desk.writer.redis.set(desk.keys.fence, "another daemon")
    with pytest.raises(Deposed):
        desk.writer.save(desk.book, Outbox())
    assert desk.look_up(order_id="LATER") == []


def test_after_a_flush_the_daemon_puts_back_heats_that_it_never_saw_poured(desk):
    before = desk.logged()
    restart(desk)
    idle(desk)
    desk.writer.redis.flushall()
    desk.save(whole=True)
    assert (desk.logged(), desk.logged(part="peça ☃")) == (before, before[:2])


def test_a_long_log_is_put_back_at_once_and_indexed_later_by_whichever_daemon_leads(desk, monkeypatch):
    monkeypatch.setattr("meltplan_daemon.store.heat_log.spare.INDEXED_AT_ONCE", 1)
    before = desk.logged()
    desk.writer.redis.flushall()
    desk.save(whole=True)
    assert sum(b'"logged"' in line for line in backup(client_of(desk))) == 3
    with pytest.raises(MeltplanError, match="indexing"):  # rather than an answer that lacks some heats
        desk.look_up()
    restart(desk)
    desk.save()
    idle(desk)
    assert (desk.look_up(), desk.look_up(order_id="OLD")) == (before, before[:2])


def test_a_replica_that_missed_a_correction_is_put_right(desk):
    [heat] = desk.replan(order("LATER", 6))["heats"]
    desk.wait("2027-08-02T10:00")
    desk.save()
    redis = desk.writer.redis
    behind = {name: redis.dump(name) for name in (desk.log.names.records, desk.log.names.terms)}
    desk.send(report("started", heat))
    desk.save()
    for name, dumped in behind.items():
        redis.restore(name, 0, dumped, replace=True)
    desk.save(whole=True)
    assert desk.logged(order_id="LATER") == []


def test_a_log_lost_before_it_was_copied_is_reported_and_a_backup_completes_it(desk, monkeypatch):
    before, saved = desk.logged(), list(backup(client_of(desk)))
    restart(desk)
    said = []
    monkeypatch.setattr("meltplan_daemon.store.heat_log.spare.log", lambda name, **fields: said.append(name))
    desk.writer.redis.flushall()
    desk.save(whole=True)
    assert (desk.logged(), said) == (before[2:], ["heat_log.incomplete"])

    desk.send({"type": "heat.poured", "heat_id": before[2]["id"], "heat_number": "newer than the backup"})
    newest = desk.logged()
    assert [restore_heat_log(client_of(desk), saved, "backup") for _ in range(2)] == [2, 0]
    assert desk.logged() == [*before[:2], *newest]


def test_a_backup_carries_the_log_and_its_index(desk):
    before, saved = desk.logged(), list(backup(client_of(desk)))
    desk.writer.redis.flushall()
    restore(client_of(desk), saved, "backup", replace=False)
    assert (desk.look_up(), desk.look_up(heat_number="27-1")) == (before, before[:1])


def test_a_log_from_a_later_release_is_left_alone(desk):
    desk.writer.redis.set(desk.log.names.format, 2)
    for attempt in (lambda: restart(desk), desk.look_up, lambda: list(backup(client_of(desk)))):
        with pytest.raises(MeltplanError, match="upgrade"):
            attempt()


def load_as_released(redis):
    """The sample's lines, under the keys where the first release kept them."""
    for line in map(json.loads, RELEASED.read_text().splitlines()):
        if "meta" in line:
            redis.hset("meltplan:test:state", mapping={"format": 1, "saves": 9, "meta": json.dumps(line["meta"])})
        elif "plan" in line:
            redis.set("meltplan:test:plan", json.dumps(line["plan"]))
        elif "table" in line:
            redis.hset(f"meltplan:test:state:{line['table']}", line["key"], json.dumps(line["row"]))
        elif "stream" in line:
            redis.xadd(f"meltplan:test:{line['stream']}", line["fields"], id=line["id"])


@pytest.mark.parametrize("form", ["backup", "redis"])
def test_heats_that_the_first_release_still_held_enter_the_log(foundry, form):
    def logged():
        result = meltplan("heat-log", "--format", "json", "--redis", foundry.server.url)
        assert result.returncode == 0, result.stderr
        return json.loads(result.stdout)

    def in_brief(heat):
        pieces = {line["order_id"]: line["quantity"] for line in heat["pieces"]}
        return heat["id"], heat["date"], heat["status"], heat["heat_number"], pieces

    if form == "backup":
        assert meltplan("restore", RELEASED, "--redis", foundry.server.url).returncode == 0
        assert list(map(in_brief, logged())) == RELEASED_HEATS[1:]
    else:
        load_as_released(foundry.redis)
    daemon = foundry.daemon(now="2027-03-02T06:00")
    wait_for(lambda: daemon.logs("daemon.leading"))
    heats = logged()
    assert list(map(in_brief, heats)) == RELEASED_HEATS
    [line] = heats[2]["pieces"]
    assert (line["part"], line["customer"], line["due"], heats[2]["capacity_kg"]) == (
        "Peça ☃",
        "Customer 2",
        "2027-02-26",
        300,
    )
    assert (heats[0]["pieces"][0]["part"], heats[3]["reason"]) == ("Impeller 8", "run-out")
    assert [(scrap["quantity"], scrap["reason"], scrap["certain"]) for scrap in line["scrap"]] == [
        (2, "porosity", True)
    ]
