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

_LEFT_OUT = {"__pycache__", ".git", ".venv", ".ipynb_checkpoints"}
_INSTALLED = [Path(sysconfig.get_path(name)).resolve() for name in ("stdlib", "purelib", "platlib")]


def scope_of(function: Callable[..., Any]) -> dict[str, Any]:
    """The variables of the file or notebook that it is written in."""
    scope: dict[str, Any] | None = getattr(inspect.unwrap(function), "__globals__", None)
    if scope is None:
        raise ValueError(f"a step must be a function that is written in Python, which {function!r} is not")
    return scope


def home_of(scope: dict[str, Any]) -> Path:
    """The folder that a step's paths are relative to: its file's, or for a notebook the working folder."""
    return Path(scope["__file__"]).resolve().parent if scope.get("__file__") else Path.cwd()


def gather(source: str, assets: Sequence[Path], home: Path) -> dict[str, Path]:
    """The assets, and the user's own modules that this code imports, by their paths in the bundle."""
    found = [each for asset in assets for each in _files(asset, home)]
    for module in _own_modules(source, home, set()):
        found += _files(module, module.parent)
    files: dict[str, Path] = {}
    for name, file in found:
        if name == f"{MODULE}.py" or not files.setdefault(name, file).samefile(file):
            raise ValueError(f"two of a step's files would both be {name}")
    return dict(sorted(files.items()))


def place_of(asset: Path, home: Path) -> str:
    """Where it is in the bundle: as it is to the step's file, or at the top if it is not below that."""
    path = Path(os.path.abspath(asset))
    return path.relative_to(home).as_posix() if path.is_relative_to(home) else path.name


def _files(asset: Path, home: Path) -> Iterator[tuple[str, Path]]:
    if not asset.exists():
        raise ValueError(f"there is no file or folder {asset}")
    if asset.is_file():
        yield place_of(asset, home), asset
    for file in sorted(asset.rglob("*")) if asset.is_dir() else []:
        if file.is_file() and not _LEFT_OUT & set(file.relative_to(asset).parts):
            yield Path(place_of(asset, home), file.relative_to(asset)).as_posix(), file


def _own_modules(source: str, home: Path, seen: set[Path]) -> list[Path]:
    """Whole packages, and what those import in turn."""
    imported = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            imported |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            imported.add(node.module)
    for path in filter(None, (_own(name.partition(".")[0], home) for name in sorted(imported))):
        if path not in seen:
            seen.add(path)
            for file in sorted(path.rglob("*.py")) if path.is_dir() else [path]:
                _own_modules(file.read_text(encoding="utf-8-sig"), home, seen)
    return sorted(seen)


def _own(name: str, home: Path) -> Path | None:
    """Where it is, unless it is installed. One that has not been imported yet is looked for beside the step's file."""
    module = sys.modules.get(name)
    if module is None:
        beside = [home / f"{name}.py", *([home / name] if any((home / name).glob("*.py")) else [])]
        return next((path for path in beside if path.exists()), None)
    places = [*getattr(module, "__path__", []), getattr(module, "__file__", None)]
    path = next((Path(place).resolve() for place in places if place), None)
    if path is None or name == "nexa_forge" or (path.is_file() and path.suffix != ".py"):
        return None
    installed = any(path.is_relative_to(folder) for folder in _INSTALLED) or any(path.parent.glob("*.dist-info"))
    return None if installed else path
