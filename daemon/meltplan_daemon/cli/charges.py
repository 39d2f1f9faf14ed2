"""`meltplan charge` and `meltplan trim`."""

from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click
from pydantic import TypeAdapter, ValidationError

from meltplan_daemon.cli import options, reading
from meltplan_daemon.errors import InputError, brief, describe
from meltplan_solver.model.charge_limits import sample_from_text
from meltplan_solver.model.fields import Kg

if TYPE_CHECKING:
    from meltplan_daemon.files.reader.options import ReadOptions
    from meltplan_solver.model.charge import Charge, Trim
    from meltplan_solver.model.charge_materials import Material
    from meltplan_solver.model.plant import Plant


def _weight(_context: click.Context, _option: click.Parameter, text: str) -> float:
    try:
        return TypeAdapter(Kg).validate_python(text)
    except ValidationError as error:
        raise click.BadParameter(describe(error)) from None


def _sample(_context: click.Context, _option: click.Parameter, text: str) -> dict[str, float]:
    try:
        return sample_from_text(text)
    except ValidationError as error:
        raise click.BadParameter(describe(error)) from None
    except ValueError as error:
        raise click.BadParameter(str(error)) from None


blend_options = options.together(
    click.argument("alloy"),
    options.plant_option,
    options.setting(
        "--materials", "materials_file", type=options.FILE, required=True, metavar="FILE", help="Prices and per cents."
    ),
    click.option("--decimal", type=click.Choice(["point", "comma"]), help="The materials file's decimal mark."),
    click.option("--encoding", metavar="NAME", help="If it is not UTF-8, UTF-16 or Windows-1252."),
    click.option("--format", "output_format", type=click.Choice(["table", "json"]), default="table", show_default=True),
)


@click.command()
@click.option("--kg", "melt_kg", required=True, metavar="N", callback=_weight, help="The weight of the melt.")
@blend_options
def charge(alloy: str, melt_kg: float, plant_file: Path, materials_file: Path, output_format: str, **form: str) -> None:
    """Give the cheapest charge that meets an alloy's limits.

    \b
    Example:
      meltplan charge CF8M --kg 312 --plant plant.toml --materials materials.csv
    """
    from meltplan_solver.charges.one_heat import cheapest_charge
    from meltplan_solver.model.charge import NoCharge

    plant, materials, alloy = _from_files(plant_file, materials_file, form, alloy)
    found = cheapest_charge(plant, materials, alloy, melt_kg)
    if isinstance(found, NoCharge):
        raise InputError(f"no charge for {melt_kg:g} kg of {brief(alloy)}: {found.detail}")
    if found.off_aim:
        click.echo(f"note: the aim for {', '.join(found.off_aim)} is out of reach; the limits are met", err=True)
    _show(f"Charge for {melt_kg:g} kg of {alloy}", plant, materials, alloy, found, output_format)


@click.command()
@click.option("--kg", "bath_kg", required=True, metavar="N", callback=_weight, help="The weight of the bath.")
@click.option("--sample", required=True, metavar="C=0.05,Cr=17.2", callback=_sample, help="Its analysis, in per cent.")
@click.option("--furnace", metavar="ID", help="Keep within this furnace's capacity.")
@blend_options
def trim(
    alloy: str,
    bath_kg: float,
    sample: dict[str, float],
    furnace: str | None,
    plant_file: Path,
    materials_file: Path,
    output_format: str,
    **form: str,
) -> None:
    """Give the cheapest additions that bring a sampled bath within its limits.

    \b
    Example:
      meltplan trim CF8M --kg 300 --sample C=0.06,Cr=17.3,Ni=9.4 --plant plant.toml --materials materials.csv
    """
    from meltplan_solver.charges.trim import cheapest_trim
    from meltplan_solver.model.fields import MAX_KG

    plant, materials, alloy = _from_files(plant_file, materials_file, form, alloy)
    if furnace is not None and furnace not in plant.furnace:
        raise InputError(f"--furnace: {brief(furnace)} should be one of {', '.join(plant.furnace)}")
    capacity_kg = plant.furnace[furnace].capacity_kg if furnace else MAX_KG
    found = cheapest_trim(plant, materials, alloy, bath_kg, sample, capacity_kg=capacity_kg)
    if found.why:
        raise InputError(f"no trim for this bath of {brief(alloy)}: {found.why.detail}")
    if found.unsampled:
        click.echo(f"warning: the sample does not show {', '.join(found.unsampled)}: taken as within limits", err=True)
    if found.verdict == "no_room":
        click.echo(f"warning: no room: trimmed as it is, the bath would weigh {found.bath_kg:g} kg", err=True)
        if not found.tap_kg:
            raise InputError(f"no trim for this bath of {brief(alloy)} fits in {capacity_kg:g} kg")
    elif found.bath_kg > max(bath_kg, *(each.capacity_kg for each in plant.furnaces_for(alloy)), 0):
        click.echo(f"warning: no furnace holds {found.bath_kg:g} kg; --furnace gives a trim that fits", err=True)
    titles = {
        "within": f"The bath of {alloy} is within limits",
        "add": f"Add to {bath_kg:g} kg of {alloy}, which makes {found.bath_kg:g} kg",
        "no_room": f"Pour off {found.tap_kg:g} kg of {alloy}, and then add",
    }
    _show(titles[found.verdict], plant, materials, alloy, found, output_format)


def _from_files(
    plant_file: Path, materials_file: Path, form: dict[str, str], alloy: str
) -> tuple[Plant, tuple[Material, ...], str]:
    """The plant, its materials, and the plant file's spelling of the alloy."""
    from meltplan_daemon.files.plant import read_plant_file

    plant, import_table = read_plant_file(plant_file)
    name = plant.alloy_name(alloy)
    if name is None or not plant.alloys[name].limits:
        graded = ", ".join(each for each, grade in plant.alloys.items() if grade.limits) or "none"
        raise InputError(f"{plant_file}: has no [alloys.NAME.limits] for {brief(alloy)}; alloys with limits: {graded}")
    return plant, _read(materials_file, plant, import_table.overridden(form)), name


def materials_for_plan(path: Path | None, plant: Plant, import_table: ReadOptions) -> tuple[Material, ...]:
    from meltplan_daemon.files.materials import gaps

    if path is None:
        return ()
    materials = _read(path, plant, import_table)
    reading.show_notes(str(path), gaps(plant, materials))
    return materials


def _read(path: Path, plant: Plant, form: ReadOptions) -> tuple[Material, ...]:
    from meltplan_daemon.files.materials import read_materials

    return read_materials(path, plant, form, lambda note: reading.show_notes(str(path), [note]))


def _show(
    title: str, plant: Plant, materials: Sequence[Material], alloy: str, found: Charge | Trim, output_format: str
) -> None:
    from meltplan_daemon.cli.charge_tables import show_blend
    from meltplan_solver.charges.one_heat import cost_of

    if output_format == "json":
        cost = round(cost_of(materials, found.materials), 4)
        click.echo(json.dumps({"alloy": alloy, "cost": cost, **found.model_dump(exclude={"why"})}, indent=2))
    else:
        show_blend(title, materials, plant.alloys[alloy], found)
