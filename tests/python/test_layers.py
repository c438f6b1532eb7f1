"""Imports in the Rust source point one way."""

import graphlib
import re

import pytest

from support import PROJECT


def expand(tree):
    """`a::{b, c::{d}}` as `a::b` and `a::c::d`."""
    while "{" in tree:
        group = re.search(r"([\w:]*)\{([^{}]*)\}", tree)
        parts = (group[1] + part for part in group[2].split(",") if part)
        tree = tree[: group.start()] + ",".join(parts) + tree[group.end() :]
    return [path.split("::") for path in tree.split(",")]


def imports(root, top):
    """For each module, as a tuple of names, the modules that its `use` lines name."""
    files = {}
    for path in root.rglob("*.rs"):
        parts = path.relative_to(root).with_suffix("").parts
        if parts[0] != "bin":
            files[parts[:-1] if parts[-1] in ("mod", top) else parts] = path
    graph = {module: set() for module in files}
    for module, path in files.items():
        for tree in re.findall(r"^use ([^;]*);", path.read_text(), re.MULTILINE):
            for names in expand(re.sub(r" as \w+|\s", "", tree)):
                target = () if names[0] == "crate" else module
                if names[0] not in ("crate", "super") and (*module, names[0]) not in files:
                    continue
                for name in names:
                    if name == "super":
                        target = target[:-1]
                    elif (*target, name) in files:
                        target += (name,)
                graph[module] |= {target} - {module}
    return graph


@pytest.mark.parametrize(("folder", "top"), [("src", "lib"), ("src/bin/ingr", "main")])
def test_no_files_and_no_folders_import_one_another(folder, top):
    graph = imports(PROJECT / folder, top)
    assert sum(map(len, graph.values())) > len(graph)
    folders = {}
    for module, targets in graph.items():
        folders.setdefault(module[:1], set()).update(
            {target[:1] for target in targets} - {module[:1]}
        )
    for dependencies in graph, folders:
        graphlib.TopologicalSorter(dependencies).prepare()
