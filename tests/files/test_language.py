"""The reader's messages, in Portuguese and free of Python's words."""

import re
from pathlib import Path

import pytest
from babel.messages.extract import extract_from_file

import meltplan_daemon
from meltplan_daemon.errors import InputError
from meltplan_daemon.files.reader.options import COLUMN_NAMES, ReadOptions
from meltplan_daemon.language import speaking, translations
from tests.support.books import refusal

PACKAGE = Path(meltplan_daemon.__file__).parent
WRONG = "Order;Alloy;Weight;Qty;Due\nA;CF8;0;2000000;2101-01-01\nB;;0,0001;x;never"


def test_every_message_has_a_translation_with_the_same_blanks():
    sources = [
        path for path in PACKAGE.rglob("*.py") if re.search(r"language import .*\bsay\b", path.read_text("utf-8"))
    ]
    messages = {each[1] for path in sources for each in extract_from_file("python", path, keywords={"say": None})}
    known = translations("pt_BR")
    assert (len(messages) > 100, {*messages, *COLUMN_NAMES} - known.keys()) == (True, set())
    assert [each for each in known if set(re.findall("{.*?}", each)) != set(re.findall("{.*?}", known[each]))] == []


def test_a_refusal_comes_in_the_language_that_is_asked_for():
    with speaking("pt-BR"):
        text = str(refusal(WRONG))
    assert ("linha 2, coluna 'Qty': deve ser menor ou igual a 1.000.000" in text, "should" in text) == (True, False)
    assert "row 2, column 'Due': should be in the years 2000 to 2100 (got 2101-01-01)" in str(refusal(WRONG))


def test_a_setting_of_the_wrong_kind_is_named_in_plain_words():
    with pytest.raises(InputError) as caught:
        ReadOptions().overridden({"sheet": [["a", None]], "skip_bad_rows": (True, None)})
    assert not re.search("[Tt]uple|None|True", str(caught.value))
