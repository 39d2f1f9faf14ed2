"""The cache of compiled kernels, tried on a family of one small kernel so that compiling is quick."""

import os
import subprocess
import sys

import pytest

from meltplan_solver.methods.compiling import cache

KERNEL = """
from meltplan_solver.methods.compiling.jit import entry

@entry
def answer():
    return 42
"""
PROGRAM = """
from pathlib import Path
from meltplan_solver.methods.compiling.cache import KernelFamily

def call():
    from small.kernels import answer
    assert answer() == 42

family = KernelFamily(Path("small").resolve(), call)
print(family.is_warm())
family.warm_up()
"""


def test_a_damaged_cache_is_built_again(tmp_path):
    (tmp_path / "small").mkdir()
    (tmp_path / "small/kernels.py").write_text(KERNEL)

    def was_warm():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output([sys.executable, "-c", PROGRAM], cwd=tmp_path, env=environment) == b"True\n"

    assert not was_warm()
    [machine_code] = (tmp_path / "cache").rglob("*.nbc")
    machine_code.write_bytes(machine_code.read_bytes()[:100])
    assert not was_warm()
    assert was_warm()


@pytest.fixture
def families(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    for name in ("one", "other"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "kernels.py").write_text(KERNEL)
    return tmp_path / "one", tmp_path / "other"


def test_an_edit_renews_the_cache_of_its_own_family_only(families):
    before = [cache.cache_folder.__wrapped__(family) for family in families]
    (families[0] / "constants.py").write_text("STEPS = 3")
    after = [cache.cache_folder.__wrapped__(family) for family in families]
    assert (after[0] == before[0], after[1] == before[1]) == (False, True)


def test_kernels_are_kept_with_the_user_where_the_install_cannot_be_written(families, tmp_path, monkeypatch):
    (families[0] / "__pycache__").write_text("a file, so that not even root can make a folder in it")
    monkeypatch.setattr(cache.platformdirs, "user_cache_dir", lambda name: tmp_path / "cache")
    assert cache.cache_folder(families[0]).parent == tmp_path / "cache"
