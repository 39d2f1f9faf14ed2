"""What a slow stream costs, and what a fast one is owed."""

import asyncio

from meltplan_daemon.web.feed import RECENT_PLANS, Feed


def after_a_pause(revisions):
    """The next message of a client that took the first plan and then nothing while these were published."""

    async def scene():
        feed = Feed(client=None, clock=None, setup=None)
        feed.add_plan(b"0")
        slow, fast = (feed.messages(with_status=False) for _ in range(2))
        assert await anext(slow) == await anext(fast) == b"0"
        for revision in range(1, revisions + 1):
            feed.add_plan(b"%d" % revision)
            assert await anext(fast) == b"%d" % revision
        return int(await anext(slow))

    return asyncio.run(scene())


def test_a_stalled_client_holds_nobody_up_and_skips_to_the_newest_plan():
    assert after_a_pause(1000) == 1000


def test_a_short_burst_is_not_skipped():
    assert after_a_pause(RECENT_PLANS) == 1
