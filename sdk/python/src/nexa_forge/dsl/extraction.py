"""
Extracts a step's function from its file or notebook, with exactly the definitions that it uses.

A top-level name is copied as the statements that define it. A name without such a statement, as in a notebook or a
closure, is copied by value.
"""

import ast
import inspect
import linecache
import sys
from collections.abc import Callable, Iterable
from pathlib import PurePath
from types import FunctionType, ModuleType
from typing import Any

from nexa_forge.dsl import names
from nexa_forge.dsl.slices import Slice, is_step_decorator


class ExtractedFunction:
    """`source` is a module in which the function is called `handler`, and `classes` are the file's own that it uses."""

    def __init__(self, function: Callable[..., Any], scope: dict[str, Any], also: Iterable[str] = ()) -> None:
        self._step = getattr(function, "__name__", repr(function))
        self._scope = scope
        self._slice = Slice(scope)
        self._values: dict[str, Any] = {}
        self._imports: set[str] = set()
        self._before: list[str] = []
        self._after: list[str] = []
        self._pending: list[tuple[str, Any]] = [(name, scope[name]) for name in sorted(also) if name in scope]
        known = [name for name, value in scope.items() if _function_of(value) is function and self._slice.binds(name)]
        self.handler = known[0] if known else self._step
        self._include(self.handler, function)
        while self._pending:
            self._include(*self._pending.pop(0))
        future = ["from __future__ import annotations"] if "annotations" in scope else []
        texts = self._slice.texts()
        leading = next((n for n, text in enumerate(texts) if not text.startswith(("import ", "from "))), len(texts))
        head = "\n".join(future + sorted(self._imports) + texts[:leading])
        self.source = "\n\n\n".join(filter(None, [head, *self._before, *texts[leading:], *self._after])) + "\n"
        self.classes = {name for name, value in self._values.items() if inspect.isclass(value) and self._is_own(value)}

    def _not_portable(self, name: str, value: Any) -> ValueError:
        return ValueError(
            f"{self._step} uses {name}, a {type(value).__name__} that cannot go along with its code; make it in the "
            "step or at the top of its file, or pass it from another step"
        )

    def _is_own(self, value: Any) -> bool:
        return bool(getattr(value, "__module__", None) == self._scope.get("__name__"))

    def _include(self, name: str, given: Any) -> None:
        value = _function_of(given)
        if name in self._values:
            if self._values[name] is not value and (_literal(value) or "") != _literal(self._values[name]):
                raise ValueError(f"{self._step} uses two different things called {name}; rename one")
            return
        self._values[name] = value
        if self._slice.binds(name) and _function_of(self._scope.get(name, value)) is value:
            self._take(name)
        else:
            self._by_value(name, value)

    def _take(self, name: str) -> None:
        for other in self._slice.take(name):
            if other in self._scope and not other.startswith("__"):
                self._include(other, self._scope[other])
            elif self._slice.binds(other):
                self._take(other)

    def _by_value(self, name: str, value: Any) -> None:
        origin, own_name = getattr(value, "__module__", None), getattr(value, "__name__", None)
        if isinstance(value, ModuleType):
            self._imports.add(f"import {value.__name__}" + ("" if value.__name__ == name else f" as {name}"))
        elif (literal := _literal(value)) is not None:
            self._before.append(f"{name} = {literal}")
        elif own_name and not self._is_own(value) and getattr(sys.modules.get(origin or ""), own_name, None) is value:
            self._imports.add(f"from {origin} import {own_name}" + ("" if own_name == name else f" as {name}"))
        elif self._is_own(value) and (inspect.isclass(value) or isinstance(inspect.unwrap(value), FunctionType)):
            self._define(name, value)
        else:
            raise self._not_portable(name, value)

    def _define(self, name: str, value: Any) -> None:
        raw = inspect.unwrap(value)
        definition = _definition_of(raw)
        if definition is None:
            raise self._not_portable(name, value)
        scope = dict(self._scope)
        if isinstance(definition, names.Function):
            scope = {**raw.__globals__, **inspect.getclosurevars(raw).nonlocals}
            # An object that wraps nothing is the bare function, whatever its decorators made of that.
            written = [each for each in definition.decorator_list if not is_step_decorator(each, scope)]
            definition.decorator_list = [] if raw is value else written
            if raw is not value and not written:
                raise self._not_portable(name, value)
            self._fix_defaults(definition, raw)
        if definition.name != name and definition.name in {
            node.id for node in ast.walk(definition) if isinstance(node, ast.Name)
        }:
            self._pending.append((definition.name, value))
        definition.name = name
        now, later = names.read_by(definition)
        for other in (other for other in now if other in scope and not other.startswith("__")):
            self._include(other, scope[other])
        self._pending += [(other, scope[other]) for other in later if other in scope and not other.startswith("__")]
        self._after.append(ast.unparse(definition))

    def _fix_defaults(self, definition: names.Function, function: FunctionType) -> None:
        """Inlines default values, which were evaluated at definition from names that may since have changed."""

        def fixed(written: ast.expr, value: Any) -> ast.expr:
            literal = _literal(value)
            return written if literal is None else ast.parse(literal, mode="eval").body

        arguments = definition.args
        arguments.defaults = list(map(fixed, arguments.defaults, function.__defaults__ or ()))
        arguments.kw_defaults = [
            written and fixed(written, (function.__kwdefaults__ or {})[argument.arg])
            for argument, written in zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True)
        ]


def _function_of(value: Any) -> Any:
    return (
        vars(value)["step_function"]
        if type(value).__module__ == "nexa_forge.dsl.steps" and hasattr(value, "step_function")
        else value
    )


def _definition_of(value: Any) -> ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef | None:
    """Python does not know which cell of a notebook a class is from, but does know it of the class's methods."""
    functions = (
        [member for member in vars(value).values() if inspect.isfunction(member)] if inspect.isclass(value) else [value]
    )
    for code in (function.__code__ for function in functions):
        for node in ast.walk(ast.parse("".join(linecache.getlines(code.co_filename)).lstrip("\ufeff"))):
            if inspect.isclass(value) and isinstance(node, ast.ClassDef) and node.name == value.__name__:
                return node
            if (
                not inspect.isclass(value)
                and isinstance(node, names.Function)
                and node.name == code.co_name
                and code.co_firstlineno in [node.lineno, *(each.lineno for each in node.decorator_list)]
            ):
                return node
    return _class_in_cells(value) if inspect.isclass(value) else None


def _class_in_cells(value: type) -> ast.ClassDef | None:
    """Finds a class without methods, such as a dataclass, as the latest of that name in IPython's cells."""
    for cell in reversed(getattr(sys.modules.get(value.__module__), "In", [])):
        try:
            found = [n for n in ast.parse(cell).body if isinstance(n, ast.ClassDef) and n.name == value.__name__]
        except SyntaxError:
            continue
        if found:
            return found[-1]
    return None


def _literal(value: Any) -> str | None:
    """Returns source code for the value, or None. Sets are sorted, because their order varies by process."""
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
    if isinstance(value, PurePath):
        return f"__import__('pathlib').Path({value.as_posix()!r})"
    if type(value) is float:
        return repr(value) if value - value == 0 else f"float('{value}')"
    return repr(value) if value is None or type(value) in (bool, int, str, bytes, set, frozenset) else None
