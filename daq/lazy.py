"""Lets a package list its public names without loading them, so that a command pays only for what it uses."""

import ast
import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path


def load_on_use(package: str) -> tuple[Callable[[str], object], Callable[[], list[str]]]:
    """A `__getattr__` and a `__dir__` that carry out the package's `if TYPE_CHECKING:` imports when they are needed."""
    module = sys.modules[package]

    @cache
    def homes() -> dict[str, str]:
        tree = ast.parse(Path(module.__file__ or "").read_bytes())
        imports = [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
        return {alias.name: node.module or "" for node in imports for alias in node.names}

    def load(name: str) -> object:
        if name not in module.__all__:
            raise AttributeError(f"module '{package}' has no attribute '{name}'")
        setattr(module, name, value := getattr(import_module(homes()[name]), name))
        return value

    return load, lambda: sorted({*vars(module), *module.__all__})
