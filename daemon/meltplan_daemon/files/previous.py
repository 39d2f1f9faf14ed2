"""Reading the heats of a plan that was announced before."""

from __future__ import annotations

import json
from pathlib import Path

from meltplan_solver.model.heat import Heat


def read_previous(path: Path) -> tuple[list[Heat], int]:
    """Its heats, and its revision."""
    plan = json.loads(path.read_bytes())
    return [Heat.model_validate(heat) for heat in plan["heats"]], plan.get("revision", 0)
