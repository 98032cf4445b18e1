"""
Lists the SDK's public API, and finds the entries of such a list that the SDK no longer honours.

The public API is `nexa_forge.__all__`, its members, and every class of the SDK that their annotations name. Each is
also public under the module that defines it. Running this file prints the list for a new release.
"""

import ast
import dataclasses
import enum
import importlib
import inspect
import pkgutil
import re
import textwrap
from collections.abc import Iterable, Iterator
from inspect import Parameter, Signature
from typing import Any

import nexa_forge

POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
VARIADIC = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)
ENTRY = re.compile(r"(?P<module>[\w.]+):(?P<name>\w+)(?:\.(?P<member>\w+))?(?:\((?P<call>.*)\)| extends (?P<base>.+))?")


def entries() -> list[str]:
    """Returns one line for each name, call signature and base class."""
    modules = map(importlib.import_module, (m.name for m in pkgutil.walk_packages(nexa_forge.__path__, "nexa_forge.")))
    classes = {c.__name__: c for module in modules for c in vars(module).values() if inspect.isclass(c) and _is_sdk(c)}
    lines = {f"nexa_forge:{name}" for name in nexa_forge.__all__}
    pending = [(name, getattr(nexa_forge, name)) for name in nexa_forge.__all__]
    for name, value in pending:
        if inspect.ismodule(value):
            lines |= {f"{value.__name__}:{key}" for key, item in vars(value).items() if _is_constant(key, item)}
            found = [type(item) for key, item in vars(value).items() if _is_constant(key, item)]
        else:
            lines |= set(_describe(name, value))
            found = [classes[word] for word in re.findall(r"\w+", _annotations(value)) if word in classes]
        pending += [(c.__name__, c) for c in dict.fromkeys(found) if (c.__name__, c) not in pending]
    return sorted(lines)


def violations(released: Iterable[str]) -> list[str]:
    """Returns the entries that are gone or have changed incompatibly, each with the reason."""
    return [f"{entry}: {problem}" for entry in released if (problem := _violation(entry))]


def incompatibility(old: Signature, new: Signature) -> str | None:
    """Says why a call that `old` accepted could fail or bind differently with `new`, or returns None."""
    positional = [p for p in new.parameters.values() if p.kind in POSITIONAL]
    kept = set()
    for index, before in enumerate(old.parameters.values()):
        if before.kind in VARIADIC:
            if all(p.kind != before.kind for p in new.parameters.values()):
                return f"{before} is gone"
            continue
        after = new.parameters.get(before.name)
        if before.kind == Parameter.POSITIONAL_ONLY:
            after = positional[index] if index < len(positional) else None
        if after is None or after.kind in VARIADIC:
            return f"{before.name} is gone"
        if before.kind in POSITIONAL and positional[index : index + 1] != [after]:
            return f"{before.name} has moved"
        if before.kind != Parameter.POSITIONAL_ONLY and after.kind == Parameter.POSITIONAL_ONLY:
            return f"{before.name} can no longer be passed by name"
        if before.default is not Parameter.empty and after.default is Parameter.empty:
            return f"{before.name} has lost its default"
        kept.add(after.name)
    added = [p for p in new.parameters.values() if p.name not in kept and p.kind not in VARIADIC]
    return next((f"{p.name} is new and required" for p in added if p.default is Parameter.empty), None)


def parse_signature(parameters: str) -> Signature:
    return inspect.signature(eval(f"lambda {parameters}: None"))


def _violation(entry: str) -> str | None:
    match = ENTRY.fullmatch(entry)
    assert match, entry
    try:
        value = getattr(importlib.import_module(match["module"]), match["name"])
    except (ImportError, AttributeError):
        return "it is gone"
    if match["base"]:
        return None if match["base"] in [base.__name__ for base in value.__mro__] else "that base class is gone"
    if match["member"]:
        members = _members(value)
        if match["member"] not in members:
            return "it is gone"
        value = members[match["member"]]
        if match["call"] is None and _signature(value) is not None:
            return "it has become a method"
    if match["call"] is None:
        return None
    signature = _signature(value)
    return incompatibility(parse_signature(match["call"]), signature) if signature else "it can no longer be called"


def _describe(name: str, value: Any) -> Iterator[str]:
    path = f"{value.__module__}:{name}"
    yield path + _format(_signature(value))
    if inspect.isclass(value) and issubclass(value, BaseException):
        yield from (f"{path} extends {base.__name__}" for base in value.__mro__[1:-1])
    if not inspect.isfunction(value):
        yield from (f"{path}.{key}{_format(_signature(member))}" for key, member in _members(value).items())


def _is_sdk(value: Any) -> bool:
    return getattr(value, "__module__", "").startswith("nexa_forge")


def _is_constant(name: str, value: Any) -> bool:
    return not name.startswith("_") and _is_sdk(type(value))


def _members(value: Any) -> dict[str, Any]:
    """Returns the public methods, operators, fields and instance attributes. A field's or attribute's value is None."""
    kind = value if inspect.isclass(value) else type(value)
    members: dict[str, Any] = dict.fromkeys(getattr(kind, "model_fields", ()))
    for base in filter(_is_sdk, reversed(kind.__mro__)):
        for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(base)))):
            if (
                isinstance(node, ast.Attribute)
                and isinstance(node.ctx, ast.Store)
                and ast.unparse(node.value) == "self"
            ):
                members[node.attr] = None
            elif isinstance(node, ast.FunctionDef) and node.name in vars(base):
                members[node.name] = getattr(kind, node.name)
            elif isinstance(node, ast.ClassDef):
                assigned = [each.targets[0] for each in node.body if isinstance(each, ast.Assign)]
                members |= dict.fromkeys(map(ast.unparse, assigned))
    members |= dict.fromkeys(field.name for field in dataclasses.fields(kind)) if dataclasses.is_dataclass(kind) else {}
    return {name: member for name, member in members.items() if re.fullmatch(r"[^_].*|__(?!init__).+__", name)}


def _signature(value: Any) -> Signature | None:
    """Returns None for what is not called, and for a class whose constructor is Python's own."""
    if inspect.isclass(value):
        own = _is_sdk(value.__init__) or dataclasses.is_dataclass(value) or hasattr(value, "model_fields")
        return inspect.signature(value) if own and not issubclass(value, enum.Enum) else None
    return inspect.signature(value) if inspect.isroutine(value) else None


def _format(signature: Signature | None) -> str:
    if signature is None:
        return ""
    bare = [
        p.replace(annotation=p.empty, default=p.empty if p.default is p.empty else ...)
        for p in signature.parameters.values()
    ]
    return str(Signature(bare)).replace("=Ellipsis", "=...")


def _annotations(value: Any) -> str:
    """Returns the text of the types that the caller gets back: results, fields and attributes."""
    if inspect.isfunction(value):
        return str(value.__annotations__.get("return", ""))
    kind = value if inspect.isclass(value) else type(value)
    methods = [getattr(member, "fget", member) for member in _members(kind).values()]
    fields = [str(vars(base).get("__annotations__", "")) for base in filter(_is_sdk, kind.__mro__)]
    constructed = re.findall(r"self\.[a-z]\w* = (\w+)\(", inspect.getsource(kind))
    return " ".join([*map(_annotations, filter(inspect.isfunction, methods)), *fields, *constructed])


if __name__ == "__main__":
    print("\n".join(entries()))
