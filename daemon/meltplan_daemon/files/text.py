"""From a path to bytes, and from bytes to text, for every file that meltplan reads."""

from __future__ import annotations

import codecs
import re
import unicodedata
from functools import cache
from pathlib import Path

from meltplan_daemon.files.mistakes import Mistake, Unreadable, unreadable
from meltplan_daemon.language import say

MEGABYTE = 1_000_000
MAX_FILE_BYTES = 50 * MEGABYTE

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What other code pages look like when read as Windows-1252: runs of accents, or a symbol inside a word.
NOT_WESTERN = re.compile(r"[¡-ÿ]{4}|[\ufffdƒ†‡ˆ‰‹›˜¤¦¨¬¯¸ÐðÞþ]|[A-Za-z][‚„¡¢£¥§©«±¶»¿Æ][a-z]|[a-z][ŠŽŒŸ]")


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise unreadable(str(path), say("cannot be read: {error}", error=error.strerror)) from None
    check_size(data, str(path))
    return data


def read_text(path: Path) -> str:
    return decode(read_bytes(path), str(path))


def check_size(data: bytes, name: str) -> None:
    if len(data) > MAX_FILE_BYTES:
        raise unreadable(name, say("is larger than the limit of {n} MB", n=MAX_FILE_BYTES // MEGABYTE))


def decode(data: bytes, name: str, encoding: str | None = None, *, option: str | None = None) -> str:
    """The text, with plain line ends and no marks. `option` is the one by which the user can name the encoding."""
    encoding = _marked(data) or encoding
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeError:
        if encoding:
            raise Unreadable(
                name, [Mistake(cause=say("is not valid {encoding} text", encoding=encoding), option=option)]
            ) from None
        text = _western(data, name, option)
    text = text.replace("\ufeff", "").rstrip("\x00\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n")
    if "\x00" in text:
        raise unreadable(name, say("is not a text file"))
    return unicodedata.normalize("NFC", text.replace("\r", "\n"))


def _marked(data: bytes) -> str | None:
    """The encoding that a byte-order mark names, or that the zero bytes of UTF-16 give away."""
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:200:2], data[1:200:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 > letters.count(0):
            return encoding
    return None


def _western(data: bytes, name: str, option: str | None) -> str:
    """Windows-1252, with any words in UTF-8: a row pasted in by another editor leaves a file in two encodings."""
    if b"\x00" in data:
        raise unreadable(name, say("is not a text file"))

    @cache
    def as_utf8(before: bytes, word: bytes) -> bytes:
        try:
            return word.decode().encode()
        except UnicodeDecodeError:
            text = word.decode("cp1252", errors="replace")
            if NOT_WESTERN.search(before.decode() + text):
                line = data.count(b"\n", 0, data.find(word)) + 1
                raise Unreadable(name, [_other_code_page(data, line, option)]) from None
            return text.encode()

    unmarked = data.removeprefix(codecs.BOM_UTF8)
    accented = re.compile(rb"[\x80-\xff][A-Za-z\x80-\xff]*")
    return accented.sub(lambda word: as_utf8(unmarked[word.start() - 1 : word.start()], word[0]), unmarked).decode()


def _other_code_page(data: bytes, line: int, option: str | None) -> Mistake:
    from charset_normalizer import from_bytes

    guesses = [match.encoding for match in from_bytes(data[:100_000])][:2] if option else []
    cause = say("line {number} is in neither UTF-8 nor Windows-1252; save the file as UTF-8", number=str(line))
    return Mistake(cause=cause, option=option, choices=tuple(dict.fromkeys([*guesses, "cp850", "cp1252"])))
