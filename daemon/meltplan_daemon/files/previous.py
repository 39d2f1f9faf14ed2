"""Reading the heats of a plan that was announced before."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from pydantic import ValidationError
from pydantic_core import from_json

from meltplan_daemon.errors import brief, mistakes
from meltplan_daemon.files.mistakes import unreadable
from meltplan_daemon.files.text import read_text
from meltplan_solver.model.fields import Amount, Date, Moment, Name, Quantity, Record
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.plant import Plant

SCHEMA = 1


class _Pieces(Record, extra="ignore"):
    order_id: Name
    quantity: Quantity


class _Heat(Record, extra="allow"):
    """What a heat must have, within the limits of any other input. `Heat` checks the rest."""

    id: Name
    date: Date
    furnace: Name
    alloy: Name
    start: Moment
    end: Moment
    load_kg: Amount
    pieces: tuple[_Pieces, ...]


class _Plan(Record, extra="ignore"):
    revision: int = 0
    heats: tuple[_Heat, ...]


def read_previous(path: Path, plant: Plant) -> tuple[list[Heat], int]:
    """Its heats, and its revision. Fields that a later version has added are passed over."""
    name = str(path)
    try:
        sent = from_json(read_text(path))
    except ValueError as error:
        raise unreadable(name, f"is not valid JSON ({error}); it should be a plan from --format json") from None
    if not isinstance(sent, dict):
        raise unreadable(name, "should be a plan from --format json")
    if (schema := sent.get("schema", SCHEMA)) not in (SCHEMA, str(SCHEMA)):
        advice = "upgrade meltplan" if isinstance(schema, int) and schema > SCHEMA else "it is not one of its plans"
        raise unreadable(name, f"schema: is {brief(schema)}, and this meltplan reads {SCHEMA}; {advice}")
    if str(sent.get("plant", plant.id)).strip() != plant.id:
        raise unreadable(name, f"plant: this is a plan for {brief(sent['plant'])}, not for {plant.id!r}")
    within = ""
    try:
        plan = _Plan.model_validate(sent)
        heats = []
        for index, heat in enumerate(plan.heats):
            within = f"heats[{index}]."
            fields = {key: value for key, value in heat.model_dump().items() if key in Heat.model_fields}
            heats.append(Heat.model_validate(fields | {"start": plant.local(heat.start), "end": plant.local(heat.end)}))
    except ValidationError as error:
        raise unreadable(name, *(f"{within}{key}: {cause}" for key, cause in mistakes(error))) from None
    if causes := list(_contradictions(heats)):
        raise unreadable(name, *causes)
    return heats, max(plan.revision, 0)


def _contradictions(heats: Sequence[Heat]) -> Iterator[str]:
    for heat_id, times in Counter(heat.id for heat in heats).items():
        if times > 1:
            yield f"heats: the id {brief(heat_id)} is used twice"
    for index, heat in enumerate(heats):
        if heat.end < heat.start:
            yield f"heats[{index}].end: should not be before its start"
        if len({line.order_id for line in heat.pieces}) < len(heat.pieces):
            yield f"heats[{index}].pieces: should list each order once"
