"""`meltplan rerun`."""

from __future__ import annotations

from pathlib import Path

import click

from meltplan_daemon.cli import options
from meltplan_daemon.errors import InputError, MeltplanError, describe


@click.command()
@click.argument("file", type=options.FILE, required=False)
@options.live_options
@click.option("--save", type=options.NEW_FILE, metavar="FILE", help="Write the problem here instead of solving it.")
@click.option("--seed", type=click.IntRange(0, 2**31 - 1), default=0, show_default=True)
def rerun(file: Path | None, plant: str | None, redis_url: str, save: Path | None, seed: int) -> None:
    """Solve again, here, the latest problem that the workers failed on, or one saved in FILE.

    A crash shows its traceback. The live plan is not touched.

    \b
    Examples:
      meltplan rerun --plant plant.toml --save problem.json
      meltplan rerun problem.json
    """
    from pydantic import ValidationError

    from meltplan_daemon.cli.plan import wait_for_optimiser
    from meltplan_daemon.scheduler.solves import quick_seconds
    from meltplan_solver import Problem, check, solve

    if file:
        stored = file.read_bytes()
    else:
        with options.live_plant(plant, redis_url) as client:
            stored = client.redis.lindex(client.keys.failed_problems, 0)
        if stored is None:
            raise MeltplanError("no solve has failed for this plant")
    if save:
        options.write_result(stored, save)
        return
    try:
        problem = Problem.model_validate_json(stored)
    except ValidationError as error:
        raise InputError(f"{file or 'the stored problem'}: {describe(error, 3)}") from None
    wait_for_optimiser()
    solution = solve(problem, time_limit=quick_seconds(problem), seed=seed)
    if breaches := check(problem, solution.heats):
        raise MeltplanError(f"the plan breaks the rule {breaches[0].rule}: {breaches[0].detail!r}")
    click.echo(f"Solved in {solution.seconds:.2f} s: {len(solution.heats)} heats, cost {solution.cost.total:,.1f}.")
