"""What is wrong with a file, as rows that a terminal and a web page can both show."""

from __future__ import annotations

import difflib
from collections.abc import Iterable

from meltplan_daemon.errors import InputError, brief
from meltplan_solver.model.fields import Record

MAX_LISTED = 200


class Mistake(Record):
    cause: str
    row: int | None = None
    column: str | None = None
    option: str | None = None  # the field of `ReadOptions` that settles it
    choices: tuple[str, ...] = ()

    def __str__(self) -> str:
        where = [f"row {self.row}"] if self.row else []
        where += [f"column {brief(self.column)}"] if self.column else []
        text = f"{', '.join(where)}: {self.cause}" if where else self.cause
        if self.option == "columns":
            return f'{text}. Name its heading with --column "{self.choices[0]}=HEADING", or under [import.columns]'
        if self.option:
            flags = (f"--{self.option.replace('_', '-')} {choice}".strip() for choice in self.choices or ("",))
            return f"{text}. Settle it with {' or '.join(flags)} (`{self.option}` under [import] in the plant file)"
        return text


class Unreadable(InputError):
    """A file cannot be taken. `mistakes` holds the first of its mistakes, and `count` says how many there are."""

    def __init__(self, name: str, mistakes: Iterable[Mistake]) -> None:
        every = sorted(mistakes, key=lambda mistake: (mistake.option is None, mistake.row or 0))
        self.mistakes, self.count = every[:MAX_LISTED], len(every)
        lines = [str(mistake) for mistake in self.mistakes]
        lines += [f"and {self.count - MAX_LISTED:,} more"] if self.count > MAX_LISTED else []
        super().__init__(
            f"{name}: {lines[0]}" if self.count == 1 else "\n  ".join([f"{name}: {self.count:,} mistakes", *lines])
        )


def unreadable(name: str, *causes: str) -> Unreadable:
    return Unreadable(name, (Mistake(cause=cause) for cause in causes))


def did_you_mean(word: str, known: Iterable[str]) -> str:
    known = list(known)
    near = difflib.get_close_matches(word.lower(), known, n=1, cutoff=0.7)
    near = near or [each for each in known if each.startswith(f"{word.lower()}_")]
    return f"did you mean {near[0]!r}?" if near else f"it should be one of {', '.join(known)}"
