"""What the drill does to the processes. Each fault returns once it has been put right."""

import datetime as dt
import os
import signal
import subprocess
import time

from tests.support.plants import EXAMPLE, at
from tests.support.processes import wait_for

START = at("2027-01-11T00:30")


class Saboteur:
    """Runs two daemons and a worker for a foundry, and breaks them and its server."""

    def __init__(self, foundry, rng, longest_s, sentinel=None):
        self.foundry, self.rng, self.longest_s, self.sentinel = foundry, rng, longest_s, sentinel
        self._began, self._heat_weight = time.monotonic(), 100
        self.worker = foundry.worker(concurrency=2)
        self.daemons = [self._new_daemon(), self._new_daemon()]
        self.faults = [
            self.kill_daemon,
            self.freeze_daemon,
            self.kill_worker_mid_solve,
            self.kill_pool_process_mid_solve,
            self.freeze_worker_mid_solve,
            self.kill_redis,
            self.freeze_redis,
            self.cut_connections,
            self.edit_plant,
            *([self.fail_over] if sentinel else []),
        ]

    def kill_daemon(self):
        leader = self._leader()
        leader.kill()
        self._pause()
        self.daemons[self.daemons.index(leader)] = self._new_daemon()

    def freeze_daemon(self):
        self._freeze(self._leader())

    def kill_worker_mid_solve(self):
        self._await_solve()
        self.worker.kill()
        self._pause()
        self.worker.start()

    def kill_pool_process_mid_solve(self):
        listed = subprocess.run(["ps", "-A", "-o", "pid=,ppid="], capture_output=True, text=True, check=True).stdout
        self._await_solve()
        for pid, parent in map(str.split, listed.splitlines()):
            if int(parent) == self.worker.popen.pid:
                os.kill(int(pid), signal.SIGKILL)

    def freeze_worker_mid_solve(self):
        self._await_solve()
        self._freeze(self.worker)

    def kill_redis(self):
        self.foundry.server.kill()
        self._pause()
        self.foundry.server.start()

    def freeze_redis(self):
        self._freeze(self.foundry.server)

    def fail_over(self):
        """The primary dies with its replica in step. A replica that is behind loses events, whatever meltplan does."""
        pair = self.sentinel.pair
        pair.await_replica()
        wait_for(lambda: self.sentinel.redis.sentinel_slaves("melt"), "the sentinel to find the replica")
        pair.primary.redis.client_pause(60_000, all=False)
        pair.await_replica()
        pair.primary.kill()
        self.sentinel.fail_over()
        pair.replica.start()
        pair.follow()

    def cut_connections(self):
        for _ in range(5):
            wait_for(lambda: self.foundry.redis.client_kill_filter(_type="normal") >= 0)
            time.sleep(self.rng.uniform(0, 0.3))

    def edit_plant(self):
        def reloads():
            return sum(len(daemon.logs("plant.reloaded")) for daemon in self.daemons)

        before, text = reloads(), self.foundry.plant_file.read_text().partition("\n[weights]")[0]
        self._heat_weight += 1
        self.foundry.write_plant(f"{text}\n[weights]\nheat = {self._heat_weight}")
        wait_for(lambda: reloads() > before, "the edit to be taken up")

    def _new_daemon(self):
        now = START + dt.timedelta(seconds=time.monotonic() - self._began)
        return self.foundry.daemon("--materials", EXAMPLE / "materials.csv", now=now.isoformat(), search_s=1)

    def _leader(self):
        def led_since(daemon):
            lines = daemon.log_path.read_text().splitlines()
            return max((line.split('"timestamp"')[1] for line in lines if '"daemon.leading"' in line), default="")

        return max(self.daemons, key=led_since)

    def _await_solve(self):
        def solving():
            newest = self.foundry.redis.xrevrange(f"{self.foundry.prefix}:replies", count=1)
            return newest and newest[0][1]["kind"] == "started"

        wait_for(solving, "a solve to start")

    def _freeze(self, process):
        process.send(signal.SIGSTOP)
        self._pause()
        process.send(signal.SIGCONT)

    def _pause(self):
        time.sleep(self.rng.uniform(0.1, self.longest_s))
