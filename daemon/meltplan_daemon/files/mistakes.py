"""What is wrong with a file, as rows that a terminal and a web page can both show."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable, Sequence

from meltplan_daemon.errors import InputError, brief
from meltplan_daemon.language import say
from meltplan_solver.model.fields import Record

MAX_LISTED = 200
FLAGS = {"columns": "column", "priorities": "priority-word", "statuses": "status-word"}
PLACEHOLDERS = {
    "default_alloy": "NAME",
    "default_yield": "SHARE",
    "parts": "FILE",
    "sheet": "all",
    "only": "HEADING=VALUE",
    "weight_is": "piece",
    "priorities": "WORD=LEVEL",
}


def flag_of(option: str) -> str:
    return FLAGS.get(option, option).replace("_", "-")


class Mistake(Record):
    cause: str
    file: str | None = None  # if it is in the part master, rather than in the file that is being read
    sheet: str | None = None
    row: int | None = None
    column: str | None = None
    option: str | None = None  # the field of `ReadOptions` that settles it
    choices: tuple[str, ...] = ()  # for `columns`, a field whose heading is wanted, or a whole FIELD=HEADING
    otherwise: str | None = None  # another option that would

    @property
    def statement(self) -> str:
        """Where and what, without the way to settle it."""
        where = [self.file] if self.file else []
        where += [say("sheet {name}", name=brief(self.sheet))] if self.sheet else []
        where += [say("row {number}", number=str(self.row))] if self.row else []
        where += [say("column {name}", name=brief(self.column))] if self.column else []
        return f"{', '.join(where)}: {self.cause}" if where else self.cause

    @property
    def ways(self) -> list[tuple[str, str]]:
        """Each option that would settle it, with its value if that is known."""
        ways = [(self.option, choice) for choice in self.choices or ("",)] if self.option else []
        return ways + ([(self.otherwise, "")] if self.otherwise else [])

    def __str__(self) -> str:
        if not self.option:
            return self.statement
        advice = say(
            "Settle it with {flags} (`{key}` under [import] in the plant file)",
            flags=say(" or ").join(as_flag(*way) for way in self.ways),
            key=self.option,
        )
        return f"{self.statement}. {advice}"


def as_flag(option: str, choice: str) -> str:
    if option == "columns" and "=" not in choice:
        choice = f"{choice or 'FIELD'}=HEADING"
    choice = "".join(each if each.isprintable() else "?" for each in choice)
    value = choice if re.fullmatch(r"[\w.-]*", choice) else f'"{choice}"'
    return f"--{flag_of(option)} {value or PLACEHOLDERS.get(option, '')}".strip()


class Unreadable(InputError):
    """A file cannot be taken. `mistakes` holds the first of its mistakes, and `count` says how many there are."""

    def __init__(self, name: str, mistakes: Iterable[Mistake], *, skippable: bool = False) -> None:
        every = sorted(mistakes, key=lambda each: (each.option is None, each.sheet or "", each.row or 0))
        self.mistakes, self.count, self.skippable = every[:MAX_LISTED], len(every), skippable
        lines = [str(mistake) for mistake in self.mistakes]
        lines += [say("and {n} more", n=self.count - MAX_LISTED)] if self.count > MAX_LISTED else []
        if self.count > 1:
            lines.insert(0, say("{n} mistakes", n=self.count))
        lines += [say("--skip-bad-rows takes the other rows")] if skippable else []
        super().__init__(f"{name}: " + "\n  ".join(lines))


def some(items: Sequence[object], most: int = 10) -> str:
    """The first few, and how many more there are."""
    listed = ", ".join(map(str, items[:most]))
    return f"{listed} {say('and {n} more', n=len(items) - most)}" if len(items) > most else listed


def unreadable(name: str, *causes: str) -> Unreadable:
    return Unreadable(name, (Mistake(cause=cause) for cause in causes))


def did_you_mean(word: str, known: Iterable[str]) -> str:
    known = list(known)
    near = difflib.get_close_matches(word.lower(), known, n=1, cutoff=0.7)
    near = near or [each for each in known if each.startswith(f"{word.lower()}_")]
    return f"did you mean {near[0]!r}?" if near else f"it should be one of {', '.join(known)}"
