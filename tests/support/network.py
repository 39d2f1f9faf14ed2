"""What lies between a service and a plant's own Redis, on loopback: an address that moves, replicas, a sentinel."""

import contextlib
import socket
import threading

import redis

from tests.support.processes import Process, free_port, wait_for
from tests.support.tools import need


class Relay:
    """An address that leads to a server, as a managed service's name or a firewall does."""

    def __init__(self, target_port):
        self.target_port = target_port  # connections that are open stay where they are when it changes
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"redis://127.0.0.1:{self._listener.getsockname()[1]}/0"
        self._sockets, self._forgotten = [], set()
        threading.Thread(target=self._accept, daemon=True).start()

    def forget_connections(self):
        """From now on the open connections carry nothing, and neither end is told."""
        self._forgotten |= set(self._sockets)

    def kill(self):
        for each in (self._listener, *self._sockets):
            _hang_up(each)
            each.close()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                far = socket.create_connection(("127.0.0.1", self.target_port))
                self._sockets += [near, far]
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._carry, args=ends, daemon=True).start()

    def _carry(self, source, sink):
        with contextlib.suppress(OSError):
            while data := source.recv(65536):
                if source not in self._forgotten:
                    sink.sendall(data)
        if source not in self._forgotten:
            _hang_up(sink)


def _hang_up(connection):
    with contextlib.suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)


class Pair:
    """A foundry's primary and a replica of it. The foundry looks at whichever is the primary."""

    def __init__(self, foundry, binary=None):
        self.foundry, options = foundry, {"binary": binary or need("redis-server")}
        self.replica = foundry.start_server("--repl-diskless-sync-delay", 0, **options)
        self.primary = foundry.start_server("--repl-diskless-sync-delay", 0, **options)
        self.follow()

    def follow(self):
        self.replica.redis.replicaof("127.0.0.1", self.primary.port)
        self.await_replica()

    def await_replica(self):
        """Until it has all that the primary has, on its own disk too."""

        def in_step():
            wanted, info = self.primary.redis.info()["master_repl_offset"], self.replica.redis.info()
            rewriting = info["aof_rewrite_in_progress"] or info["aof_rewrite_scheduled"]
            return info["master_link_status"] == "up" and info["slave_repl_offset"] >= wanted and not rewriting

        wait_for(in_step, "the replica")

    def swap(self):
        self.primary, self.replica = self.replica, self.primary
        self.foundry.use_server(self.primary)


class Sentinel(Process):
    """It fails over only when told to. `url` names a sentinel that is away before it."""

    def __init__(self, pair, password="watch-word"):
        self.pair, port, settings = pair, free_port(), pair.foundry.folder / "sentinel.conf"
        settings.write_text(
            f"bind 127.0.0.1\nport {port}\ndir {pair.foundry.folder}\nrequirepass {password}\n"
            f"sentinel monitor melt 127.0.0.1 {pair.primary.port} 1\nsentinel down-after-milliseconds melt 120000\n"
        )
        super().__init__([pair.primary.command[0], settings, "--sentinel"], settings.with_suffix(".log"))
        pair.foundry.processes.append(self)
        self.redis = redis.Redis("127.0.0.1", port, password=password, decode_responses=True, retry=None)
        self.url = f"redis+sentinel://127.0.0.1:{free_port()},127.0.0.1:{port}/melt/0?sentinel_password={password}"

    def fail_over(self):
        """Returns once the sentinel names the replica as the primary."""
        wait_for(lambda: self.redis.execute_command("SENTINEL", "FAILOVER", "melt"), "a replica fit to promote")
        wait_for(lambda: self.redis.sentinel_masters()["melt"]["port"] == self.pair.replica.port, "the promotion")
        self.pair.swap()
