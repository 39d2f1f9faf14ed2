import pytest

from tests.support.processes import Server


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    made = Server(tmp_path_factory.mktemp("heat-log") / "redis", "--appendonly", "no")
    yield made
    made.kill()
