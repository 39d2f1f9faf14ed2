"""The meltplan service. It is used through the command line, Redis and HTTP; only `__all__` here is for import."""

from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from meltplan_solver import Plant

__all__ = ["load_plant"]


def load_plant(path: str | PathLike[str]) -> Plant:
    """Read a plant file as the commands do. A file with mistakes raises a `ValueError` that names each one."""
    # Imported here, because every command imports this package first and most of them should start at once.
    from meltplan_daemon.errors import InputError
    from meltplan_daemon.files.plant import read_plant

    try:
        return read_plant(Path(path))
    except InputError as error:
        raise ValueError(str(error)) from None
