"""Turns a pipeline's nodes into the spec of a Pipeline resource."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Protocol

from nexa_forge.client import ForgeClient
from nexa_forge.dsl.graph import PipelineGraph
from nexa_forge.dsl.nodes import Node
from nexa_forge.dsl.options import to_spec
from nexa_forge.dsl.references import Each, Ref, text
from nexa_forge.dsl.stages import Stage
from nexa_forge.dsl.steps import Definition, Step, step_ref
from nexa_forge.runtime import is_json

Fields = dict[str, Any]

_HANDLER_FIELDS = frozenset(
    {"uses", "in", "params", "resources", "image", "secrets", "cache", "retry", "timeout", "queue", "scheduler"}
)


class Destination(Protocol):
    """Receives the files that the spec refers to."""

    def code(self, name: str, files: Mapping[str, bytes]) -> str: ...

    def data(self, path: Path, artifact_type: str) -> str: ...

    def client(self) -> ForgeClient: ...


class Compiler:
    def __init__(self, pipeline: PipelineGraph, destination: Destination) -> None:
        self._pipeline = pipeline
        self._destination = destination
        self._code: dict[Step[..., Any], tuple[Definition, str]] = {}
        # These parameters are used as inputs and so may be paths. Each maps to its input's artifact type.
        self.data_params: dict[str, str] = {}

    def published(self) -> dict[str, str]:
        """Returns the location of each step's code, by step id."""
        return {definition.id: place for definition, place in self._code.values()}

    def spec(self) -> Fields:
        pipeline = self._pipeline
        steps = [self._step(node, pipeline.nodes) for node in pipeline.nodes]
        last = [self._step(node, None) for node in pipeline.last]
        handlers = {field: self._part(node) for field, node in pipeline.handlers.items()}
        params = {name: self._parameter(name, fields) for name, fields in pipeline.params.items()}
        head = {"project": pipeline.project, "version": pipeline.version}
        options = {"trigger": None if "schedule" in pipeline.settings else "Manual", **pipeline.settings}
        return _without_empty(
            {**head, **to_spec(options), "params": params, "steps": steps, "finally": last, **handlers}
        )

    def _parameter(self, name: str, fields: Fields) -> Fields:
        if name in self.data_params and "default" in fields:
            return fields | {
                "default": self.resolve_path(fields["default"], self.data_params[name], self._pipeline.home)
            }
        return {key: os.fspath(value) if isinstance(value, Path) else value for key, value in fields.items()}

    def resolve_path(self, value: Any, artifact_type: str, folder: Path) -> Any:
        """Hands a path to the destination and returns its location. An id, a URI or a model's name is unchanged."""
        if isinstance(value, Path) or (isinstance(value, str) and value and os.path.exists(folder / value)):
            path = folder / Path(value).expanduser()
            if not path.exists():
                raise ValueError(f"there is no file or folder {path}")
            return self._destination.data(path, artifact_type)
        return value

    def _step(self, node: Node, among: list[Node] | None) -> Fields:
        """A `finally` step has no `after`, and so follows the one above it."""
        work = self._work(node)
        after = None if among is None else [other.id for other in among if other in node.after]
        fields = {"id": node.id, "uses": work.pop("uses"), "after": after}
        if node.condition is not None:
            fields["when"] = node.condition.text
        if node.each is not None:
            each = node.each
            fields["forEach"] = _without_empty({"parallelism": each.parallelism, "tolerate": each.tolerate})
            fields["forEach"] = {"items": self._items(node, each), **fields["forEach"]}
        parts = {field: self._part(part) for field, part in node.parts.items()}
        return {name: value for name, value in (fields | work | parts).items() if value is not None}

    def _items(self, node: Node, each: Each) -> Any:
        items = each.items
        if isinstance(items, Ref) and items.saved and items.gathered is not None:
            raise ValueError(f"{node.id} cannot fan out over another fan-out's outputs; gather them in a step first")
        if isinstance(items, Ref):
            return text(items.artifact or items.path)
        inputs = node.callee.inputs if isinstance(node.callee, Stage) else {}
        for name, value in node.arguments.items():
            if isinstance(value, Each) and len(value.item.path) == 1 and _are_data(items, name in inputs):
                items = [self.resolve_path(item, inputs.get(name, "files"), self._pipeline.home) for item in items]
        return self._to_json(node, "each()", items)

    def _part(self, node: Node) -> Fields:
        work = self._work(node)
        extra = sorted(set(work) - _HANDLER_FIELDS) + ["when"] * (node.condition is not None) + list(node.parts)
        if extra or node.each or node.after:
            raise ValueError(
                f"{node.id} is a handler or a fallback, which cannot have {(extra or ['each() or >>'])[0]}"
            )
        return work

    def _work(self, node: Node) -> Fields:
        callee = node.callee
        work, options = self._stage(node, callee) if isinstance(callee, Stage) else self._python(node)
        if not self._pipeline.enable_cache:
            options = {"cache": False, **options}
        return _without_empty(work | self._to_json(node, "an option", to_spec(options | node.settings)))

    def _stage(self, node: Node, stage: Stage) -> tuple[Fields, Fields]:
        arguments = {name: value for name, value in node.arguments.items() if value is not None}
        given = arguments.pop("inputs", {}) if stage.outputs is None else {}
        given = {**given, **{name: arguments.pop(name) for name in stage.inputs if name in arguments}}
        inputs = {name: self._input(value, stage.inputs.get(name, "files")) for name, value in given.items()}
        params = {name: self._to_json(node, name, value) for name, value in arguments.items()}
        params |= {name: inputs.pop(name) for name in stage.models if name in inputs}
        return {"uses": stage.id, "in": inputs, "params": params}, {}

    def _input(self, value: Any, artifact_type: str) -> Any:
        reference = value.item if isinstance(value, Each) else value.output() if isinstance(value, Node) else value
        if not isinstance(reference, Ref):
            return self.resolve_path(value, artifact_type, self._pipeline.home)
        if reference.path[0] == "params" and len(reference.path) == 2:
            self.data_params[str(reference.path[1])] = artifact_type
        return text(reference.artifact or reference.path)

    def _python(self, node: Node) -> tuple[Fields, Fields]:
        definition, code = self._bundle(node)
        definition.require_fit(node.arguments)
        inputs, arguments, loaded = {"code": code}, {}, []
        for name, value in node.arguments.items():
            if not self._is_file(value):
                arguments[name] = self._to_json(node, name, value)
                continue
            if name == "code":
                raise ValueError(f"{node.id}: a parameter that is given a file or an output cannot be called 'code'")
            inputs[name] = self._input(value, "files")
            if isinstance(value, Ref) and value.gathered is not None:
                inputs[f"{name}.all"] = str(value.gathered)
            if isinstance(value, Ref) and value.saved:
                loaded.append(name)
        secrets = {variable: _secret(variable, path) for variable, path in definition.secrets.items()}
        params = {
            "handler": definition.handler,
            "arguments": arguments,
            "load": loaded,
            "requirements": definition.requirements,
            "python_version": definition.python_version,
            "variables": {variable: key for variable, (_, key) in secrets.items()},
        }
        params = _without_empty(params) | ({} if definition.returns == ["result"] else {"returns": definition.returns})
        options = {"image": definition.image, "resources": definition.resources}
        options["secrets"] = sorted({secret for secret, _ in secrets.values()})  # type: ignore[assignment]
        own = node.callee.settings if isinstance(node.callee, Step) else {}
        return {"uses": "python", "in": inputs, "params": params}, options | own

    def _is_file(self, value: Any) -> bool:
        if isinstance(value, Each):
            return len(value.item.path) == 1 and _are_data(value.items, False)
        if isinstance(value, Ref) and value.path[0] == "params" and len(value.path) == 2:
            return str(value.path[1]) in self._pipeline.path_params
        return isinstance(value, Path) or (isinstance(value, Ref) and value.artifact is not None)

    def _bundle(self, node: Node) -> tuple[Definition, str]:
        callee = node.callee
        if isinstance(callee, step_ref):
            return callee.fetch(self._destination.client()), callee.version_id
        assert isinstance(callee, Step)
        if callee not in self._code:
            definition, files = callee.bundle(self._classes_for(callee))
            if definition.id in self.published():
                raise ValueError(f"two steps have the id {definition.id!r}; give one another with @step(id=...)")
            self._code[callee] = definition, self._destination.code(definition.id, files)
        return self._code[callee]

    def _classes_for(self, step: Step[..., Any]) -> set[str]:
        """Returns the classes that upstream steps of the same file use, which this step needs to unpickle values."""
        nodes = [node for node in self._pipeline.nodes + self._pipeline.last if node.callee is step]
        earlier: list[Node] = []
        for node in nodes:
            given = [each.node for each in node.references() if each.saved and isinstance(each.node, Node)]
            earlier += [other for other in given if other not in earlier]
            nodes += [other for other in given if other not in nodes]
        steps = {node.callee for node in earlier if isinstance(node.callee, Step) and node.callee.scope is step.scope}
        return {name for other in steps for name in other.classes()}

    def _to_json(self, node: Node, name: str, value: Any) -> Any:
        """Converts the value to JSON, with references in their `$(...)` form."""
        if isinstance(value, Ref | Each):
            return str(value.item if isinstance(value, Each) else value)
        if isinstance(value, Mapping) and all(isinstance(key, str) for key in value):
            return {key: self._to_json(node, name, item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [self._to_json(node, name, item) for item in value]
        if isinstance(value, Node):
            raise ValueError(f"{node.id}: {name} is the step {value.id} itself; pass {value.id}.output()")
        if not is_json(value) or (type(value) is int and abs(value) >= 10**18):
            raise ValueError(
                f"{node.id}: {name} is a {type(value).__name__}, which a file cannot hold; return it from a step"
            )
        return value


def _are_data(items: Any, is_input: bool) -> bool:
    return isinstance(items, list) and (is_input or (bool(items) and all(isinstance(item, Path) for item in items)))


def _secret(variable: str, path: str) -> tuple[str, str]:
    """Returns the secret's name and the variable in it."""
    match = re.fullmatch(r"(?:users/[^/]+/secrets/)?([^/]+)(?:/([^/]+))?", path)
    if match is None:
        raise ValueError(f"{path!r} is not a secret's NAME or NAME/VARIABLE")
    return match[1], match[2] or variable


def _without_empty(fields: Mapping[str, Any]) -> Fields:
    return {name: value for name, value in fields.items() if value is not None and value != [] and value != {}}
