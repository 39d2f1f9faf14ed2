"""How the records that kernels work on are declared: a class with one field a line, and its meaning beside it.

    class Ladle(Row):
        load_g: int  # what it holds now
        cost: float

`table(Ladle, 10)` is then a NumPy array of ten such records, all zero. A kernel reads and writes `ladles[3].load_g`,
and mypy checks the name. Python code goes by column, as in `ladles["load_g"]`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Annotated, Any, Protocol, TypeVar, cast, get_args, get_type_hints, overload

import numpy as np
from numpy.typing import NDArray

Int32 = Annotated[int, np.int32]  # for a table that is large or often copied
UInt64 = Annotated[int, np.uint64]
Numbers = Any  # an array of plain numbers, whose elements a kernel takes for Python's own

NONE = -1  # in a field that names a row of some table
IMPOSSIBLE = 1e30  # as a cost

_STORED_AS = {int: np.int64, float: np.float64, bool: np.bool_}


class Row:
    """The base of a record's declaration. Its fields are `int`, `float`, `bool`, `Int32` or `UInt64`."""


R = TypeVar("R", bound=Row)


class Table(Protocol[R]):
    """An array of records, as mypy is to see it."""

    @overload
    def __getitem__(self, key: int | tuple[int, int]) -> R: ...
    @overload
    def __getitem__(self, key: str) -> NDArray[Any]: ...
    @overload
    def __getitem__(self, key: slice | NDArray[Any] | list[int]) -> Table[R]: ...
    def __setitem__(self, key: Any, value: R | Any) -> None: ...
    def __iter__(self) -> Iterator[R]: ...
    def __len__(self) -> int: ...
    def copy(self) -> Table[R]: ...
    def tolist(self) -> list[tuple[Any, ...]]: ...


class Grid(Protocol[R]):
    """A table for each row."""

    @overload
    def __getitem__(self, key: int) -> Table[R]: ...
    @overload
    def __getitem__(self, key: tuple[int, int]) -> R: ...
    def __len__(self) -> int: ...
    @property
    def shape(self) -> tuple[int, int]: ...


def table(row: type[R], size: int) -> Table[R]:
    return cast("Table[R]", np.zeros(size, _dtype(row)))


def table_of(row: type[R], rows: Sequence[tuple[Any, ...]]) -> Table[R]:
    """A table of these tuples, whose values are in the order of the fields."""
    return cast("Table[R]", np.array(rows, _dtype(row)))


def grid(row: type[R], rows: int, columns: int) -> Grid[R]:
    return cast("Grid[R]", np.zeros((rows, columns), _dtype(row)))


def single(row: type[R]) -> R:
    """One record, whose fields Python code can use by name as a kernel does."""
    return cast(R, np.zeros(1, _dtype(row)).view(np.recarray)[0])


def set_ranges(of: Table[Any], name: str, sizes: Sequence[int] | NDArray[Any]) -> None:
    """Fill `first_NAME` and `end_NAME`, so that each row owns so many rows of another table, one run after another."""
    of[f"end_{name}"] = np.cumsum(sizes)
    of[f"first_{name}"] = of[f"end_{name}"] - sizes


def _declared_dtype(row: type) -> np.dtype[np.void]:
    hints = get_type_hints(row, include_extras=True)
    return np.dtype([(name, _STORED_AS.get(hint) or get_args(hint)[1]) for name, hint in hints.items()], align=True)


_dtype: Callable[[type], np.dtype[np.void]] = cache(_declared_dtype)
