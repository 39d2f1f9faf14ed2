"""The plan as JSON, as the contract gives it."""

from __future__ import annotations

from pydantic_core import to_json

from meltplan_solver.model.plan import Plan


def render(plan: Plan) -> bytes:
    return to_json(plan, indent=1, by_alias=True) + b"\n"
