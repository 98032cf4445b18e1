"""Finds the module-level names that a statement reads, binds or may mutate."""

import ast
import symtable
from collections.abc import Iterator

Function = ast.FunctionDef | ast.AsyncFunctionDef


def read_by(statement: ast.stmt) -> tuple[list[str], list[str]]:
    """Returns the names that the statement reads when it runs, and those that its functions read when called."""
    now: set[str] = set()
    later = set(_in_text_annotations(statement))
    tables = [(symtable.symtable(ast.unparse(statement), "<step>", "exec"), now)]
    for table, names in tables:
        at_top = table is tables[0][0]
        for symbol in table.get_symbols():
            # A class's body may read a name of the module and then bind its own.
            outside = at_top or symbol.is_global() or (isinstance(table, symtable.Class) and symbol.is_local())
            if (symbol.is_referenced() and outside) or (not at_top and symbol.is_declared_global()):
                names.add(symbol.get_name())
        for inner in table.get_children():
            deferred = isinstance(inner, symtable.Function) and ".0" not in inner.get_parameters()
            tables.append((inner, later if deferred else names))
    return sorted(now), sorted(later - now)


def _in_text_annotations(statement: ast.stmt) -> Iterator[str]:
    """Libraries such as pydantic evaluate a field's annotation, even if it is a string."""
    for field in (node for node in ast.walk(statement) if isinstance(node, ast.AnnAssign)):
        for text in (node.value for node in ast.walk(field.annotation) if isinstance(node, ast.Constant)):
            try:
                yield from (node.id for node in ast.walk(ast.parse(str(text))) if isinstance(node, ast.Name))
            except (SyntaxError, ValueError):
                continue


def bound_by(statement: ast.stmt) -> set[str]:
    table = symtable.symtable(ast.unparse(statement), "<step>", "exec")
    return {symbol.get_name() for symbol in table.get_symbols() if symbol.is_assigned() or symbol.is_imported()}


def run_by(node: ast.AST) -> Iterator[ast.AST]:
    """Yields the nodes that run with this one, which excludes the bodies of functions."""
    yield node
    for child in node.decorator_list if isinstance(node, Function) else ast.iter_child_nodes(node):
        yield from run_by(child)


def root_of(node: ast.AST) -> str | None:
    """Returns the `a` in `a.b[0].c()`."""
    while isinstance(node, ast.Attribute | ast.Subscript | ast.Call):
        node = node.func if isinstance(node, ast.Call) else node.value
    return node.id if isinstance(node, ast.Name) else None


def changed_by(nodes: Iterator[ast.AST]) -> set[str]:
    """Returns the names that are assigned into, or used in a call that is made only for its side effects."""
    roots: list[ast.AST] = []
    for node in nodes:
        if isinstance(node, ast.Attribute | ast.Subscript) and not isinstance(node.ctx, ast.Load):
            roots.append(node)
        elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Call) and root_of(node.value) != "print":
            roots += [node.value.func] if isinstance(node.value.func, ast.Attribute) else node.value.args
        elif isinstance(node, Function | ast.ClassDef):
            roots += [each for each in node.decorator_list if "." in ast.unparse(each).partition("(")[0]]
    return {name for name in map(root_of, roots) if name}
