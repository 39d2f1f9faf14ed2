"""Messages in the language of whoever asked. They are written in English, and translated in locale/LANGUAGE.po."""

from __future__ import annotations

import contextlib
import datetime as dt
from collections.abc import Iterator
from contextvars import ContextVar
from functools import cache
from importlib.resources import files

LOCALES = {"pt": "pt_BR"}

_locale: ContextVar[str | None] = ContextVar("locale", default=None)


def say(message: str, /, **facts: object) -> str:
    """The message with its {names} filled in. A whole number is grouped in thousands, so pass a row's as text."""
    locale = _locale.get()
    if locale:
        message = translations(locale).get(message, message)
    return message.format_map({name: _written(fact, locale) for name, fact in facts.items()}) if facts else message


def day_and_month(day: dt.date) -> str:
    from babel.dates import format_date

    return format_date(day, "d MMMM", locale=_locale.get() or "en")


@contextlib.contextmanager
def speaking(language: str) -> Iterator[None]:
    """Within this, `say` uses a language such as pt-BR. One that has no translation stays English."""
    token = _locale.set(LOCALES.get(language[:2].lower()))
    try:
        yield
    finally:
        _locale.reset(token)


@cache
def translations(locale: str) -> dict[str, str]:
    from babel.messages.pofile import read_po

    with (files("meltplan_daemon") / "locale" / f"{locale}.po").open("rb") as file:
        return {str(message.id): str(message.string) for message in read_po(file) if message.id and message.string}


def _written(fact: object, locale: str | None) -> object:
    if type(fact) not in (int, float):
        return fact
    text = f"{fact:,}" if type(fact) is int else f"{fact:.10g}"
    return text.translate(str.maketrans(",.", ".,")) if locale else text
