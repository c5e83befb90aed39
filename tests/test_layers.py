"""Imports run one way, and load no more than a task needs."""

import ast
from pathlib import Path

import pytest

import discrim
from child import run_child

PACKAGE = Path(discrim.__file__).parent
# From the bottom up. A module may import from its own package and from earlier lines.
LAYERS = [
    "_errors _limits _arrays",
    "_options _core",
    "_columns",
    "_codes",
    "imsl files report datasets",
    "data",
    "models",
    "estat",
    "_predict",
    "batch genstat _pictures",
    "_diagnostics _choose_k",
    "_model",
    "_commands",
    "cli estimators",
    "__main__ __init__",
]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names.split()}


def imported_layers(path):
    package = ["discrim", *path.relative_to(PACKAGE).parts[:-1]]
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):  # a bare `import discrim` reaches the public names, up to _commands
            names = [alias.name.split(".") for alias in node.names]
            yield from ([*name, "_commands"][1] for name in names if name[0] == "discrim")
        elif isinstance(node, ast.ImportFrom):
            start = package[: len(package) + 1 - node.level] if node.level else []
            module = start + (node.module.split(".") if node.module else [])
            if module[0] == "discrim":
                yield from module[1:2] or [alias.name for alias in node.names]


def test_no_module_imports_from_a_layer_above():
    upward = []
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        upward += [(path.name, to) for to in imported_layers(path) if to != own and HEIGHT[to] >= HEIGHT[own]]
    assert upward == []


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import discrim", "numpy pandas scipy"),
        ("from discrim import imsl", "pandas scipy"),
        ("import discrim; discrim.lda([0, 1, 4, 6], group=[1, 1, 2, 2])", "matplotlib sklearn dask openpyxl"),
    ],
)
def test_heavy_libraries_load_only_when_needed(code, unwanted):
    loaded = run_child(f"{code}; import sys; print(*sys.modules)").split()
    assert set(loaded) & set(unwanted.split()) == set()
