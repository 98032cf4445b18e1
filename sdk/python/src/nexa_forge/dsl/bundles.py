"""
The files that go to a worker for one step.

They are in the step's cache key, so an edit elsewhere in its file leaves the step cached.
"""

import ast
import inspect
import os
import sys
import sysconfig
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

MODULE = "step"

_EXCLUDED = {"__pycache__", ".git", ".venv", ".ipynb_checkpoints"}
_INSTALLED = [Path(sysconfig.get_path(name)).resolve() for name in ("stdlib", "purelib", "platlib")]


def scope_of(function: Callable[..., Any]) -> dict[str, Any]:
    """Returns the globals of the file or notebook that defines the function."""
    scope: dict[str, Any] | None = getattr(inspect.unwrap(function), "__globals__", None)
    if scope is None:
        raise ValueError(f"a step must be a function that is written in Python, which {function!r} is not")
    return scope


def base_directory(scope: dict[str, Any]) -> Path:
    """Returns the directory that a step's paths are relative to: its file's, or a notebook's working directory."""
    return Path(scope["__file__"]).resolve().parent if scope.get("__file__") else Path.cwd()


def gather(source: str, assets: Sequence[Path], base: Path) -> dict[str, Path]:
    """Returns the assets and the user's own modules that the source imports, by their paths in the bundle."""
    found = [each for asset in assets for each in _files(asset, base)]
    for module in _local_modules(source, base, set()):
        found += _files(module, module.parent)
    files: dict[str, Path] = {}
    for name, file in found:
        if name == f"{MODULE}.py" or not files.setdefault(name, file).samefile(file):
            raise ValueError(f"two of a step's files would both be {name}")
    return dict(sorted(files.items()))


def bundle_path(asset: Path, base: Path) -> str:
    """Returns the asset's path in the bundle: relative to the step's directory, or just its name if it is outside."""
    path = Path(os.path.abspath(asset))
    return path.relative_to(base).as_posix() if path.is_relative_to(base) else path.name


def _files(asset: Path, base: Path) -> Iterator[tuple[str, Path]]:
    if not asset.exists():
        raise ValueError(f"there is no file or folder {asset}")
    if asset.is_file():
        yield bundle_path(asset, base), asset
    for file in sorted(asset.rglob("*")) if asset.is_dir() else []:
        if file.is_file() and not _EXCLUDED & set(file.relative_to(asset).parts):
            yield Path(bundle_path(asset, base), file.relative_to(asset)).as_posix(), file


def _local_modules(source: str, base: Path, seen: set[Path]) -> list[Path]:
    """Returns the user's modules and whole packages that the source imports, transitively."""
    imported = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            imported |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            imported.add(node.module)
    for path in filter(None, (_local_module(name.partition(".")[0], base) for name in sorted(imported))):
        if path not in seen:
            seen.add(path)
            for file in sorted(path.rglob("*.py")) if path.is_dir() else [path]:
                _local_modules(file.read_text(encoding="utf-8-sig"), base, seen)
    return sorted(seen)


def _local_module(name: str, base: Path) -> Path | None:
    """Returns a module's path, or None if it is installed. One not yet imported is looked for beside the step."""
    module = sys.modules.get(name)
    if module is None:
        beside = [base / f"{name}.py", *([base / name] if any((base / name).glob("*.py")) else [])]
        return next((path for path in beside if path.exists()), None)
    places = [*getattr(module, "__path__", []), getattr(module, "__file__", None)]
    path = next((Path(place).resolve() for place in places if place), None)
    if path is None or name == "nexa_forge" or (path.is_file() and path.suffix != ".py"):
        return None
    installed = any(path.is_relative_to(folder) for folder in _INSTALLED) or any(path.parent.glob("*.dist-info"))
    return None if installed else path
