"""Optional dependencies, imported on first use."""

import importlib
from typing import Any


def require(module: str, extra: str) -> Any:
    """Import a module, or say which extra provides it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f"This needs {package}, which comes with the extra bayesfd[{extra}]. "
            f'Run pip install {package}, or pip install ".[{extra}]" in a clone of bayesfd.'
        ) from error
