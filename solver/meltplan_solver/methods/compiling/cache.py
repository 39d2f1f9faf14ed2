"""Where compiled kernels are kept, and whether they are there and whole. This module does not import numba.

A *family* is the kernels of one folder. Each family has a cache of its own, so an edit to one leaves the others alone.
A kernel may use only what is in its own folder and in `SHARED_SOURCES`, for no other file is watched for changes.
"""

from __future__ import annotations

import contextlib
import getpass
import hashlib
import importlib.util
import os
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path

import platformdirs

from meltplan_solver.timing import fitting

MANIFEST = "compiled.txt"
SHARED_SOURCES = [Path(__file__).with_name(name) for name in ("inner.py", "jit.py", "records.py", "reference.py")]
SHARED_SOURCES.append(Path(fitting.__file__))


class KernelFamily:
    def __init__(self, sources: Path, call_each_entry: Callable[[], None]) -> None:
        """`call_each_entry` imports the kernels in `sources`, and calls each entry with arguments of the real types."""
        self._sources, self._call_each_entry = sources, call_each_entry
        self._loaded = False

    def is_warm(self) -> bool:
        """Whether the kernels are ready, or can be loaded without compiling."""
        return self._loaded or _is_whole(cache_folder(self._sources))

    def warm_up(self) -> None:
        """Load the kernels, or compile them. Of processes that start together, one compiles and the others wait."""
        if self._loaded:
            return
        folder = cache_folder(self._sources)
        if not _is_whole(folder):
            with _locked(folder):
                if not _is_whole(folder):
                    self._compile(folder)
        self._call_each_entry()
        self._loaded = True

    def _compile(self, folder: Path) -> None:
        # Numba trusts what it finds, and damaged machine code ends the process with no error to catch.
        for file in _compiled_files(folder):
            file.unlink(missing_ok=True)
        self._call_each_entry()
        with contextlib.suppress(OSError):  # on a full disk, the next process compiles again
            (folder / MANIFEST).write_bytes(_checksums(folder))


@cache
def cache_folder(sources: Path) -> Path:
    """A folder for this exact build of a family, in the first place that can be written to.

    Numba notices a change only in the file of the function that it is asked for, hence the folder for each build.
    """
    build = _build(sources)
    homes = [os.environ.get("NUMBA_CACHE_DIR"), sources / "__pycache__", platformdirs.user_cache_dir("meltplan")]
    for home in filter(None, homes):
        if _writable(folder := Path(home, f"kernels-{build}")):
            return folder
    # Compiled code is loaded from here, so a shared temporary folder will do only if nobody else can write to it.
    with contextlib.suppress(OSError, KeyError, AttributeError):
        folder = Path(tempfile.gettempdir(), f"meltplan-{getpass.getuser()}-{build}")
        if _writable(folder) and folder.lstat().st_uid == os.getuid() and not folder.lstat().st_mode & 0o022:
            return folder
    return Path(tempfile.mkdtemp(prefix="meltplan-"))


def _is_whole(folder: Path) -> bool:
    try:
        return (folder / MANIFEST).read_bytes() == _checksums(folder) != b""
    except OSError:
        return False


def _checksums(folder: Path) -> bytes:
    return "\n".join(f"{zlib.crc32(file.read_bytes()):08x} {file.name}" for file in _compiled_files(folder)).encode()


def _compiled_files(folder: Path) -> list[Path]:
    return sorted(folder.rglob("*.nb[ic]"))


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[None]:
    with (folder / "lock").open("w") as lock:
        if sys.platform != "win32":
            import fcntl

            with contextlib.suppress(OSError):  # some network file systems have no locks
                fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _writable(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o755, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _build(sources: Path) -> str:
    """Names all that makes numba compile again: the sources, numba itself, Python and the processor."""
    from llvmlite import binding  # type: ignore[import-untyped]

    numba = importlib.util.find_spec("numba")
    files = [*sorted(sources.glob("*.py")), *SHARED_SOURCES, Path(numba.origin if numba and numba.origin else __file__)]
    stamps = [(str(file), file.stat().st_mtime, file.stat().st_size) for file in files]
    processor = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    return hashlib.sha256(repr((stamps, sys.version, processor)).encode()).hexdigest()[:16]
