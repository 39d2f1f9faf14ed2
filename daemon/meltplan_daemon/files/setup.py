"""A plant's setup: all that its own files say. A running service has one in force, which every role uses."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from meltplan_daemon.files.materials import gaps, parse_materials
from meltplan_daemon.files.mistakes import unreadable
from meltplan_daemon.files.plant import parse_plant_file
from meltplan_daemon.files.reader.options import ReadOptions
from meltplan_daemon.files.text import decode, read_bytes
from meltplan_daemon.store.client import Client
from meltplan_daemon.store.sources import Source, Sources, stored_sources
from meltplan_solver.model.charge_materials import Material
from meltplan_solver.model.plant import Plant


class SetupFiles(NamedTuple):
    plant: Path
    materials: Path | None = None


@dataclass(frozen=True)
class Setup:
    plant: Plant
    reading: ReadOptions
    materials: tuple[Material, ...]
    notes: tuple[str, ...]  # what is worth knowing about the materials
    sources: Sources
    edition: str


def read_setup(files: SetupFiles, plant_id: str | None = None) -> Setup:
    """It raises `InputError` for a file with a mistake, or of another plant than `plant_id`."""
    setup = _parsed(Sources(_source(files.plant), _source(files.materials) if files.materials else None))
    if plant_id not in (None, setup.plant.id):
        raise unreadable(str(files.plant), f"id: cannot change while the service runs; it should be {plant_id!r}")
    return setup


def in_force(client: Client) -> Setup | None:
    """The setup that the plant's daemon plans with, or last planned with."""
    sources = stored_sources(client.redis, client.keys)
    return _parsed(sources) if sources else None


def _source(path: Path) -> Source:
    return Source(str(path), read_bytes(path))


def _parsed(sources: Sources) -> Setup:
    name, data = sources.plant
    plant, reading = parse_plant_file(decode(data, name), name)
    materials: tuple[Material, ...] = ()
    notes: list[str] = []
    if sources.materials:
        materials = parse_materials(sources.materials.data, sources.materials.name, plant, reading, notes.append)
        notes += gaps(plant, materials)
    return Setup(plant, reading, materials, tuple(notes), sources, sources.edition)
