"""The page's modules form layers: each can be read and changed without those that use it."""

import re
from graphlib import TopologicalSorter

from meltplan_daemon.web.routes.page import PAGE


def imports(path):
    names = re.findall(r'\b(?:from|import)[ (]"(\.[^"]+)"', path.read_text("utf-8"))
    return {(path.parent / name).resolve() for name in names}


def test_the_modules_import_each_other_in_no_circle():
    graph = {path.resolve(): imports(path) for path in PAGE.rglob("*.js")}
    in_order = list(TopologicalSorter(graph).static_order())  # a circle raises an error that names it
    assert set(in_order) == graph.keys()
    assert in_order[-1].name == "main.js"
