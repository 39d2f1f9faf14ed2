"""The plant file, events and a previous plan."""

import json
import re
from pathlib import Path
from typing import get_args

import pytest

from meltplan_daemon.errors import InputError
from meltplan_daemon.files.events import read_events
from meltplan_daemon.files.plant import read_plant, read_plant_file
from meltplan_daemon.files.previous import read_previous
from meltplan_daemon.files.reader.options import ColumnName, ReadOptions
from meltplan_daemon.files.starter import starter_files
from meltplan_solver.model.calendar import Calendar
from meltplan_solver.model.plant import Alloy, Furnace, Plant, Wash, Weights
from tests.support.plants import order, plant_text, small_plant

DOCS = Path(__file__).parents[2] / "docs"
HEAT = {
    "id": "H-0007",
    "date": "2027-01-11",
    "furnace": "F1",
    "alloy": "Aço",
    "load_kg": 50,
    "start": "2027-01-11T07:00",
    "end": "2027-01-11T08:00:00-03:00",
    "pieces": [{"order_id": "A", "quantity": 1}],
}
PLAN = {"schema": 1, "plant": "test", "revision": 3, "heats": [HEAT]}


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "file").write_text(text, encoding, newline="\r\n")
        return tmp_path / "file"

    return save


def complaint(read, *arguments):
    with pytest.raises(InputError) as caught:
        read(*arguments)
    return str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_each_reads_the_same_in_any_encoding(saved, encoding):
    assert list(read_plant(saved(plant_text() + '[alloys."Aço"]', encoding)).alloys) == ["Aço"]
    [(place, event)] = read_events(saved("\n" + json.dumps(order("A", alloy="Aço"), ensure_ascii=False), encoding))
    assert (place[-6:], event.alloy) == ("line 2", "Aço")
    [heat], revision = read_previous(saved(json.dumps(PLAN, ensure_ascii=False), encoding), small_plant())
    assert (heat.alloy, heat.start.isoformat(), revision) == ("Aço", "2027-01-11T07:00:00-03:00", 3)


def test_the_import_table_is_not_the_plants(saved):
    plant, options = read_plant_file(saved(plant_text() + '[import]\ndecimal = "comma"\ncolumns = { due = "Prazo" }'))
    assert plant == small_plant()
    assert (options.decimal, options.columns) == ("comma", {"due": "Prazo"})


def test_a_plant_files_mistakes_come_all_at_once_with_the_near_key(saved):
    text = plant_text(top="notice = 5", calendar="finishing_days = 1", f1="warmup_minuts = 3", f2='top_up = "often"')
    lines = complaint(read_plant, saved(text + '[import]\ndates = "dmy"\ncolumns = { weigth_kg = "P" }')).split("\n  ")
    assert sorted(lines[1:]) == [
        "calendar.finishing_days: is not a key of this table; it belongs at the top, above the first [table]",
        "furnaces[0].warmup_minuts: is not a known key; did you mean 'warmup_minutes'?",
        "furnaces[1].top_up: should be a valid boolean, unable to interpret input (got 'often')",
        "import.columns.weigth_kg: is not a field; did you mean 'weight_kg'?",
        "import.dates: should be 'day-first' or 'month-first' (got 'dmy')",
        "notice: is not a known key; did you mean 'notice_minutes'?",
    ]


def test_broken_toml_shows_its_line(saved):
    assert "'melt_loss = 0,03'; decimals are" in complaint(read_plant, saved(plant_text(f1="melt_loss = 0,03")))


def test_every_setting_that_the_starter_file_suggests_is_valid(saved):
    text = starter_files("north", "Europe/Lisbon")["plant.toml"]
    plant, options = read_plant_file(saved(re.sub(r"(?m)^# (?=\[|\w+ = )", "", text)))
    assert (plant.id, plant.timezone, plant.wash_minutes("316", "WCB"), options.decimal) == (
        *("north", "Europe/Lisbon", 40, "comma"),
    )
    assert all(furnace.min_load_kg == furnace.capacity_kg / 2 for furnace in plant.furnaces)


def test_every_bad_event_is_listed(saved):
    text = complaint(read_events, saved('{"type": "nope"}\n{"type": "replan.requested"}\n{'))
    assert re.findall(r"  line (\d)", text) == ["1", "3"]


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        (PLAN | {"schema": 2}, "upgrade meltplan"),
        (PLAN | {"plant": "north"}, "a plan for 'north', not for 'test'"),
        ([], "should be a plan"),
        ({"schema": 1}, "heats: is required"),
        (PLAN | {"heats": [HEAT, HEAT]}, "'H-0007' is used twice"),
        (PLAN | {"heats": [HEAT | {"status": "gone"}]}, "heats[0].status"),
        (PLAN | {"heats": [HEAT | {"end": "2027-01-11T06:00"}]}, "heats[0].end"),
        (PLAN | {"heats": [HEAT | {"pieces": [{"order_id": "A", "quantity": -1}]}]}, "heats[0].pieces[0].quantity"),
    ],
)
def test_a_previous_plan_that_cannot_be_used_is_refused(saved, plan, cause):
    assert cause in complaint(read_previous, saved(json.dumps(plan)), small_plant())


def test_the_manual_has_every_key_and_its_examples_make_a_plant(saved):
    manual = "".join((DOCS / name).read_text("utf-8") for name in ("plant-file.md", "order-files.md"))
    models = Plant, Calendar, Furnace, Alloy, Wash, Weights, ReadOptions
    keys = [*(key for model in models for key in model.model_fields), *get_args(ColumnName)]
    assert [key for key in keys if not re.search(rf"`\[*{key}[`\].]", manual)] == []
    plant, options = read_plant_file(saved("".join(re.findall(r"(?s)```toml\n(.*?)```", manual))))
    assert (plant.wash_minutes("316", "WCB"), options.priorities["1"]) == (40, "urgent")
