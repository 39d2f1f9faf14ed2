"""Both languages have words for all that the service can say and the page can ask for."""

import json
import re
from collections import Counter

from meltplan_daemon.answers.wording import OBSTACLES, STEPS
from meltplan_daemon.book.events import EVENT_TYPES
from meltplan_daemon.store.health import MEANINGS
from meltplan_daemon.web.routes.page import FILES, LANGUAGES, PAGE
from meltplan_solver.rules.reasons import KINDS

ENGLISH, PORTUGUESE = (json.loads(FILES[f"text/{name}.json"]) for name in LANGUAGES)
SCRIPTS = "".join(path.read_text("utf-8") for path in PAGE.rglob("*.js"))


def blanks(text):
    return set(re.findall(r"\{(\w+)", text))


def test_the_languages_have_the_same_texts_with_the_same_blanks():
    assert {key: blanks(text) for key, text in ENGLISH.items()} == {
        key: blanks(text) for key, text in PORTUGUESE.items()
    }


def test_no_two_features_word_the_same_key():
    keys = Counter(key for path in PAGE.glob("text/*.en.json") for key in json.loads(path.read_bytes()))
    assert {key for key, count in keys.items() if count > 1} == set()


def test_every_text_that_the_page_names_exists():
    named = set(re.findall(r'\bt\("([\w.]+)"', SCRIPTS))
    assert (len(named) > 100, named - ENGLISH.keys()) == (True, set())


def test_every_reason_obstacle_and_step_is_worded_from_facts_that_it_has():
    reasons = {kind: wording + "{alloy}{kg}{weight_kg}" for kind, (_, wording) in KINDS.items()}
    for family, kinds in {"reason": reasons, "obstacle": OBSTACLES, "step": STEPS}.items():
        for kind, wording in kinds.items():
            assert blanks(ENGLISH[f"{family}.{kind}"]) <= blanks(wording), kind


def test_every_event_and_trouble_is_worded():
    causes = {f"cause.{name}" for name in EVENT_TYPES.keys() - {"furnace.status"}}
    troubles = {f"trouble.{name}{part}" for name in MEANINGS for part in ("", ".means")}
    assert (causes | troubles) - ENGLISH.keys() == set()


def test_the_page_never_turns_text_into_markup():
    assert not re.search(r"innerHTML|outerHTML|insertAdjacentHTML|document\.write", SCRIPTS)
