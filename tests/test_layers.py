"""Imports point down the layers of docs/architecture.md."""

import ast
from pathlib import Path

import rainqr

LAYERS = [
    "cli __main__",
    "stages",
    "workspace readers writers figures",
]
ROOT = Path(rainqr.__file__).parent


def depth(name):
    """Everything that is not listed is the library, at the bottom."""
    return next((i for i, layer in enumerate(LAYERS) if name in layer.split()), len(LAYERS))


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}".split(".") for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)


def test_no_module_imports_from_a_layer_above_or_beside_it():
    wrong = []
    for path in ROOT.rglob("*.py"):
        own = path.relative_to(ROOT).parts[0].removesuffix(".py")
        for package, *rest in imports(path):
            if package == "click" and depth(own) > 0:
                wrong.append((path.name, package))
            elif package == "rainqr" and rest and rest[0] != own:
                beside = depth(rest[0]) == depth(own) == 2
                if depth(rest[0]) < depth(own) or beside:
                    wrong.append((path.name, rest[0]))
    assert wrong == []
