import re

import pytest

from meltplan_solver.solve import warm_up
from tests.support.foundry import Foundry
from tests.support.processes import wait_for


@pytest.fixture(scope="session")
def compiled():
    """The optimiser, compiled once, so that no process of a test waits for it."""
    warm_up()


@pytest.fixture
def foundry(tmp_path, compiled):
    """A foundry with a server and processes of its own, for tests that break them."""
    made = Foundry(tmp_path)
    yield made
    made.close()


@pytest.fixture(scope="session")
def pool(tmp_path_factory, compiled):
    """One server and one worker that many plants share."""
    made = Foundry(tmp_path_factory.mktemp("pool"))
    made.shared_worker = made.worker(concurrency=2)
    wait_for(lambda: made.shared_worker.logs("worker.ready"), "the shared worker")
    yield made
    made.close()


@pytest.fixture
def shop(tmp_path, pool):
    """A foundry on the shared server and worker. Start its daemon with `shop.daemon()`."""
    made = Foundry(tmp_path, pool.server, plant_id=re.sub(r"[^\w]", "", tmp_path.name))
    yield made
    made.close()
