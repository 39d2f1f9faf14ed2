"""Backups, in a format of our own, because one server's data files do not load in another.

A backup is JSON Lines: a header, then one line for each row of the state, each stream entry and each record of the
heat log, then a line with the SHA-256 of all that came before. Text that is not UTF-8 (a rejected event's, say) is
kept as escaped surrogates. Version 1 had no heat log.
"""

from __future__ import annotations

import datetime as dt
import hashlib
import json
import zlib
from collections.abc import Iterable, Iterator
from itertools import takewhile
from typing import Any

from meltplan_daemon.book.state import NO_EVENT, TABLES
from meltplan_daemon.errors import InputError, MeltplanError
from meltplan_daemon.store.client import Client
from meltplan_daemon.store.heat_log.layout import LogKeys, check_log_format
from meltplan_daemon.store.keys import stream_order
from meltplan_daemon.store.stored_state import check_format

KIND, VERSION = "meltplan-backup", 2
STREAMS = ("events", "outcomes", "rejected", "warned", "plans", "changes")

Line = dict[str, Any]


def backup(client: Client) -> Iterator[bytes]:
    """The lines of a backup. The daemon may keep running: the state is of one instant, with every event after it."""
    digest = hashlib.sha256()
    for line in _contents(client):
        encoded = (line if isinstance(line, bytes) else json.dumps(line, separators=(",", ":")).encode()) + b"\n"
        digest.update(encoded)
        yield encoded
    yield json.dumps({"sha256": digest.hexdigest()}).encode() + b"\n"


def _contents(client: Client) -> Iterator[Line | bytes]:
    keys, log_keys = client.keys, LogKeys.of(client.keys)
    with client.redis.pipeline() as reads:
        reads.hgetall(keys.state).get(keys.plan).get(log_keys.format).hgetall(log_keys.records)
        for name in STREAMS:
            reads.xrevrange(getattr(keys, name), count=1)
        for table in TABLES:
            reads.hgetall(keys.table(table))
        state, plan, log_format, log, *rest = reads.execute()
    if b"meta" not in state:
        raise MeltplanError(f"there is nothing to back up under {keys.prefix}: no daemon has run for this plant")
    check_format(state[b"format"], f"the state under {keys.prefix}")
    check_log_format(log_format, f"the heat log under {keys.prefix}")
    made_at = dt.datetime.now(dt.UTC).isoformat(timespec="seconds")
    yield {
        "kind": KIND,
        "version": VERSION,
        "state_format": int(state[b"format"]),
        "heat_log_format": int(log_format) if log_format else None,
        "plant": keys.plant_id,
        "made_at": made_at,
    }
    yield {"meta": json.loads(state[b"meta"])}
    if plan:
        yield {"plan": json.loads(plan)}
    for table, rows in zip(TABLES, rest[len(STREAMS) :], strict=True):
        yield from ({"table": table, "key": key.decode(), "row": json.loads(rows[key])} for key in sorted(rows))
    for name, newest in zip(STREAMS, rest, strict=False):
        last = stream_order(newest[0][0].decode() if newest else NO_EVENT)
        entries = client.entries(getattr(keys, name))
        for entry_id, fields in takewhile(lambda entry: stream_order(entry[0]) <= last, entries):  # noqa: B023
            yield {"stream": name, "id": entry_id, "fields": {_text(key): _text(text) for key, text in fields.items()}}
    for key in sorted(log):  # already JSON, and parsing years of it only to write it again would take most of the time
        yield b'{"logged":%s,"record":%s}' % (json.dumps(key.decode()).encode(), zlib.decompress(log[key]))


def _text(raw: bytes) -> str:
    return raw.decode(errors="surrogateescape")


def read_header(first_line: bytes, where: str) -> Line:
    try:
        header: Line = json.loads(first_line)
        kind, version, state_format, _ = header["kind"], header["version"], header["state_format"], header["plant"]
        newer, log_format = version > VERSION, int(header.get("heat_log_format") or 0)
    except (ValueError, KeyError, TypeError):
        kind = None
    if kind != KIND:
        raise InputError(f"{where} is not a meltplan backup")
    if newer:
        raise InputError(f"{where} is a version {version} backup, and this meltplan reads up to {VERSION}: upgrade it")
    check_format(state_format, where)
    check_log_format(log_format, where)
    return header


def verified(lines: Iterable[bytes], where: str) -> Iterator[Line]:
    digest, ended = hashlib.sha256(), False
    for number, raw in enumerate(lines, start=1):
        try:
            line = json.loads(raw)
            ended = "sha256" in line and line["sha256"] == digest.hexdigest()
        except (ValueError, TypeError):
            raise InputError(f"{where}, line {number}: cut short or damaged; nothing was restored") from None
        digest.update(raw)
        yield line
    if not ended:
        raise InputError(f"{where} is cut short or was changed (its checksum differs); nothing was restored")
