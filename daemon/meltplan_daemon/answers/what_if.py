"""The plan under some events or in another plant, beside the current one, with both solved alike."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from meltplan_daemon.answers import wording
from meltplan_daemon.answers.desk import Desk
from meltplan_daemon.answers.outlook import Outlook, Stage, late_days, moves
from meltplan_daemon.answers.records import Side, WhatIf, WhatIfQuestion
from meltplan_daemon.book.events import ReplanRequested
from meltplan_daemon.book.planner import Planner
from meltplan_daemon.book.revisions import Revisions
from meltplan_solver.cost import price
from meltplan_solver.model.heat import Heat
from meltplan_solver.model.problem import Cost, Problem, Solution
from meltplan_solver.rules.checker import check
from meltplan_solver.rules.reasons import left_out, unplanned
from meltplan_solver.timing.marks import marked

AFRESH, REPLAN = 12_000, 8_000  # iterations for each side


def what_if(desk: Desk, question: WhatIfQuestion) -> WhatIf:
    afresh = question.plant is not None if question.afresh is None else question.afresh
    guide = None if afresh else desk.outlook
    announced = desk.planner.book.planned()
    planners = desk.suppose(), desk.suppose(question.events, question.plant)
    ours, theirs = (_afresh(each.problem()) if afresh else each.problem() for each in planners)
    found = [desk.search(problem, AFRESH if afresh else REPLAN) for problem in (ours, theirs)]
    # A plan that suits both sides is no gain of either, so each may take the other's.
    current = _cheapest(ours, found[0], found[1])
    scenario = _cheapest(theirs, found[1], current)

    before = desk.onward(Stage.of(ours, current), guide)
    after = desk.onward(Stage.of(theirs, scenario), before)
    sides = [
        _side(planner, solution, outlook, announced, afresh=afresh)
        for planner, solution, outlook in zip(planners, (current, scenario), (before, after), strict=True)
    ]
    same_scale = _scale(ours) == _scale(theirs)
    cheaper, dearer = sorted(sides, key=lambda side: side.cost)
    moved = sorted(moves(before, after), key=lambda move: (move.late_days_before == move.late_days_after, move.due))
    answer = WhatIf(
        now=desk.now,
        afresh=afresh,
        current=sides[0],
        scenario=sides[1],
        same_scale=same_scale,
        proven=same_scale and dearer.lower_bound is not None and cheaper.cost < dearer.lower_bound,
        moves=tuple(moved),
    )
    return answer.replace(text=wording.what_if(answer))


def _afresh(problem: Problem) -> Problem:
    """Firm heats stay, because their moulds are being made."""
    return problem.replace(announced=[heat for heat in problem.announced if problem.is_firm(heat.date)], draft=())


def _scale(problem: Problem) -> object:
    """Two costs can be compared only if this is the same for both."""
    return problem.plant.weights, problem.plant.objective, problem.plant.rolls, problem.days_weighed


def _cheapest(problem: Problem, own: Solution, other: Solution) -> Solution:
    """Judged as they are shown, without the cost of changes: an event that only shakes up the plan gains nothing.

    The other side's heats win a tie, so that no difference is shown where there need be none. A plan with a draft
    is never exchanged, because no checker can say that the draft suits the other side.
    """
    if other.draft or own.draft or check(problem, other.heats):
        return own
    if _net(cost := price(problem, other.heats)) > _net(own.cost):
        return own
    return own.replace(heats=other.heats, cost=cost, unplanned=unplanned(problem, other.heats))


def _net(cost: Cost) -> float:
    return round(cost.total - cost.changes, 1)


def _side(planner: Planner, solution: Solution, outlook: Outlook, announced: Sequence[Heat], *, afresh: bool) -> Side:
    problem, heats, plant = outlook.problem, solution.heats, planner.plant
    planner.submit(ReplanRequested())
    planner.adopt(solution, planner.ticket)
    plan = Revisions(planner, heats=announced).issue()
    late = [late_days(plant.calendar, order.due, outlook.pour_date.get(order.order_id)) for order in problem.orders]
    gone = Counter(heat.content for heat in announced) - Counter(heat.content for heat in (*problem.begun, *heats))
    kg = sum(heat.load_kg for heat in heats)
    capacity_kg = sum(plant.furnace[heat.furnace].capacity_kg for heat in heats)
    left = left_out(problem, heats)
    return Side(
        heats=len(heats),
        days=len({heat.date for heat in heats}),
        kg=round(kg, 3),
        fill=round(sum(heat.melt_kg for heat in marked(problem, heats)) / capacity_kg, 3) if heats else None,
        unplanned_kg=round(sum(problem.order[name].weight_kg * quantity for name, quantity in left.items()), 3),
        late_orders=sum(days != 0 for days in late),
        late_days=sum(filter(None, late)),
        last_pour=max((heat.date for heat in outlook.heats), default=None),
        changed_heats=0 if afresh else gone.total(),
        cost=_net(solution.cost),
        lower_bound=solution.lower_bound if afresh else None,
        plan=plan.replace(cost=solution.cost, lower_bound=solution.lower_bound),
    )
