"""No container engine or systemd runs here. The files are validated, and their commands are run as they are written,
with only the paths, host names and ports moved to this machine."""

import configparser
import shlex
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import httpx
import redis
import yaml

from tests.support.foundry import pieces
from tests.support.plants import order
from tests.support.processes import Process, clean_environment, free_port, wait_for
from tests.support.tools import ROOT, need

BIN = Path(sys.executable).parent
UNITS = ROOT / "deploy" / "systemd"
SECRETS = {"REDIS_PASSWORD": "a1" * 24, "VIEW_TOKEN": "b2" * 24, "ACT_TOKEN": "c3" * 24}


def compose_config(**variables):
    command = [need("docker-compose"), "--env-file", "deploy/env.example", "config"]
    system_only = {"PATH": clean_environment()["PATH"], **variables}
    return subprocess.run(command, cwd=ROOT, env=system_only, capture_output=True, text=True)


def dockerfile(instruction):
    lines = (ROOT / "deploy" / "Dockerfile").read_text().splitlines()
    return [line.removeprefix(instruction).strip() for line in lines if line.startswith(f"{instruction} ")]


def test_compose_refuses_to_start_without_its_secrets():
    result = compose_config()
    assert (result.returncode != 0, "set it in .env" in result.stderr) == (True, True)


def test_one_service_builds_the_image_and_the_others_wait_for_it():
    services = yaml.safe_load(compose_config(**SECRETS).stdout)["services"]
    [builder] = [name for name, service in services.items() if "build" in service]
    others = [
        each for name, each in services.items() if name != builder and each["image"] == services[builder]["image"]
    ]
    assert [(builder in each["depends_on"], each["pull_policy"]) for each in others] == [(True, "never")] * 2


def test_the_image_copies_what_exists_and_does_not_run_as_root():
    copied = [name for line in dockerfile("COPY") if "--from" not in line for name in line.split()[:-1]]
    assert all((ROOT / name).exists() for name in copied)
    assert {f"!{name}" for name in copied} <= set((ROOT / ".dockerignore").read_text().split())
    assert int(dockerfile("USER")[-1]) > 0


def test_the_compose_services_plan_and_pass_their_health_checks(foundry, tmp_path):
    services = yaml.safe_load(compose_config(**SECRETS).stdout)["services"]
    assert "ports" not in services["redis"]
    redis_port, http_port = free_port(), free_port()
    moves = {
        "@redis:6379": f"@127.0.0.1:{redis_port}",
        "8390": str(http_port),
        "redis-cli": f"{need('redis-cli')} -p {redis_port}",
        "/etc/meltplan/plant.toml": str(foundry.plant_file),
    }

    def here(text):
        for old, new in moves.items():
            text = text.replace(old, new)
        return text

    def variables(name):
        path = f"{BIN}:{clean_environment()['PATH']}"
        return {key: here(value) for key, value in services[name]["environment"].items()} | {"PATH": path}

    def healthy(name):
        kind, *words = map(here, services[name]["healthcheck"]["test"])
        command = ["sh", "-c", *words] if kind == "CMD-SHELL" else words
        return subprocess.run(command, env=clean_environment(**variables(name)), capture_output=True).returncode == 0

    local = ["--bind", "127.0.0.1", "--port", redis_port, "--dir", tmp_path]
    need("redis-server")
    foundry.processes.append(Process([*services["redis"]["command"], *local], tmp_path / "redis.log"))
    wait_for(lambda: healthy("redis"))
    assert (healthy("daemon"), healthy("worker")) == (False, False)
    entrypoint = yaml.safe_load(dockerfile("ENTRYPOINT")[0])
    roles = {
        name: foundry.start(*services[name]["command"], program=entrypoint, **variables(name))
        for name in ("daemon", "worker", "web")
    }
    wait_for(lambda: all(map(healthy, roles)))

    with httpx.Client(base_url=f"http://127.0.0.1:{http_port}", trust_env=False) as web:
        assert web.get("/api/plan").status_code == 401
        web.headers["Authorization"] = f"Bearer {SECRETS['ACT_TOKEN']}"
        assert web.post("/api/events", json=order("A")).status_code == 202
        wait_for(lambda: pieces(web.get("/api/plan").json(), "A"))
    assert roles["daemon"].logs("redis.unsafe") == []
    logged = "".join(role.log_path.read_text() for role in roles.values())
    assert not any(secret in logged for secret in SECRETS.values())


def test_systemd_accepts_the_units(tmp_path):
    for unit in UNITS.glob("*.service"):
        (tmp_path / unit.name.replace("@", "@plant")).write_text(
            unit.read_text().replace("/opt/meltplan/bin", str(BIN))
        )
    command = [need("systemd-analyze"), "verify", "--recursive-errors=no", *tmp_path.glob("*.service")]
    result = subprocess.run(command, capture_output=True, text=True)
    assert (result.returncode, "meltplan" in result.stderr) == (0, False), result.stderr


def start_unit(foundry, name, **variables):
    unit = configparser.ConfigParser(strict=False, interpolation=None)
    unit.read(UNITS / name)
    command = unit["Service"]["ExecStart"].replace("%i", "plant")
    moves = {"/opt/meltplan/bin": BIN, "/etc/meltplan/plant.toml": foundry.plant_file, "/var/lib": foundry.folder}
    for old, new in moves.items():
        command = command.replace(old, str(new))
    program, *arguments = shlex.split(command)
    return foundry.start(*arguments, program=[program], MELTPLAN_HTTP_PORT=str(free_port()), **variables)


def test_the_role_units_commands_plan(foundry):
    names = ("meltplan-daemon@.service", "meltplan-worker.service", "meltplan-web@.service")
    *_, web = [start_unit(foundry, name, MELTPLAN_REDIS=foundry.server.url) for name in names]
    assert pieces(foundry.replan(order("A")), "A") == 1
    web.wait_for_log("web.ready")


def test_the_one_machine_units_command_plans(foundry):
    port = free_port()
    foundry.use_server(SimpleNamespace(redis=redis.Redis("127.0.0.1", port, decode_responses=True, retry=None)))
    run = start_unit(foundry, "meltplan.service", MELTPLAN_REDIS_PORT=str(port))
    foundry.plan_after()
    assert pieces(foundry.replan(order("A")), "A") == 1
    assert run.stop() == 0
