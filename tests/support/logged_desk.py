"""A desk whose book is saved to a real server after every step, as the daemon saves it, and so has a heat log."""

import json
import uuid

from meltplan_daemon.files.export.heat_log import export_heats
from meltplan_daemon.store.connection import connect
from meltplan_daemon.store.heat_log.reader import HeatLog, Lookup
from meltplan_daemon.store.keys import Keys
from meltplan_daemon.store.writer import Outbox, Writer
from tests.support.desk import Desk

STEP_DAYS = 5


class LoggedDesk(Desk):
    def __init__(self, server, plant_id=None, **settings):
        self.keys, self.url = Keys(plant_id or uuid.uuid4().hex), server.url
        self.writer = Writer(connect(server.url), self.keys)
        self.log = HeatLog(self.writer.redis, self.keys)
        super().__init__(**settings)

    def use(self, plant):
        super().use(plant)
        self.writer.follow(plant, self.book)

    def wait_out(self, days):
        """With no save, and a few days at a time: a book forgets nothing just after a leap of the clock."""
        for done in range(0, days, STEP_DAYS):
            self.wait(days=min(STEP_DAYS, days - done))

    def save(self, **how):
        assert self.writer.acquire()
        self.writer.save(self.book, Outbox(plan=self.revisions.plan), **how)

    def replan(self, *events):
        plan = super().replan(*events)
        self.save()
        return plan

    def logged(self, **lookup):
        self.save()
        return self.look_up(**lookup)

    def look_up(self, **lookup):
        """Heats as a user gets them."""
        return json.loads(export_heats(self.log.heats(self.log.find(Lookup(**lookup))), "json", self.keys.plant_id))
