"""Fails if modules of the package in the folder given import each other in a circle, however lazily."""

import ast
import graphlib
import re
import sys
from pathlib import Path

root = Path(sys.argv[1])
paths = {".".join(path.relative_to(root).with_suffix("").parts): path for path in (root / "tbfmt").rglob("*.py")}


def imported(path):
    # Python 2 refuses a file with anything else.
    source = path.read_text(encoding="ascii")
    names = {"tbfmt." + name for name in re.findall(r'\bload\("([\w.]+)"', source)}
    names |= {"tbfmt._attach." + name for name in re.findall(r'"(for_\w+)"', source)}
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom):
            names |= {node.module} | {f"{node.module}.{alias.name}" for alias in node.names}
        elif isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
    return names & set(paths)


graph = {name: imported(path) for name, path in paths.items()}
assert "tbfmt._attach.for_logging" in graph["tbfmt._hooks"]
graphlib.TopologicalSorter(graph).prepare()
