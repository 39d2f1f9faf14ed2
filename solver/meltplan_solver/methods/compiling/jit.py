"""How kernels are compiled, and the random numbers that they share. A kernel allocates nothing."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

from meltplan_solver.methods.compiling.cache import cache_folder
from meltplan_solver.methods.compiling.inner import InnerCompiler
from meltplan_solver.methods.compiling.records import Row, UInt64, single

Function = TypeVar("Function", bound=Callable[..., Any])

# Without the runtime there is no counting of references to arrays, which would cost more than the search itself.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_INNER_OPTIONS: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True, "pipeline_class": InnerCompiler}
_MULTIPLIER: Any = np.uint64(6364136223846793005)
_INCREMENT: Any = np.uint64(1442695040888963407)


def kernel(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    compiled: Any = numba.njit(**_INNER_OPTIONS)(function)
    # Numba would compile it again for each constant that it is called with, and double the wait on first use.
    for_call = compiled.get_call_template
    compiled.get_call_template = lambda types, named: for_call(tuple(map(numba.types.unliteral, types)), named)
    return cast(Function, compiled)


def entry(function: Function) -> Function:
    """Compile a function that Python calls, and keep it, with all that it calls, in the cache of its folder."""
    config: Any = numba.config
    usual, config.CACHE_DIR = config.CACHE_DIR, str(cache_folder(Path(function.__code__.co_filename).parent))
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    finally:
        config.CACHE_DIR = usual


class Dice(Row):
    state: UInt64  # of a linear congruential generator


def seeded(seed: int) -> Dice:
    dice = single(Dice)
    dice.state = int(np.random.default_rng(seed % 2**64).integers(2**63))
    return dice


@kernel
def chance(dice: Dice) -> float:
    """Uniform from 0 up to 1."""
    dice.state = dice.state * _MULTIPLIER + _INCREMENT
    return float(dice.state >> np.uint64(11)) / 2.0**53


@kernel
def below(dice: Dice, limit: int) -> int:
    return int(chance(dice) * limit)
