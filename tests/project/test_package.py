"""What is shipped and promised."""

import json
import re
import subprocess
import sys
import zipfile

import meltplan_solver
from meltplan_daemon.book.events import EVENT_TYPES
from meltplan_daemon.cli import COMMANDS
from meltplan_daemon.logs import CATALOGUE
from tests.support.processes import clean_environment
from tests.support.tools import ROOT


def test_the_wheel_holds_every_source_file_and_plans_outside_the_checkout(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    for folder in (ROOT / "solver", ROOT / "daemon"):
        sources = [path for path in folder.rglob("*") if path.is_file() and "__pycache__" not in path.parts]
        assert [path for path in sources if not (tmp_path / "site" / path.relative_to(folder)).exists()] == []

    example = tmp_path / "site" / "meltplan_daemon" / "example"
    arguments = [example / "orders.csv", "--plant", example / "plant.toml", "--method", "paper", "--format", "json"]
    command = [sys.executable, "-m", "meltplan_daemon", "plan", *arguments, "--now", "2027-01-11T06:00"]
    result = subprocess.run(command, cwd=tmp_path / "site", env=clean_environment(), capture_output=True, check=True)
    assert json.loads(result.stdout)["heats"]


def test_no_public_python_name_is_ever_taken_away():
    released = "Breach Cost Heat Order Outage Pieces Plan Plant Problem Solution Unplanned check price solve"
    assert set(released.split()) <= {name for name in meltplan_solver.__all__ if hasattr(meltplan_solver, name)}


def test_the_log_catalogue_in_the_docs_is_the_one_in_use():
    sections = re.findall(r"^## Level `(\w+)`\n([^#]*)", (ROOT / "docs" / "logs.md").read_text(), re.M)
    documented = {name: level for level, text in sections for name in re.findall(r"^- `([\w.]+)`", text, re.M)}
    levels = {10: "debug", 20: "info", 30: "warning", 40: "error"}
    assert documented == {name: levels[level] for name, level in CATALOGUE.items()}
    source = "".join(path.read_text() for path in (ROOT / "daemon").rglob("*.py"))
    assert set(re.findall(r'\b(?:log|Notice|_tell)\(\s*"([\w.]+)"', source)) <= set(CATALOGUE)


def test_every_event_and_command_is_in_the_manual():
    manual = "".join(path.read_text() for path in (ROOT / "docs").glob("*.md"))
    assert [name for name in EVENT_TYPES if f"`{name}`" not in manual] == []
    assert [name for name in COMMANDS if f"meltplan {name}" not in manual] == []


def test_links_between_the_docs_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        links = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
        assert [link for link in links if not (page.parent / link).exists()] == [], page
