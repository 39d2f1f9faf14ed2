"""The files that `meltplan init` writes."""

from __future__ import annotations

import datetime as dt
import tomllib
from importlib.resources import files
from zoneinfo import ZoneInfoNotFoundError

from pydantic import ValidationError
from tzlocal import get_localzone_name

from meltplan_daemon.errors import InputError, describe
from meltplan_solver.model.plant import Plant


def starter_files(plant_id: str, timezone: str | None) -> dict[str, str]:
    """The plant file, the orders and the materials, by file name. The orders fall due in the coming days."""
    plant_text, orders_text = ((files(__name__) / name).read_text("utf-8") for name in ("plant.toml", "orders.csv"))
    keys, given = tomllib.loads(plant_text), {"id": plant_id, "timezone": timezone or _local_zone()}
    keys.pop("import")
    try:
        plant = Plant.model_validate(keys | given)
    except ValidationError as error:
        raise InputError(f"--{describe(error)}") from None
    for key, value in given.items():
        plant_text = plant_text.replace(f'{key} = "{keys[key]}"', f'{key} = "{value}"', 1)
    first_day = plant.first_day(dt.datetime.now(dt.UTC))
    days = [plant.calendar.add_working_days(first_day, count) for count in range(10)]
    materials_text = (files(__name__) / "materials.csv").read_text("utf-8")
    return {"plant.toml": plant_text, "orders.csv": orders_text.format(*days), "materials.csv": materials_text}


def _local_zone() -> str:
    try:
        return get_localzone_name() or "UTC"
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return "UTC"
