"""A person's say over planned heats: pinning one, moving it, changing its pieces, or making a new one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from meltplan_daemon.book.events import HeatPinned, HeatPlaced
from meltplan_daemon.book.facts import Refused, with_fact
from meltplan_daemon.book.furnaces import known_furnace
from meltplan_daemon.book.heats import alloy_of, known_heat, weighed
from meltplan_daemon.book.problem import Problems, is_kept
from meltplan_daemon.book.rows import Placing, PlacingRecord
from meltplan_daemon.book.state import Book, Change
from meltplan_daemon.book.timeline import drop_heat, put_heat
from meltplan_solver.model.fields import grams, kilograms
from meltplan_solver.model.heat import Heat, Pieces
from meltplan_solver.model.plant import Plant
from meltplan_solver.model.problem import Problem
from meltplan_solver.rules.checker import CONTENT_RULES, TIME_RULES, Tally, enough_notice
from meltplan_solver.timing.marks import marked

MAX_PLACINGS = 20


class BreaksRule(Refused):
    def __init__(self, field: str, rule: str, detail: str) -> None:
        super().__init__(f"{field}: breaks the rule {rule}: {detail}")
        self.rule, self.detail = rule, detail


def pinned(plant: Plant, book: Book, event: HeatPinned) -> Change:
    heat, pin = known_heat(book, event.heat_id), event.type == "heat.pinned"
    if why := _not_planned(book, heat):
        raise Refused(f"heat_id: {why}")
    change = Change(shakes=False)
    fact = Placing(**book.stamp(plant, event), kind="pinned" if pin else "unpinned", was=heat)
    now_pinned = _note(book, change, heat.id, fact).facts[-1].kind != "unpinned"
    if now_pinned != heat.pinned:
        change.heats[heat.id] = heat.model_copy(update={"pinned": now_pinned})
    elif now_pinned != pin:
        change.ignored = "a later event on this heat has already arrived"
    else:
        change.ignored = "the heat is already pinned" if pin else "the heat is not pinned"
    return change


def placed(plant: Plant, book: Book, event: HeatPlaced) -> Change:
    old = _planned(book, event.heat_id, "heat_id") if event.heat_id else None
    source = _planned(book, event.from_heat, "from_heat") if event.from_heat else None
    heat, stamp = _asked_for(plant, book, event, old), book.stamp(plant, event)
    if old and (earlier := book.placings.get(old.id)) and earlier.facts[-1].at > stamp["at"]:
        return Change(ignored="a later event on this heat has already arrived")
    if old and old.pinned and (heat.content, heat.start) == (old.content, old.start):
        return Change(ignored="the heat is already there")
    problem = Problems(plant, book).current()
    others = [each for each in book.planned() if each is not old]
    remnants = dict(_remnants(problem, heat, others, source))
    fixed = [each for each in others if each.id not in remnants and is_kept(plant, each, problem.now)]
    _judge(problem, heat, old, fixed)

    change = Change(hurry=True, last_heat=book.meta.last_heat)
    [heat] = marked(problem, [heat])
    for was, new in ((old, heat), *((book.heats[name], rest) for name, rest in remnants.items())):
        stays = was is not None and (was.alloy, was.content) == (new.alloy, new.content)
        if was and not stays:
            drop_heat(plant, book, change, was)
            _note(book, change, was.id, Placing(**stamp, kind="replaced", was=was))
        if new.pieces:
            if not stays:
                change.last_heat += 1
                new = new.model_copy(update={"id": f"H-{change.last_heat:04d}"})
            put_heat(plant, book, change, new)
            _note(book, change, new.id, Placing(**stamp, kind="placed", was=was if stays else None))
    return change


def take_back(plant: Plant, book: Book, change: Change, heat_id: str, fact: Placing) -> None:
    """Add to a change what dropping this fact does. The caller has dropped it from the heat's record."""
    heat, rest = known_heat(book, heat_id, "target"), change.placings[heat_id]
    later = [each for each in rest.facts if (each.at, each.source) > (fact.at, fact.source)] if rest else []
    if fact.kind in ("pinned", "unpinned"):
        if not later and fact.was and not _not_planned(book, heat):
            change.heats[heat_id] = heat.model_copy(update={"pinned": fact.was.pinned})
    elif heat.status != "planned":
        raise Refused(f"target: heat {heat_id} is already {heat.status}")
    elif any(each.kind in ("placed", "replaced") for each in later):
        raise Refused(f"target: heat {heat_id} was placed again since; undo that first")
    elif fact.was:
        put_heat(plant, book, change, fact.was)
    else:
        drop_heat(plant, book, change, heat.model_copy(update={"pinned": False}))


def _note(book: Book, change: Change, heat_id: str, fact: Placing) -> PlacingRecord:
    earlier = book.placings[heat_id].facts[1 - MAX_PLACINGS :] if heat_id in book.placings else ()
    record = change.placings[heat_id] = PlacingRecord(facts=with_fact(earlier, fact))
    return record


def _not_planned(book: Book, heat: Heat) -> str:
    if heat.status != "planned":
        return f"{heat.id} is already {heat.status}"
    return "" if heat.id in book.heats else f"{heat.id} is no longer in the plan"


def _planned(book: Book, heat_id: str, field: str) -> Heat:
    heat = known_heat(book, heat_id, field)
    if why := _not_planned(book, heat):
        raise BreaksRule(field, "not_planned", why)
    return heat


def _asked_for(plant: Plant, book: Book, event: HeatPlaced, old: Heat | None) -> Heat:
    furnace, start = known_furnace(plant, event.furnace), plant.local(event.start)
    pieces, load_kg = (old.pieces, old.load_kg) if old and event.pieces is None else weighed(book, event.pieces or ())
    if not pieces:
        raise Refused("pieces: should hold at least one piece")
    stays = old and any(line.order_id in dict(old.content[2]) for line in pieces)
    return Heat(
        id=old.id if old else "",
        date=plant.shift_date(start, furnace),
        furnace=furnace.id,
        alloy=old.alloy if old and stays else alloy_of(plant, book, pieces[0].order_id),
        start=start,
        end=plant.local(start.timestamp() + 60 * furnace.heat_minutes),
        load_kg=load_kg,
        pieces=pieces,
        pinned=True,
    )


def _remnants(problem: Problem, heat: Heat, others: Sequence[Heat], source: Heat | None) -> Iterator[tuple[str, Heat]]:
    """What is left of the heats that give up pieces to this one.

    Pieces come from the heat that the person named, then from those in no heat, then from the latest heats.
    """
    wanted = Counter({line.order_id: line.quantity for line in heat.pieces})
    for each in others:
        wanted.update({line.order_id: line.quantity for line in each.pieces if line.order_id in wanted})
    gained = Counter({line.order_id: line.quantity for line in heat.pieces})
    if old := next((each for each in problem.kept + problem.announced if each.id == heat.id), None):
        gained.subtract({line.order_id: line.quantity for line in old.pieces})
    short = Counter({name: count - _planned_at_most(problem, name) for name, count in wanted.items()})
    free = [each for each in others if each is not source and not is_kept(problem.plant, each, problem.now)]
    named = [source] if source and source in others else []
    for giver in (*named, *sorted(free, key=lambda each: each.start, reverse=True)):
        asked = gained if giver is source else short
        taken = {line.order_id: min(line.quantity, max(asked[line.order_id], 0)) for line in giver.pieces}
        if any(taken.values()):
            short.subtract(taken)
            yield giver.id, _without(problem, giver, taken)


def _planned_at_most(problem: Problem, order_id: str) -> int:
    return problem.order[order_id].quantity if order_id in problem.order else 0


def _without(problem: Problem, heat: Heat, taken: dict[str, int]) -> Heat:
    left = ((line.order_id, line.quantity - taken[line.order_id]) for line in heat.pieces)
    pieces = tuple(Pieces(order_id=name, quantity=quantity) for name, quantity in left if quantity)
    gone_g = sum(problem.order[name].weight_g * count for name, count in taken.items() if name in problem.order)
    return heat.model_copy(update={"pieces": pieces, "load_kg": kilograms(grams(heat.load_kg) - gone_g)})


def _judge(problem: Problem, heat: Heat, old: Heat | None, fixed: Sequence[Heat]) -> None:
    """The heat must stand beside those that are begun, pinned or frozen. Any other makes room for it."""
    keeps_its_time = old and (old.furnace, old.start) == (heat.furnace, heat.start)
    tally = Tally(problem.replace(kept=tuple(fixed), announced=()))
    for each in fixed:
        tally.accept(each)
    checks = ("pieces", CONTENT_RULES), ("start", TIME_RULES if keeps_its_time else (*TIME_RULES, enough_notice))
    for field, rules in checks:
        if breach := tally.breach(heat, rules):
            raise BreaksRule(field if old is None or old.pieces != heat.pieces else "start", breach.rule, breach.detail)
