"""Tomorrow's export against today's book."""

import itertools

import pytest

from meltplan_daemon.book.events import event_json, parse_entry, parse_event
from meltplan_daemon.book.keeper import new_book
from meltplan_daemon.book.planner import Planner
from meltplan_daemon.files.importing import ReadOptions, Unreadable, new_arrivals
from tests.support.books import parsed, read
from tests.support.importing import prepare_import
from tests.support.plants import MONDAY, at, order, small_plant

HEADINGS = "Order,Part,Alloy,Weight,Qty,Due"
EARLY, LATE, COVER = "A,body,CF8,10,5,2027-01-12", "A,body,CF8,10,5,2027-01-19", "A,cover,WCB,4,8,2027-01-15"


class Desk:
    def __init__(self, **plant):
        self.plant = small_plant(**plant)
        self.book = new_book(self.plant, at(MONDAY))
        self.planner = Planner(self.plant, self.book)

    def take(self, *rows, headings=HEADINGS, options=None, **how):
        """Import these rows, and check that the same file would then send nothing."""
        given = "\n".join([headings, *rows]).encode(), "orders", ReadOptions(**options or {}), self.plant, self.book
        prepared = prepare_import(*given, **how)
        self.events = prepared.events
        for event in self.events:
            self.planner.submit(parse_entry({b"data": event_json(event).encode()}))
        assert prepare_import(*given, **how).events == []
        return prepared.report

    def send(self, kind, order_id, **fields):
        self.planner.submit(parse_event({"type": kind, "order_id": order_id, **fields}))

    def pour(self, order_id, pieces):
        poured = {
            "heat_id": f"X-{self.book.meta.last_line}",
            "furnace": "F2",
            "pieces": [{"order_id": order_id, "quantity": pieces}],
        }
        self.planner.submit(parse_event({"type": "heat.poured", **poured}))

    @property
    def to_cast(self):
        return {order_id: record.remaining for order_id, record in self.book.orders.items() if record.remaining}

    def order(self, order_id):
        return self.book.orders[order_id].order


@pytest.fixture
def desk():
    return Desk()


def ids(entries):
    return [entry.order_id for entry in entries]


def test_only_differences_are_sent(desk):
    desk.take("A,body,CF8,10,5,2027-01-12", "B,cap,CF8,2,1,", "C,cap,CF8,2,1,")
    report = desk.take("A,body,cf-8,10,7,", "B,cap,CF8,2,1,", "D,cap,CF8,2,1,")
    assert (ids(report.added), ids(report.changed), ids(report.missing), report.unchanged) == (["D"], ["A"], ["C"], 1)
    assert [event.type for event in desk.events] == ["order.changed", "order.arrived"]
    assert desk.events[0].fields == {"order_id": "A", "quantity": 7, "due": None}


def test_missing_orders_are_cancelled_only_when_asked_and_come_back_with_their_rows(desk):
    desk.take("A,,CF8,10,5,", "B,,CF8,2,1,", "C,,CF8,2,1,")
    desk.pour("C", 1)
    assert ids(desk.take("A,,CF8,10,5,", cancel_missing=True).cancelled) == ["B"]
    assert ids(desk.take("A,,CF8,10,5,", "B,,CF8,2,3,", "C,,CF8,2,1,").changed) == ["B"]
    assert desk.to_cast == {"A": 5, "B": 3}


def test_a_column_that_the_file_lacks_changes_nothing(desk):
    desk.planner.submit(parse_event(order("A", 5, 10, priority="high", customer="Acme", due="2027-01-12")))
    desk.take("A,CF8,10,6", headings="Order,Alloy,Weight,Qty")
    desk.take("A,,CF8,10,6,2027-01-12", overwrite=True)
    assert (desk.order("A").priority, desk.order("A").customer, desk.order("A").quantity) == ("high", "Acme", 6)


def test_a_planners_change_lasts_until_the_file_changes_that_field(desk):
    desk.take(EARLY)
    desk.take("A,body,CF8,10,5,2027-01-13")
    desk.send("order.changed", "A", due="2027-01-20")
    report = desk.take("A,body,CF8,10,6,2027-01-13")
    assert (desk.order("A").due.day, desk.order("A").quantity, ids(report.kept)) == (20, 6, ["A"])
    desk.take("A,body,CF8,10,6,2027-01-20")  # the ERP catches up, which is no order to undo the next change
    desk.send("order.changed", "A", due="2027-01-21")
    desk.take("A,body,CF8,10,6,2027-01-20")
    assert desk.order("A").due.day == 21
    desk.take("A,body,CF8,10,6,2027-01-20", overwrite=True)
    assert desk.order("A").due.day == 20
    desk.take("A,body,CF8,10,6,2027-01-25")
    assert desk.order("A").due.day == 25


def test_poured_pieces_are_not_cast_again(desk):
    desk.take("A,,CF8,10,5,", "B,,CF8,10,5,")
    desk.pour("A", 5)
    desk.pour("B", 2)
    desk.take("A,,CF8,10,5,", "B,,CF8,10,8,")
    assert desk.to_cast == {"B": 6}


@pytest.mark.parametrize(("balance", "left"), [(10, 4), (7, 4), (4, 4), (3, 3), (0, 0), (12, 6)])
def test_an_open_balance_may_lag_behind_the_pour(desk, balance, left):
    headings = "Order,Alloy,Weight,Open qty"
    desk.take("A,CF8,10,10", headings=headings)
    desk.pour("A", 6)
    desk.take(f"A,CF8,10,{balance}", headings=headings)
    assert desk.to_cast.get("A", 0) == left


def test_a_balance_does_not_take_back_the_recast_of_scrap(desk):
    desk.take("A,,CF8,10,10,")
    desk.pour("A", 6)
    desk.send("pieces.scrapped", "A", quantity=2)
    desk.take("A,,CF8,10,4,", options={"quantity_is": "open"})
    assert desk.to_cast == {"A": 6}


def test_with_both_quantities_what_was_delivered_before_is_left_out(desk):
    headings = "Order,Alloy,Weight,Qty,Balance"
    desk.take("A,CF8,10,10,7", headings=headings)
    desk.pour("A", 4)
    desk.take("A,CF8,10,10,3", headings=headings)
    assert desk.to_cast == {"A": 3}
    desk.take("A,CF8,10,12,5", headings=headings)
    assert desk.to_cast == {"A": 5}


def test_a_quantity_that_fell_by_what_was_poured_is_asked_about(desk):
    desk.take("A,,CF8,10,10,")
    desk.pour("A", 4)
    with pytest.raises(Unreadable, match="--quantity-is total or --quantity-is open"):
        desk.take("A,,CF8,10,6,")
    desk.take("A,,CF8,10,6,", options={"quantity_is": "total"})
    assert desk.to_cast == {"A": 2}


def test_a_status_closes_holds_and_releases(desk):
    headings = "Order,Alloy,Weight,Qty,Status"
    desk.take("A,CF8,10,1,open", "B,CF8,10,1,hold", "C,CF8,10,1,shipped", headings=headings)
    assert (desk.to_cast, desk.order("B").on_hold) == ({"A": 1, "B": 1}, True)
    desk.take("A,CF8,10,0,cancelled", "B,CF8,10,1,open", headings=headings)
    assert (desk.to_cast, desk.order("B").on_hold) == ({"B": 1}, False)


def test_what_the_daemon_would_refuse_stops_the_whole_import():
    desk = Desk(top='objective = "margin"')
    with pytest.raises(Unreadable) as caught:
        desk.take("A,CF8,10,1,9", "B,CF8,10,1,", "C,CF8,10,1,", headings="Order,Alloy,Weight,Qty,Price/kg")
    assert [(each.row, each.column) for each in caught.value.mistakes] == [(3, "Price/kg"), (4, "Price/kg")]
    assert desk.book.orders == {}


def test_line_ids_do_not_depend_on_the_order_of_rows():
    for rows in itertools.permutations([EARLY, LATE, COVER]):
        days = {each.order_id: each.due.day for each in read("\n".join([HEADINGS, *rows]))}
        assert days == {"A/1": 12, "A/2": 15, "A/3": 19}


@pytest.mark.parametrize(
    ("rows", "to_cast"),
    [
        ([COVER, LATE, EARLY], {"A/1": 3, "A/2": 8, "A/3": 5}),
        ([EARLY.replace("01-12", "01-26"), LATE, COVER], {"A/1": 3, "A/2": 8, "A/3": 5}),
        ([EARLY.replace(",5,", ",9,"), LATE, COVER.replace(",4,", ",4.5,")], {"A/1": 7, "A/2": 8, "A/3": 5}),
        ([EARLY.replace("01-12", "01-13"), LATE.replace("01-19", "01-20")], {"A/1": 3, "A/3": 5}),
        ([LATE], {"A/3": 5}),
        ([EARLY, LATE, COVER, "A,body,CF8,10,1,2027-01-11"], {"A/1": 3, "A/2": 8, "A/3": 5, "A/4": 1}),
    ],
    ids=["reordered", "date", "quantity and weight", "both dates", "two gone", "one more"],
)
def test_lines_keep_their_ids(desk, rows, to_cast):
    desk.take(EARLY, LATE, COVER)
    desk.pour("A/1", 2)
    desk.take(*rows, cancel_missing=True)
    assert desk.to_cast == to_cast


def test_a_single_line_keeps_its_id_when_another_joins_it(desk):
    desk.take(LATE)
    desk.pour("A", 2)
    desk.take(EARLY, LATE)
    assert desk.to_cast == {"A": 3, "A/2": 5}


def test_the_next_delivery_of_a_part_is_not_taken_for_a_finished_one(desk):
    desk.take(EARLY, LATE)
    desk.pour("A/1", 5)
    assert "which is poured, with a new date" in desk.take(EARLY.replace("01-12", "01-13"), LATE).notes[0]
    assert desk.to_cast == {"A/2": 5}
    desk.take(LATE, LATE.replace("01-19", "01-26"))
    assert desk.to_cast == {"A/2": 5, "A/3": 5}


def test_line_numbers_settle_what_dates_cannot(desk):
    headings = f"Item,{HEADINGS}"
    desk.take(f"10,{EARLY}", f"20,{LATE}", headings=headings)
    desk.pour("A/10", 5)
    desk.take(f"10,{LATE}", f"20,{LATE.replace('01-19', '01-26')}", headings=headings)
    assert (desk.to_cast, desk.order("A/20").due.day) == ({"A/20": 5}, 26)


def test_a_finished_line_that_the_book_never_had_does_not_cancel_its_sibling(desk):
    desk.take(f"{EARLY},shipped", f"{LATE},open", headings=f"{HEADINGS},Status")
    desk.pour("A/2", 2)
    desk.take(f"{EARLY},shipped", "A,body,CF8,10,6,2027-01-20,open", headings=f"{HEADINGS},Status")
    assert desk.to_cast == {"A/2": 4}


def test_a_line_id_never_takes_another_orders_number(desk):
    desk.take(EARLY, LATE, "A/1,,WCB,1,1,")
    assert desk.to_cast == {"A/2": 5, "A/3": 5, "A/1": 1}


def test_a_restart_adds_only_what_is_new_and_names_what_differs(desk):
    desk.take(EARLY, LATE)
    file = parsed("\n".join([HEADINGS, COVER, LATE.replace(",5,", ",6,"), EARLY]))
    events, differing = new_arrivals(file, desk.plant, desk.book)
    assert (ids(events), differing) == (["A/3"], ["A/2"])


WITH_STATUS = "Order,Line,Part,Alloy,Weight,Qty,Due,Status"


def take(desk, *rows, **how):
    """Each row is an order number, a line number, a quantity and a status, all of one part."""
    lines = [
        f"{number},{line},hub,CF8,25,{pieces},2027-01-{14 + line},{status}" for number, line, pieces, status in rows
    ]
    return desk.take(*lines, headings=WITH_STATUS, **how)


@pytest.mark.parametrize("scrap_first", [False, True])
@pytest.mark.parametrize("rows", [[("A", 1, 4, "finished")], []])
def test_a_file_that_is_done_with_an_order_does_not_cancel_its_recast(desk, scrap_first, rows):
    other = ("Z", 1, 1, "finished")
    take(desk, ("A", 1, 4, "open"))
    desk.pour("A", 4)
    if not scrap_first:
        take(desk, *rows, other, cancel_missing=True)
    desk.send("pieces.scrapped", "A", quantity=2)
    take(desk, *rows, other, cancel_missing=True)
    assert desk.to_cast == {"A": 2}
    assert scrap_first or desk.events == []


def test_a_line_that_the_file_opens_again_is_reopened_and_so_is_one_that_a_person_reopens(desk):
    take(desk, ("A", 1, 4, "open"))
    take(desk, ("A", 1, 4, "cancelled"))
    assert ids(take(desk, ("A", 1, 5, "open")).changed) == ["A"]
    assert desk.to_cast == {"A": 5}
    take(desk, ("A", 1, 5, "cancelled"))
    desk.send("order.reopened", "A")
    take(desk, ("A", 1, 5, "cancelled"))
    assert (desk.events, desk.to_cast) == ([], {"A": 5})


@pytest.mark.parametrize(
    ("poured", "rows", "to_cast"),
    [
        (8, [("A", 1, 5, "open"), ("A", 2, 3, "open")], 0),
        (8, [("A", 1, 2, "open"), ("A", 2, 3, "open"), ("B", 1, 3, "open")], 0),
        (8, [("A", 1, 5, "open"), ("A", 2, 5, "open")], 2),
        (8, [("A", 1, 5, "open"), ("A", 2, 1, "open")], 0),
        (6, [("A", 1, 4, "open"), ("A", 2, 4, "open")], 2),
        (4, [("A", 1, 4, "open"), ("A", 2, 4, "open")], 4),
        (8, [("A", 1, 8, "cancelled"), ("A", 2, 4, "open"), ("A", 3, 4, "open")], 0),
    ],
)
def test_the_castings_of_a_line_that_is_split_count_for_its_parts(desk, poured, rows, to_cast):
    take(desk, ("A", 1, 8, "open"))
    desk.pour("A", poured)
    take(desk, *rows)
    assert sum(desk.to_cast.values()) == to_cast


@pytest.mark.parametrize(
    ("first", "merged"),
    [
        ([("A", 1, 4, "open"), ("B", 1, 4, "open")], [("A", 1, 4, "cancelled"), ("B", 1, 8, "open")]),
        ([("A", 1, 4, "open"), ("B", 1, 4, "open")], [("A", 1, 8, "open"), ("B", 1, 4, "cancelled")]),
        ([("A", 1, 4, "open"), ("A", 2, 4, "open")], [("A", 2, 8, "open")]),
    ],
)
def test_the_castings_of_lines_that_are_merged_count_for_the_whole(desk, first, merged):
    desk.pour(take(desk, *first).added[0].order_id, 4)
    take(desk, *merged)
    assert sum(desk.to_cast.values()) == 4


@pytest.mark.parametrize(
    ("rows", "warned"), [([("B", 1, 8)], True), ([("C", 1, 8)], True), ([("B", 1, 4), ("C", 1, 4)], False)]
)
def test_a_line_that_may_have_taken_in_a_poured_one_is_warned_of_and_a_repeat_order_is_not(desk, rows, warned):
    take(desk, ("A", 1, 4, "open"), ("B", 1, 4, "open"))
    desk.pour("A", 4)
    notes = take(desk, *((*row, "open") for row in rows)).notes
    assert any("'A'" in note and "4" in note for note in notes) == warned


def test_a_poured_line_split_under_another_number_with_no_part_to_go_by_is_taken_with_a_warning(desk):
    desk.take("A,,CF8,25,4,")
    desk.pour("A", 4)
    report = desk.take("A,,CF8,25,3,", "B,,CF8,25,1,", options={"quantity_is": "total"})
    assert any("'A'" in note and "'B'" in note for note in report.notes)
    assert desk.to_cast == {"B": 1}
