"""A plant's service, put together from real processes and used from outside, as an integrator would."""

import json

from meltplan_daemon.store.keys import stream_order
from tests.support.plants import MONDAY, plant_text
from tests.support.processes import MELTPLAN, Process, Server, wait_for


class Foundry:
    """It starts nothing until asked, and kills all that it started when closed."""

    def __init__(self, folder, server=None, plant_id="test"):
        self.folder, self.plant_id, self.prefix = folder, plant_id, f"meltplan:{plant_id}"
        self.processes = []
        self._server, self._url, self._redis = server, None, None
        self.plant_file = folder / f"{plant_id}.toml"
        self.write_plant(plant_text())

    def write_plant(self, text):
        """Use this plant file, under this foundry's id."""
        lines = text.strip().splitlines()
        first_id = next(index for index, line in enumerate(lines) if line.startswith("id = "))
        lines[first_id] = f'id = "{self.plant_id}"'
        self.plant_file.write_text("\n".join(lines))

    def close(self):
        for process in reversed(self.processes):
            process.kill()

    # Processes

    @property
    def server(self):
        return self._server or self.start_server()

    @property
    def redis(self):
        return self._redis or self.server.redis

    @property
    def url(self):
        """The address that the roles are given."""
        return self._url or self.server.url

    def use_server(self, server, url=None, redis=None):
        self._server, self._url, self._redis = server, url or self._url, redis

    def start_server(self, *settings, **options):
        self._server = Server(self.folder / f"redis-{len(self.processes)}", *settings, **options)
        self.processes.append(self._server)
        return self._server

    def start(self, *arguments, program=MELTPLAN, **variables):
        log_path = self.folder / f"{self.plant_id}-{len(self.processes)}-{arguments[0]}.log"
        self.processes.append(Process([*program, *arguments], log_path, variables))
        return self.processes[-1]

    def role(self, name, *more, now=MONDAY, **options):
        clock = ["--now", now] if now else []
        return self.start(name, "--plant", self.plant_file, "--redis", self.url, *clock, *more, **options)

    def daemon(self, *more, search_s=0, **options):
        return self.role("daemon", "--search-seconds", search_s, *more, **options)

    def worker(self, concurrency=1, **options):
        return self.start("worker", "--redis", self.url, "--concurrency", concurrency, **options)

    # Redis

    def send(self, *events):
        """Add events to the stream, and return the last one's stream id."""
        with self.redis.pipeline() as writes:
            for event in events:
                writes.xadd(f"{self.prefix}:events", {"data": json.dumps(event)})
            return writes.execute()[-1]

    def plan(self):
        return json.loads(self.redis.get(f"{self.prefix}:plan") or "null")

    def plan_after(self, stream_id="0-0", stale=False):
        """The first plan seen that accounts for this entry."""

        def accounted():
            plan = self.plan()
            reached = plan and stream_order(plan["last_event"] or "0-0") >= stream_order(stream_id)
            return plan if reached and stale in (None, plan["stale"]) else None

        return wait_for(accounted, f"a plan after {stream_id}")

    def replan(self, *events):
        return self.plan_after(self.send(*events))

    def stream(self, name):
        return [json.loads(fields["data"]) for _, fields in self.redis.xrange(f"{self.prefix}:{name}")]


def heats_with(plan, order_id, *statuses):
    wanted = [heat for heat in plan["heats"] if not statuses or heat["status"] in statuses]
    return [heat for heat in wanted if any(line["order_id"] == order_id for line in heat["pieces"])]


def pieces(plan, order_id, *statuses):
    """How many of an order's pieces are in heats of these statuses, or of any."""
    lines = (line for heat in heats_with(plan, order_id, *statuses) for line in heat["pieces"])
    return sum(line["quantity"] for line in lines if line["order_id"] == order_id)
