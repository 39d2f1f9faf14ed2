"""One address means the same to the queue as to everything else, and a narrow user is enough."""

import subprocess
import tempfile
from pathlib import Path

import pytest
import redis

from meltplan_daemon.errors import InputError
from meltplan_daemon.store.connection import connect
from meltplan_daemon.store.keys import QUICK_QUEUE
from meltplan_daemon.worker.queue import SOLVE, TaskQueue
from tests.support.foundry import Foundry, pieces
from tests.support.plants import order
from tests.support.processes import free_port, meltplan, wait_for
from tests.support.tools import ROOT, need
from tests.web.site import Site


@pytest.fixture(scope="module")
def server():
    """A server with a password, on a port, a TLS port and a socket. A socket's path must be short."""
    with tempfile.TemporaryDirectory() as name:
        folder, tls_port = Path(name), free_port()
        key, certificate = folder / "key.pem", folder / "certificate.pem"
        subject = ["-subj", "/CN=redis", "-addext", "subjectAltName=IP:127.0.0.1"]
        make = [need("openssl"), "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-keyout", key, "-out", certificate]
        subprocess.run([*make, *subject], check=True, capture_output=True)
        tls = [
            "--tls-port",
            tls_port,
            "--tls-cert-file",
            certificate,
            "--tls-key-file",
            key,
            "--tls-auth-clients",
            "no",
        ]
        owner = Foundry(folder)
        made = owner.start_server(*tls, "--unixsocket", folder / "s", binary=need("redis-server"), password="word")
        made.places = {"port": made.port, "tls": tls_port, "ca": certificate, "socket": folder / "s"}
        yield made
        owner.close()


def db(server, number):
    return redis.Redis("127.0.0.1", server.port, number, "word", decode_responses=True)


@pytest.mark.parametrize(
    "address",
    [
        "redis://:word@127.0.0.1:{port}/3",
        "redis://127.0.0.1:{port}?db=3&password=word",
        "redis://default:w%6Frd@127.0.0.1:{port}/3",
        "unix://:word@{socket}?db=3",
        "rediss://:word@127.0.0.1:{tls}/3?ssl_ca_certs={ca}",
    ],
)
def test_a_task_lands_where_the_plant_is(server, address, monkeypatch):
    monkeypatch.setenv("CELERY_BROKER_URL", f"{server.url[:-1]}5")
    url = address.format(**server.places)
    server.redis.flushall()
    connect(url).set("meltplan:here", 1)
    TaskQueue(url).send(SOLVE, kill_after_s=1)
    assert db(server, 3).exists("meltplan:here", QUICK_QUEUE) == 2


@pytest.mark.parametrize(
    "address", ["rediss://:word@127.0.0.1:{tls}/0", "rediss://:word@localhost:{tls}/0?ssl_ca_certs={ca}"]
)
def test_no_task_goes_to_a_server_whose_certificate_is_unknown_or_of_another_name(server, address):
    with pytest.raises(redis.ConnectionError, match="CERTIFICATE_VERIFY_FAILED"):
        TaskQueue(address.format(**server.places)).send(SOLVE, kill_after_s=1)


@pytest.mark.parametrize(
    "url",
    [
        "localhost:6379",
        "redis://:s3cret@127.0.0.1/plant",
        "redis://:s3cret@127.0.0.1:port",
        "redis://127.0.0.1?password=s3cret&dbs=3",
        "redis://127.0.0.1?ssl_ca_certs=ca.pem",
        "rediss://127.0.0.1?ssl_cert_reqs=perhaps",
        "redis+sentinel://127.0.0.1:26379?sentinel_password=s3cret",
        "redis+sentinel://127.0.0.1,/melt",
    ],
)
def test_a_wrong_address_is_refused_without_its_password(url):
    with pytest.raises(InputError, match=r"^--redis: ") as refusal:
        connect(url)
    assert "s3cret" not in str(refusal.value)


def test_the_least_user_does_everything_over_tls_and_health_is_red_when_it_is_denied_the_queue(server, foundry):
    _, name, *rules = (ROOT / "deploy/redis.acl").read_text().split()

    def allow(*changed):
        server.redis.execute_command("ACL", "SETUSER", name, *changed)

    allow(*rules)
    url = "rediss://{name}:PASSWORD@127.0.0.1:{tls}?db=4&ssl_ca_certs={ca}".format(name=name, **server.places)
    foundry.use_server(server, url, db(server, 4))
    daemon, _, site = foundry.daemon(search_s=1), foundry.worker(), Site(foundry)
    [heat] = foundry.replan(order("A", 6))["heats"]
    poured = site.until().post("/api/events?wait=10", json={"type": "heat.poured", "heat_id": heat["id"]})
    assert poured.json()["outcomes"][0]["status"] == "applied"
    for route in ("/api/orders/A", "/api/changes", "/api/plans/1", "/metrics"):
        assert site.get(route).status_code == 200
    backup = foundry.folder / "backup.jsonl"
    assert meltplan("backup", backup, "--redis", url).returncode == 0
    assert meltplan("restore", backup, "--replace", "--redis", url).returncode == 0
    assert pieces(foundry.replan(order("B")), "B") == 1
    assert {each["object"] for each in server.redis.acl_log(100) if each["username"] == name} <= {"info", "config|get"}
    assert {line["value"] for line in daemon.logs("redis.unsafe")} == {"unknown"}

    allow("resetchannels")  # as a user is made unless told otherwise
    assert pieces(foundry.replan(order("C")), "C") == 1
    assert "plan.updated" in daemon.wait_for_log("redis.refused")["error"]

    allow("resetkeys", "~meltplan:*", "~meltplan.workers", "~meltplan.kernels")
    sent = foundry.send(order("D"))
    wait_for(lambda: "no_worker" in site.health()["troubles"], "the worker to stop counting as alive")
    assert site.get("/healthz").status_code == 503
    assert 'meltplan_healthy{plant="test"} 0.0' in site.get("/metrics").text
    allow("~meltplan.*")
    assert pieces(foundry.plan_after(sent), "D") == 1
    site.until()
