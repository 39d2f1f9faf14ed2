import contextlib
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from meltplan_daemon.book.events import EVENT_TYPES, Refused, event_json, parse_entry
from tests.support.desk import Desk
from tests.support.plants import order

SEEDED = settings(derandomize=True, deadline=None, max_examples=250, database=None)


def entry(event):
    return {b"data": json.dumps(event).encode()}


def test_flat_fields_and_json_give_the_same_event():
    event = order("007", 3, 38.5, "1045", due="2027-01-15", priority="urgent", **{"yield": 0.6})
    flat = {key.encode(): str(value).encode() for key, value in event.items()}
    assert parse_entry(flat | {b"ready": b""}) == parse_entry(entry(event))
    assert parse_entry(flat).order.order_id == "007"


def test_flat_pieces_are_read_as_json():
    fields = {b"type": b"heat.poured", b"heat_id": b"H-1", b"pieces": b'[{"order_id": "A", "quantity": 2}]'}
    assert parse_entry(fields).pieces[0].quantity == 2


@pytest.mark.parametrize(
    ("field", "value"),
    [
        *(("weight_kg", each) for each in (float("nan"), float("inf"), "NaN", -1, 0, 0.0001, 1e7, True, "13,75")),
        *(("quantity", each) for each in (0, -1, 1.5, 10**7, 10**400, True, [1])),
        *(("due", each) for each in ("2027-02-30", "15/01/2027", 20270115, "9999-01-01", "1999-12-31")),
        *(("at", each) for each in ("yesterday", "0001-01-01T00:00+14:00", 1799658001)),
        ("order_id", "x" * 201),
        ("order_id", "  "),
        ("part", "x" * 1001),
        ("priority", "soon"),
        ("yield", 60),
        ("priorty", "urgent"),
        ("type", "order.created"),
    ],
    ids=lambda each: str(each)[:20],
)
def test_a_value_past_its_limit_is_refused_by_field(field, value):
    with pytest.raises(Refused, match=f"^{field}: ") as refusal:
        parse_entry(entry(order("A") | {field: value}))
    assert len(str(refusal.value)) < 400


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({b"data": b"x" * 70_000}, "70,004 bytes"),
        ({b"data": b"[" * 30_000}, "not valid JSON"),
        ({b"data": b'{"type":' + b"[" * 9 + b"]" * 9 + b"}"}, "nested more than 8"),
        ({b"data": b'{"type": "\xff"}'}, "not valid UTF-8"),
        ({b"data": b'{"type": "replan.requested", "reason": "\\ud800"}'}, "not valid JSON"),
        ({b"data": b"[]"}, "should be a JSON object"),
        ({b"data": b"{}", b"type": b"replan.requested"}, "only field"),
    ],
    ids=lambda each: str(each)[:20],
)
def test_an_entry_that_is_no_event_is_refused(fields, reason):
    with pytest.raises(Refused, match=f"^data: .*{reason}"):
        parse_entry(fields)


def field_names(model):
    return [field.alias or name for name, field in model.model_fields.items() if name != "type"]


LIKELY = [
    "A",
    "F1",
    "H-0001",
    "down",
    "derated",
    "up",
    "urgent",
    "2027-01-12",
    "2027-01-11T07:30",
    "2100-12-31T23:59",
    "2000-01-01",
]
VALUES = st.recursive(
    st.sampled_from(LIKELY) | st.integers(0, 400) | st.none() | st.booleans() | st.floats() | st.text(max_size=8),
    lambda inner: st.lists(inner, max_size=2) | st.fixed_dictionaries({"order_id": inner, "quantity": inner}),
    max_leaves=3,
)
VALID = {
    "order_id": "A",
    "alloy": "CF8",
    "quantity": 1,
    "weight_kg": 5,
    "furnace": "F1",
    "status": "down",
    "heat_id": "H-0001",
}


@st.composite
def nearly_events(draw):
    name = draw(st.sampled_from(sorted(EVENT_TYPES)))
    names = field_names(EVENT_TYPES[name])
    valid = {key: value for key, value in VALID.items() if key in names}
    return {"type": name} | valid | draw(st.dictionaries(st.sampled_from(names), VALUES, max_size=2))


@SEEDED
@given(st.lists(nearly_events(), max_size=6))
def test_fuzzed_events_are_refused_or_applied_and_the_book_can_still_be_planned_and_stored(events):
    desk = Desk()
    desk.replan(order("A", 2))
    for sent in events:
        with contextlib.suppress(Refused):
            event = parse_entry(entry(sent))
            assert parse_entry({b"data": event_json(event).encode()}) == event
            desk.planner.submit(event)
    assert not desk.replan()["stale"]
    for table, keys in desk.book.unsaved.items():
        for key in keys & getattr(desk.book, table).keys():
            row = getattr(desk.book, table)[key]
            desk.book.decode(table, key, desk.book.encode(table, key))
            assert getattr(desk.book, table)[key] == row


@SEEDED
@given(st.dictionaries(st.sampled_from([b"data", b"type"]) | st.binary(max_size=8), st.binary(max_size=40), min_size=1))
def test_random_bytes_are_refused_with_a_reason_that_can_be_stored(fields):
    with pytest.raises(Refused) as refusal:
        parse_entry(fields)
    assert str(refusal.value).encode()
