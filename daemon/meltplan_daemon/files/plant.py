"""Reading the plant file."""

from __future__ import annotations

import tomllib
from pathlib import Path

from pydantic import ValidationError

from meltplan_daemon.errors import InputError, describe
from meltplan_solver.model.plant import Plant


def read_plant(path: Path) -> Plant:
    try:
        return Plant.model_validate(tomllib.loads(path.read_text("utf-8-sig")))
    except ValidationError as error:
        raise InputError(f"{path}: {describe(error)}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {error}") from None
