"""The files that the plant in force was read from. The leading daemon keeps them in Redis for every other role."""

from __future__ import annotations

import hashlib
from typing import Any, NamedTuple

from meltplan_daemon.errors import MeltplanError
from meltplan_daemon.store.keys import Keys

SOURCES_FORMAT = 1


class Source(NamedTuple):
    name: str
    data: bytes


class Sources(NamedTuple):
    plant: Source
    materials: Source | None = None

    @property
    def edition(self) -> str:
        """Names the files' contents."""
        return hashlib.sha256(repr([each and each.data for each in self]).encode()).hexdigest()[:16]


def write_sources(writes: Any, keys: Keys, sources: Sources) -> None:
    fields: dict[str, object] = {"format": SOURCES_FORMAT, "edition": sources.edition}
    for kind, source in sources._asdict().items():
        if source:
            fields |= {kind: source.data, f"{kind}_name": source.name.encode(errors="backslashreplace")}
    writes.delete(keys.sources).hset(keys.sources, mapping=fields)


def stored_edition(redis: Any, keys: Keys) -> str:
    return bytes(redis.hget(keys.sources, "edition") or b"").decode()


def stored_sources(redis: Any, keys: Keys) -> Sources | None:
    if not (fields := {name.decode(): value for name, value in redis.hgetall(keys.sources).items()}):
        return None
    if int(fields["format"]) > SOURCES_FORMAT:
        raise MeltplanError(f"{keys.sources} was written by a newer meltplan: upgrade meltplan. Nothing was changed.")
    kinds = (kind for kind in Sources._fields if kind in fields)
    return Sources(**{kind: Source(fields[f"{kind}_name"].decode(), fields[kind]) for kind in kinds})
