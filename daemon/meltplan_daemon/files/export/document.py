"""The plan as JSON, as the contract gives it."""

from __future__ import annotations

from meltplan_solver.model.plan import Plan


def render(plan: Plan) -> bytes:
    return plan.model_dump_json(indent=1).encode() + b"\n"
