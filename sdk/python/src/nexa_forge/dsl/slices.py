"""The top-level statements of a file that a name depends on, in their order."""

import ast
import copy
import linecache
from collections.abc import Mapping
from dataclasses import dataclass
from types import ModuleType
from typing import Any

from nexa_forge.dsl import names


def is_step_decorator(expression: ast.expr, scope: Mapping[str, Any]) -> bool:
    """Says whether the expression is the SDK's `step` or `Step`, called or not."""
    while isinstance(expression, ast.Call):
        expression = expression.func
    first, *rest = ast.unparse(expression).split(".")
    found = scope.get(first)
    for part in rest:
        found = getattr(found, part, None)
    return getattr(found, "__module__", None) == "nexa_forge.dsl.steps" and getattr(found, "__name__", "") in (
        "step",
        "Step",
    )


@dataclass
class Statement:
    text: str
    reads: list[str]
    binds: set[str]
    changes: set[str]


class Slice:
    """A slice omits statements that build or run the pipeline. The caller follows its imports."""

    def __init__(self, scope: Mapping[str, Any]) -> None:
        self._scope = scope
        file = scope.get("__file__")
        source = "".join(linecache.getlines(file)).lstrip("\ufeff") if file else ""
        self._lines = source.split("\n")
        self._tree = ast.parse(source).body
        self._statements = [each for node in self._tree for each in self._read(node)]
        self._taken: set[int] = set()

    def binds(self, name: str) -> bool:
        return any(name in statement.binds for statement in self._statements)

    def take(self, name: str) -> list[str]:
        """Includes every statement that binds or mutates the name, and returns the names that those read."""
        wanted = []
        for index, statement in enumerate(self._statements):
            if index not in self._taken and (name in statement.binds or name in statement.changes):
                self._taken.add(index)
                wanted += statement.reads
        return wanted

    def texts(self) -> list[str]:
        return [self._statements[index].text for index in sorted(self._taken)]

    def _read(self, node: ast.stmt) -> list[Statement]:
        if isinstance(node, ast.Import | ast.ImportFrom):
            return self._imports(node)
        if isinstance(node, ast.If) and "__name__" in ast.unparse(node.test):
            return []
        plain = self._without_step(node)
        now, later = names.read_by(plain)
        if any(self._builds_pipeline(name) for name in now):
            return []
        changes = {name for name in self._changes(plain) if not self._is_code(name, plain)}
        return [Statement(self._text(node, plain), now + later, names.bound_by(plain), changes)]

    def _imports(self, node: ast.Import | ast.ImportFrom) -> list[Statement]:
        """Returns one statement for each imported name. The caller recreates star and SDK imports from values."""
        if isinstance(node, ast.Import):
            single: list[ast.stmt] = [ast.Import([alias]) for alias in node.names]
        else:
            package = str(self._scope.get("__package__") or "").split(".")
            module = ".".join([*package[: len(package) + 1 - node.level], *filter(None, [node.module])])
            module = module if node.level else str(node.module)
            kept = module.partition(".")[0] not in ("nexa_forge", "__future__")
            single = [ast.ImportFrom(module, [alias], 0) for alias in node.names if kept and alias.name != "*"]
        return [Statement(ast.unparse(each), [], names.bound_by(each), set()) for each in single]

    def _builds_pipeline(self, name: str) -> bool:
        value = self._scope.get(name)
        origin = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
        is_sdk = isinstance(origin, str) and origin.partition(".")[0] == "nexa_forge"
        return is_sdk and origin != "nexa_forge.runtime"

    def _changes(self, node: ast.stmt) -> set[str]:
        """Returns the names that the statement mutates, also through the file's own functions and decorators."""
        ran = list(names.run_by(node))
        calls = [each.func for each in ran if isinstance(each, ast.Call)]
        calls += [d for each in ran if isinstance(each, names.Function | ast.ClassDef) for d in each.decorator_list]
        called = {names.root_of(call) for call in calls}
        changed = names.changed_by(iter(ran))
        for function in self._tree:
            if isinstance(function, names.Function) and function.name in called:
                declared = {name for each in ast.walk(function) if isinstance(each, ast.Global) for name in each.names}
                changed |= declared | (names.changed_by(ast.walk(function)) & set(names.read_by(function)[1]))
        return changed

    def _is_code(self, name: str, node: ast.stmt) -> bool:
        """`@functools.cache` leaves functools as it was, and so does a function that calls `os.mkdir`."""
        in_place = isinstance(node, ast.Expr | ast.Assign) and name in names.changed_by(names.run_by(node))
        return isinstance(self._scope.get(name), ModuleType) and not (in_place and name != "sys")

    def _without_step(self, node: ast.stmt) -> ast.stmt:
        plain = copy.deepcopy(node)
        for each in ast.walk(plain):
            if isinstance(each, names.Function):
                each.decorator_list = [d for d in each.decorator_list if not is_step_decorator(d, self._scope)]
            elif isinstance(each, ast.Assign) and isinstance(each.value, ast.Call) and each.value.args:
                each.value = each.value.args[0] if is_step_decorator(each.value, self._scope) else each.value
        return plain

    def _text(self, node: ast.stmt, plain: ast.stmt) -> str:
        """A definition keeps its comments."""
        if isinstance(plain, names.Function | ast.ClassDef) and isinstance(node, names.Function | ast.ClassDef):
            decorators = [f"@{ast.unparse(each)}" for each in plain.decorator_list]
            text = "\n".join(decorators + self._lines[node.lineno - 1 : node.end_lineno])
            if ast.dump(ast.parse(text).body[0]) == ast.dump(plain):
                return text
        return ast.unparse(plain)
