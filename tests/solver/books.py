"""Small plants and books for the solver's tests. The clock stands on Monday 11 January 2027, an hour before work."""

import datetime as dt
import random

from meltplan_solver import Heat, Order, Outage, Pieces, Plant, Problem, check, solve

MON, TUE, WED, THU, FRI, SAT = (dt.date(2027, 1, 11 + n) for n in range(6))
WEEK = ["mon", "tue", "wed", "thu", "fri"]


def at(day, clock):
    return dt.datetime.combine(day, dt.time.fromisoformat(clock), dt.UTC)


def furnace(name="F", capacity_kg=100, **more):
    return {"id": name, "capacity_kg": capacity_kg, "min_load_kg": 0, "heat_minutes": 60} | more


def plant(*furnaces, heats=2, days=5, calendar=None, **more):
    """By default one 100 kg furnace with time for two heats a day, from 07:00."""
    hours = {"workdays": WEEK[:days], "shift_start": "07:00", "shift_end": f"{7 + heats}:00"} | (calendar or {})
    given = {"id": "test", "timezone": "UTC", "calendar": hours, "furnaces": furnaces or [furnace()]}
    return Plant.model_validate(given | more)


def order(name, weight_kg, quantity=1, alloy="A", **more):
    return Order(order_id=name, alloy=alloy, weight_kg=weight_kg, quantity=quantity, **more)


def book(shop, *orders, now=None, **more):
    return Problem.of(shop, orders, now or at(MON, "06:00")).replace(**more)


def outage(name, since, until=None, capacity_kg=None):
    return Outage(furnace=name, since=since, until=until, capacity_kg=capacity_kg)


def heat(problem, day, clock, pieces, name="F", **more):
    orders = [(problem.order[each], count) for each, count in pieces.items()]
    minutes = problem.plant.furnace[name].heat_minutes
    fields = {
        "id": f"{day:%a}-{name}-{clock}",
        "date": day,
        "furnace": name,
        "alloy": orders[0][0].alloy,
        "start": at(day, clock),
        "end": at(day, clock) + dt.timedelta(minutes=minutes),
        "load_kg": sum(each.weight_g * count for each, count in orders) / 1000,
        "pieces": [Pieces(order_id=each.order_id, quantity=count) for each, count in orders],
    }
    return Heat(**fields | more)


def planned(problem, method="best", iterations=600, **more):
    """Solve, and check what holds for every solution."""
    solution = solve(problem, method=method, time_limit=None, iterations=iterations, **more)
    assert check(problem, solution.heats) == []
    poured = sum(line.quantity for each in solution.heats for line in each.pieces)
    assert poured + sum(each.quantity for each in solution.unplanned) == sum(each.quantity for each in problem.orders)
    assert method == "paper" or solution.lower_bound <= solution.cost.total
    return solution


def announce(problem, solution):
    return problem.replace(announced=[each.model_copy(update={"id": f"H{n}"}) for n, each in enumerate(solution.heats)])


def random_problem(seed, orders=30):
    """A generated plant with a random handful of the shop rules, and a book for it."""
    dice = random.Random(seed)

    def sometimes(value, otherwise=None, share=0.3):
        return value if dice.random() < share else otherwise

    names, alloys = [f"F{n}" for n in range(dice.randint(1, 5))], list("ABCDE")
    furnaces = [
        furnace(
            name,
            (capacity := dice.choice([40, 100, 120, 330])),
            min_load_kg=capacity * dice.choice([0, 0.3, 0.5]),
            heat_minutes=dice.choice([45, 60, 100]),
            top_up=sometimes(True, False),
            warmup_minutes=sometimes(90, 0),
            melt_loss=sometimes(0.04, 0),
            overload_kg=sometimes(capacity / 10, 0, 0.2),
            overloads_per_week=dice.randint(0, 2),
        )
        for name in names
    ]
    calendar = {"blocked": sometimes(["09:10-09:50"], []), "fri": sometimes({"shift_end": "09:00"})}
    calendar |= {"extra_weeks": sometimes(1, 0, 0.2)} | sometimes({"shift_end": "07:00"}, {}, 0.15)
    shop = plant(
        *furnaces,
        heats=dice.randint(2, 7),
        calendar=calendar,
        objective=sometimes("margin", "weight"),
        combinations=sometimes([{name: dice.randint(0, 3) for name in names} for _ in range(4)], [], 0.5),
        exclusive=[dice.sample(names, 2) for _ in range(dice.randint(0, len(names) - 1))],
        alloys={"A": {"furnaces": sometimes(dice.sample(names, 1)), "cost_per_kg": 3}},
        washes=[
            {"after": (pair := dice.sample(alloys, 2))[0], "before": pair[1], "minutes": dice.choice([20, 90])}
            for _ in range(sometimes(5, 0, 0.4))
        ],
        weights={name: 0 for name in ("late_kg", "carried_kg", "day", "heat", "waiting_kg") if dice.random() < 0.1},
    )
    lines = [
        order(
            f"O{n}",
            round(dice.lognormvariate(3, 0.9), 1) + 0.1,
            dice.randint(1, 5),
            dice.choice(alloys),
            due=sometimes(MON + dt.timedelta(dice.randint(-3, 8)), share=0.7),
            ready=sometimes(MON + dt.timedelta(dice.randint(1, 8)), share=0.15),
            priority=sometimes(dice.choice(["high", "urgent"]), "normal", 0.15),
            on_hold=sometimes(True, False, 0.05),
            price_per_kg=dice.randint(1, 9),
        )
        for n in range(orders)
    ]
    outages = [
        outage(dice.choice(names), at(MON, "08:00") + dt.timedelta(dice.randint(0, 4)), until, capacity)
        for capacity in (None, 70)
        for until in sometimes([at(FRI, "09:30")], [], 0.4)
    ]
    return book(shop, *lines, outages=outages)
