"""
Cuts a step's function out of its file or notebook, with all that it uses and no more.

The bundle's content is in the step's cache key, so an edit elsewhere in the file leaves the step cached.
"""

import ast
import inspect
import linecache
import os
import symtable
import sys
import sysconfig
import textwrap
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

MODULE = "step"

_LEFT_OUT = {"__pycache__", ".git", ".venv", ".ipynb_checkpoints"}
_INSTALLED = [Path(sysconfig.get_path(name)).resolve() for name in ("stdlib", "purelib", "platlib")]


def home_of(function: Callable[..., Any]) -> Path:
    """The folder that a step's paths are relative to: its file's, or for a notebook the working folder."""
    file = getattr(inspect.unwrap(function), "__globals__", {}).get("__file__")
    return Path(file).resolve().parent if file else Path.cwd()


def bundle(function: Callable[..., Any], assets: Sequence[Path], home: Path) -> dict[str, bytes]:
    """The files by their paths. The function is in the module `MODULE`."""
    cutter = _Cutter(inspect.unwrap(function))
    source = cutter.module()
    files = {f"{MODULE}.py": source.encode()}
    for asset in [*assets, *_own_modules(source, home, set())]:
        for name, file in _files(asset, home):
            if files.setdefault(name, file.read_bytes()) != file.read_bytes():
                raise ValueError(f"{function.__name__}: two of its files would both be {name}")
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
    """The modules and packages beside the step's file that this code imports, directly or not."""
    names = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            names.add(node.module)
    for top in sorted({name.partition(".")[0] for name in names}):
        package = home / top
        is_package = package.is_dir() and any(package.rglob("*.py")) and _is_own(sys.modules.get(top))
        path = package if is_package else home / f"{top}.py"
        if path.exists() and path not in seen:
            seen.add(path)
            for file in sorted(path.rglob("*.py")) if is_package else [path]:
                _own_modules(file.read_text(encoding="utf-8-sig"), home, seen)
    return sorted(seen)


def _is_own(module: ModuleType | None) -> bool:
    file = getattr(module, "__file__", None)
    return file is None or not any(Path(file).resolve().is_relative_to(folder) for folder in _INSTALLED)


def _globals_in(source: str) -> list[str]:
    """The names that this code looks up outside itself."""
    names: dict[str, None] = {}
    tables = [symtable.symtable(source, "<step>", "exec")]
    for table in tables:
        names.update((s.get_name(), None) for s in table.get_symbols() if s.is_referenced() and s.is_global())
        tables.extend(table.get_children())
    return sorted(names)


class _Cutter:
    def __init__(self, function: Any) -> None:
        if not isinstance(function, FunctionType) or function.__name__ == "<lambda>":
            raise ValueError(f"a step must be a function that is written with def, which {function!r} is not")
        self._function = function
        self._scope = dict(function.__globals__)
        self._imports: set[str] = set()
        self._definitions: list[str] = []
        self._seen = {function.__name__}
        self._statements = self._top_level(function.__globals__.get("__file__"))

    def module(self) -> str:
        self._define(self._function, is_step=True)
        future = ["from __future__ import annotations"] if "annotations" in self._scope else []
        head = "\n".join(future + sorted(self._imports))
        return "\n\n\n".join(filter(None, [head, *self._definitions])) + "\n"

    @staticmethod
    def _top_level(file: str | None) -> list[ast.stmt]:
        return ast.parse("".join(linecache.getlines(file)).lstrip("\ufeff")).body if file else []

    def _include(self, name: str) -> None:
        if name in self._seen or name not in self._scope or (name.startswith("__") and name.endswith("__")):
            return
        self._seen.add(name)
        value = self._scope[name]
        inner = getattr(value, "step_function", value)
        if isinstance(value, ModuleType) or not self._import_as_written(name):
            self._include_value(name, inner, is_step=inner is not value)

    def _import_as_written(self, name: str) -> bool:
        """The SDK's own names are left to the caller, which takes them from the one module that a worker has."""
        for statement in self._statements:
            if isinstance(statement, ast.ImportFrom) and not statement.level and statement.module != "nexa_forge":
                for alias in statement.names:
                    if (alias.asname or alias.name) == name:
                        self._imports.add(ast.unparse(ast.ImportFrom(statement.module, [alias], 0)))
                        return True
        return False

    def _include_value(self, name: str, value: Any, is_step: bool) -> None:
        origin, own_name = getattr(value, "__module__", None), getattr(value, "__name__", None)
        if isinstance(value, ModuleType):
            self._import_module(name, value)
        elif origin == self._function.__module__ and (
            inspect.isclass(value) or inspect.isfunction(inspect.unwrap(value))
        ):
            self._include_own(name, inspect.unwrap(value), is_step)
        elif origin and own_name and getattr(sys.modules.get(origin), own_name, None) is value:
            self._imports.add(f"from {origin} import {own_name}" + ("" if own_name == name else f" as {name}"))
        else:
            self._include_constant(name, value)

    def _include_own(self, name: str, value: Any, is_step: bool) -> None:
        if value.__name__ == "<lambda>":
            self._include_constant(name, value)
            return
        if value.__name__ == name or value.__name__ not in self._seen:
            self._seen.add(value.__name__)
            self._define(value, is_step)
        if value.__name__ != name:
            self._definitions.append(f"{name} = {value.__name__}")

    def _import_module(self, name: str, module: ModuleType) -> None:
        """`import a.b` binds only `a`, and `a.b` must be there all the same."""
        written = [
            alias.name
            for statement in self._statements
            if isinstance(statement, ast.Import)
            for alias in statement.names
            if alias.asname is None and alias.name.partition(".")[0] == name
        ]
        self._imports.update(f"import {path}" for path in written)
        if not written:
            self._imports.add(f"import {module.__name__}" + ("" if module.__name__ == name else f" as {name}"))

    def _include_constant(self, name: str, value: Any) -> None:
        """A plain value goes as it is now. Any other is made again by the statement that made it, if there is one."""
        literal = _literal(value)
        makers: list[ast.stmt] = [
            statement
            for statement in self._statements
            if isinstance(statement, ast.Assign | ast.AnnAssign)
            and any(
                isinstance(n, ast.Name) and n.id == name and isinstance(n.ctx, ast.Store) for n in ast.walk(statement)
            )
        ]
        if literal is not None:
            self._definitions.append(f"{name} = {literal}")
        elif len(makers) == 1:
            self._add(ast.unparse(makers[0]))
        else:
            raise ValueError(
                f"{self._function.__name__} uses {name}, a {type(value).__name__} that cannot go along with its code; "
                "make it in the step, or pass it from another"
            )

    def _define(self, value: Any, is_step: bool) -> None:
        if inspect.isfunction(value):
            self._scope.update(inspect.getclosurevars(value).nonlocals)
        source = self._source(value)
        definition = ast.parse(source).body[0]
        if is_step and isinstance(definition, ast.FunctionDef | ast.AsyncFunctionDef):
            lines = source.splitlines()
            for decorator in reversed([each for each in definition.decorator_list if self._is_step_decorator(each)]):
                del lines[decorator.lineno - 1 : decorator.end_lineno]
            source = "\n".join(lines)
        self._add(source.strip())

    def _is_step_decorator(self, decorator: ast.expr) -> bool:
        name = ast.unparse(decorator.func if isinstance(decorator, ast.Call) else decorator)
        first, *rest = name.split(".")
        found = self._scope.get(first)
        for part in rest:
            found = getattr(found, part, None)
        return getattr(found, "__module__", None) == "nexa_forge.dsl.steps" or (found is None and name == "step")

    def _add(self, source: str) -> None:
        for name in _globals_in(source):
            self._include(name)
        self._definitions.append(source)

    def _source(self, value: Any) -> str:
        written = [s for s in self._statements if isinstance(s, ast.ClassDef) and s.name == value.__name__]
        try:
            source = ast.unparse(written[-1]) if written and inspect.isclass(value) else _source_of(value)
        except (OSError, TypeError) as cause:
            raise ValueError(f"{self._function.__name__}: the source of {value.__name__} cannot be had") from cause
        # Not dedent, which would change a nested function's texts of several lines.
        nested = source != textwrap.dedent(source) or source[0].isspace()
        return ast.unparse(ast.parse("if 1:\n" + source).body[0].body[0]) if nested else source  # type: ignore[attr-defined]


def _source_of(value: Any) -> str:
    """Python does not know which cell of a notebook a class is from, but does know it of the class's methods."""
    if inspect.isclass(value):
        for method in (member for member in vars(value).values() if inspect.isfunction(member)):
            cell = ast.parse("".join(linecache.getlines(method.__code__.co_filename)))
            for node in ast.walk(cell):
                if isinstance(node, ast.ClassDef) and node.name == value.__name__:
                    return ast.unparse(node)
    return inspect.getsource(value)


def _literal(value: Any) -> str | None:
    """Sets are sorted, as their order differs from one process to the next."""
    if type(value) in (set, frozenset) and value:
        items = [_literal(item) for item in value]
        inner = "{" + ", ".join(sorted(filter(None, items))) + "}"
        return None if None in items else inner if type(value) is set else f"frozenset({inner})"
    if type(value) in (list, tuple):
        items = [_literal(item) for item in value]
        inner = ", ".join(filter(None, items))
        return None if None in items else f"[{inner}]" if type(value) is list else f"({inner},)" if items else "()"
    if type(value) is dict:
        pairs = [(_literal(key), _literal(item)) for key, item in value.items()]
        return None if any(None in pair for pair in pairs) else "{" + ", ".join(f"{k}: {v}" for k, v in pairs) + "}"
    if type(value) is float:
        return repr(value) if value - value == 0 else f"float('{value}')"
    return repr(value) if value is None or type(value) in (bool, int, str, bytes, set, frozenset) else None
