"""Where the compiled kernels are kept, and whether they are there yet. This module does not import numba."""

from __future__ import annotations

import contextlib
import datetime as dt
import getpass
import hashlib
import importlib.util
import os
import sys
import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import platformdirs

from meltplan_solver.model.order import Order
from meltplan_solver.model.plant import Plant
from meltplan_solver.model.problem import Problem

KERNELS = Path(__file__).with_name("kernels")
MANIFEST = "compiled.txt"


@cache
def cache_folder() -> Path:
    """A folder for this exact build, in the first place that can be written to.

    Numba notices a change only in the file of the function that it is asked for, hence the folder for each build.
    """
    homes = [os.environ.get("NUMBA_CACHE_DIR"), KERNELS / "__pycache__", platformdirs.user_cache_dir("meltplan")]
    for home in filter(None, homes):
        if _writable(folder := Path(home, f"kernels-{_build()}")):
            return folder
    # Compiled code is loaded from here, so a shared temporary folder will do only if nobody else can write to it.
    with contextlib.suppress(OSError, KeyError, AttributeError):
        folder = Path(tempfile.gettempdir(), f"meltplan-{getpass.getuser()}-{_build()}")
        if _writable(folder) and folder.lstat().st_uid == os.getuid() and not folder.lstat().st_mode & 0o022:
            return folder
    return Path(tempfile.mkdtemp(prefix="meltplan-"))


def is_cached() -> bool:
    folder = cache_folder()
    try:
        names = (folder / MANIFEST).read_text("utf-8").splitlines()
    except OSError:
        return False
    return bool(names) and all((folder / name).exists() for name in names)


@contextlib.contextmanager
def compiling() -> Iterator[None]:
    """Of processes that start together, one compiles and the others wait to load its work."""
    if is_cached():
        yield
        return
    folder = cache_folder()
    with (folder / "lock").open("w") as lock:
        if sys.platform != "win32":
            import fcntl

            with contextlib.suppress(OSError):  # some network file systems have no locks
                fcntl.flock(lock, fcntl.LOCK_EX)
        yield
        with contextlib.suppress(OSError):
            names = (str(path.relative_to(folder)) for path in folder.rglob("*.nb[ic]"))
            (folder / MANIFEST).write_text("\n".join(names), "utf-8")


def smallest_problem() -> Problem:
    """A problem for `warm_up` to make tables of, so that the kernels are called with the right types."""
    calendar = {"workdays": ["mon"], "shift_start": "07:00", "shift_end": "08:00"}
    furnace = {"id": "F", "capacity_kg": 1, "heat_minutes": 60}
    plant = Plant.model_validate({"id": "warm-up", "timezone": "UTC", "calendar": calendar, "furnaces": [furnace]})
    return Problem.of(plant, [Order(order_id="1", alloy="A", quantity=1, weight_kg=1)], dt.datetime(2027, 1, 1))


def _writable(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o755, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _build() -> str:
    """Names all that makes numba compile again: the sources, numba itself, Python and the processor."""
    from llvmlite import binding  # type: ignore[import-untyped]

    numba = importlib.util.find_spec("numba")
    files = [*sorted(KERNELS.glob("*.py")), Path(numba.origin if numba and numba.origin else __file__)]
    stamps = [(str(file), file.stat().st_mtime, file.stat().st_size) for file in files]
    processor = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    return hashlib.sha256(repr((stamps, sys.version, processor)).encode()).hexdigest()[:16]
