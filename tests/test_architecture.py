"""Imports run one way, and the package needs NumPy and SciPy alone."""

import ast
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

import bayesfd as bf

PACKAGE = Path(bf.__file__).parent
LAYERS = [
    *({name} for name in ("errors", "support", "calculus", "columns", "domains")),
    *({name} for name in ("reading", "plotting", "stacks", "data")),
    *({name} for name in ("algebra", "spaces", "design", "fitting", "statistics")),
    {"storage", "datasets"},
]
MODULES = [path for path in sorted(PACKAGE.rglob("*.py")) if path != PACKAGE / "__init__.py"]


def imports(path):
    """Every name that a file imports, also inside functions, as a tuple of its parts."""
    package = ".".join(path.parent.relative_to(PACKAGE.parent).parts)
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (tuple(alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from ((*module.split("."), alias.name) for alias in node.names)


@pytest.mark.parametrize("path", MODULES, ids=lambda path: str(path.relative_to(PACKAGE)))
def test_imports_run_one_way(path):
    own = path.relative_to(PACKAGE).with_suffix("").parts[0]
    [height] = [i for i, layer in enumerate(LAYERS) if own in layer]
    for name in imports(path):
        if name[0] == "bayesfd":
            assert name[1] in {own}.union(*LAYERS[:height])
        else:
            assert name[0] in {"numpy", "scipy", *sys.stdlib_module_names}


def test_importing_loads_no_optional_package():
    code = "import sys, bayesfd; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "bayesfd" in loaded.split()
    assert not {"matplotlib", "sympy", "pandas", "polars", "tqdm"} & set(loaded.split())


def test_every_public_name_has_a_docstring():
    public = [getattr(module, name) for module in (bf, bf.datasets) for name in module.__all__]
    members = [
        getattr(cls, name)
        for cls in public
        if isinstance(cls, type) and not issubclass(cls, Exception)
        for name in dir(cls)
        if not name.startswith("_") and not isinstance(getattr(cls, name), int | float | None)
    ]
    assert [item for item in public + members if not item.__doc__] == []
