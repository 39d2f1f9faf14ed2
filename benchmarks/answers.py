"""Times the three answers on files and on a running service, and checks quotes and fixes by carrying them out.

python -m benchmarks.answers
"""

import argparse
import datetime as dt
import json
import random
import tempfile
import time
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from statistics import median

from benchmarks.replay import markdown
from benchmarks.replay_logs import ALLOYS, PLANT_FILE
from meltplan_daemon.answers.answer import usual_search
from meltplan_daemon.answers.desk import Desk
from meltplan_daemon.answers.explain import explain
from meltplan_daemon.answers.outlook import Outlook, delays, moves
from meltplan_daemon.answers.quote import quote
from meltplan_daemon.answers.records import ExplainQuestion, QuoteQuestion
from meltplan_daemon.book.events import Event, OrderArrived, event_json
from meltplan_daemon.book.offline import arrival
from meltplan_daemon.book.state import Snapshot
from meltplan_daemon.cli.plan import planner_from_files
from meltplan_solver import solve
from meltplan_solver.solve import warm_up
from tests.support.foundry import Foundry
from tests.support.plants import EXAMPLE, MONDAY
from tests.support.processes import meltplan

ORDERS_FILE = EXAMPLE / "orders.csv"
OUTAGE = {"type": "furnace.status", "furnace": "F3", "status": "down", "until": "2027-01-12T07:00"}
FIRST_PLAN, REPLAN = 80_000, 10_000  # about the daemon's times, in iterations
LONGER = 5


def planned_desk(events_file: Path | None) -> Desk:
    now = dt.datetime.fromisoformat(MONDAY)
    planner, _ = planner_from_files(ORDERS_FILE, PLANT_FILE, events_file, None, now)
    planner.adopt(solve(planner.problem(), time_limit=None, iterations=FIRST_PLAN), planner.ticket)
    return Desk(planner.plant, Snapshot.of(planner.book), planner.meta.now, usual_search)


def carried_out(desk: Desk, events: Sequence[Event]) -> Outlook:
    """As the daemon would replan after these events, with another seed than the answer had."""
    problem = desk.suppose(events).problem()
    return desk.onward(problem, solve(problem, time_limit=None, iterations=REPLAN, seed=1).heats, desk.outlook)


def truth(desk: Desk, count: int) -> dict[str, str]:
    dice, tally = random.Random(1), Counter[str]()
    patient = Desk(desk.plant, Snapshot.of(desk.planner.book), desk.now, lambda p, n: usual_search(p, LONGER * n))
    for _ in range(count):
        fields = {"alloy": dice.choice(list(ALLOYS)), "weight_kg": dice.randint(3, 90), "quantity": dice.randint(1, 10)}
        answer = quote(desk, QuoteQuestion(**fields))
        normal = carried_out(desk, [OrderArrived(order_id="new", due=answer.normal.ship_date, **fields)])
        urgent = carried_out(desk, [OrderArrived(order_id="new", priority="urgent", **fields)])
        tally["Quoted date is kept"] += normal.pour_date["new"] <= answer.normal.pour_date
        slipped = {move.order_id for move in delays(moves(desk.outlook, normal))}
        tally["No other order slips"] += not slipped
        tally["None slips, or the quote warned of a risk"] += not slipped or bool(answer.normal.at_risk)
        tally["None slips but those it named"] += slipped <= {move.order_id for move in answer.normal.at_risk}
        tally["Urgent date is kept"] += urgent.pour_date["new"] <= answer.urgent.pour_date
        sooner = quote(patient, QuoteQuestion(**fields)).normal.pour_date < answer.normal.pour_date
        tally[f"No sooner date with {LONGER} times the effort"] += not sooner
    answers = (explain(desk, ExplainQuestion(order_id=name)) for name in late_orders(desk)[:count])
    fixes = [(each.order_id, fix) for each in answers for fix in each.fixes if len(fix.events) == len(fix.steps)]
    held = sum(carried_out(desk, fix.events).pour_date[name] <= fix.pour_date for name, fix in fixes)
    return {name: f"{n} of {count}" for name, n in tally.items()} | {"A fix gives its date": f"{held} of {len(fixes)}"}


def late_orders(desk: Desk) -> list[str]:
    """The latest first."""
    late = {each.order_id: desk.outlook.pour_date[each.order_id] - each.due for each in desk.outlook.problem.orders}
    return sorted((name for name in late if late[name].days > 0), key=late.__getitem__, reverse=True)


def timed(words: Sequence[object], runs: int) -> str:
    seconds = []
    for _ in range(runs):
        started = time.perf_counter()
        meltplan(*words).check_returncode()
        seconds.append(time.perf_counter() - started)
    return f"{median(seconds):.1f} ({max(seconds):.1f})"


def timings(folder: Path, outage: Path, desk: Desk, runs: int) -> list[list[str]]:
    cancel = folder / "cancel.jsonl"
    cancel.write_text(json.dumps({"type": "order.cancelled", "order_id": late_orders(desk)[0]}))
    questions = {
        "quote": ["quote", "--alloy", "CF8M", "--weight-kg", 38.5, "--quantity", 12],
        "explain, the latest order": ["explain", late_orders(desk)[0]],
        "what-if, an event": ["what-if", "--if-events", cancel],
        "what-if, another plant": ["what-if", "--if-plant", PLANT_FILE.with_name("own-panels.toml")],
    }
    files = ["--plant", PLANT_FILE, "--orders", ORDERS_FILE, "--events", outage, "--now", MONDAY]
    rows = [[name, timed([*words, *files], runs)] for name, words in questions.items()]
    shop = Foundry(folder)
    try:
        shop.write_plant(PLANT_FILE.read_text())
        shop.send(OUTAGE, *(json.loads(event_json(arrival(each.order))) for each in desk.planner.book.orders.values()))
        shop.worker()
        shop.daemon()
        shop.replan({"type": "replan.requested"})
        for row, words in zip(rows, questions.values(), strict=True):
            row.append(timed([*words, "--plant", shop.plant_file, "--redis", shop.server.url], runs))
    finally:
        shop.close()
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--runs", type=int, default=3, help="of each timed command; 0 for none")
    parser.add_argument("--quotes", type=int, default=10, help="to carry out on each book; 0 for none")
    given = parser.parse_args()
    warm_up()
    with tempfile.TemporaryDirectory() as name:
        outage = Path(name) / "outage.jsonl"
        outage.write_text(json.dumps(OUTAGE))
        desks = {"As it is": planned_desk(None), "F3 down on Monday": planned_desk(outage)}
        if given.runs:
            rows = timings(Path(name), outage, desks["F3 down on Monday"], given.runs)
            print(markdown(["Seconds: median (slowest)", "On files", "Live"], rows), flush=True)
    if given.quotes:
        found = [{"Late orders before": len(late_orders(desk))} | truth(desk, given.quotes) for desk in desks.values()]
        print(markdown(["", *desks], ([row, *(each[row] for each in found)] for row in found[0])))


if __name__ == "__main__":
    main()
