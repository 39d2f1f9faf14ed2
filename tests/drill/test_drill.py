import pytest

from tests.drill.drill import drill
from tests.support.tools import need


@pytest.mark.parametrize(("server", "kinds", "weekly"), [("embedded", 9, True), ("redis-server", 10, False)])
def test_nothing_is_lost_or_doubled_through_one_fault_of_each_kind(server, kinds, weekly, tmp_path, compiled):
    options = {"binary": None if server == "embedded" else need(server), "weekly": weekly}
    findings = drill(tmp_path, seed=len(server), fault_count=kinds, event_count=800, longest_s=1, **options)
    assert findings.problems == []
    assert len(findings.recovery_s) == kinds
    assert findings.acknowledged >= 800
    assert findings.rejected > 0
