"""A pipeline's nodes, parameters and settings, which the compiler reads."""

import graphlib
import inspect
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args

from nexa_forge.dsl.nodes import Node
from nexa_forge.dsl.references import Ref
from nexa_forge.dsl.steps import Step

_TYPES = {"bool": "boolean", "int": "integer", "float": "number", "list": "array", "tuple": "array", "dict": "object"}
_TYPES |= {"sequence": "array", "mapping": "object"}
_WRAPPERS = {"Optional", "Union", "Annotated", "Literal", "None", "Any"}


class PipelineGraph:
    """This part of a `Pipeline` knows nothing of compiling or running. Paths are relative to `home`."""

    def __init__(
        self,
        id: str,
        *,
        project: str | None,
        version: str | None,
        context: dict[str, Any],
        enable_cache: bool,
        settings: dict[str, Any],
        home: Path,
    ) -> None:
        self.id = id
        self.project = project
        self.version = version
        self.context = context
        self.enable_cache = enable_cache
        self.settings = settings
        self.home = home
        self.nodes: list[Node] = []
        self.last: list[Node] = []
        self.handlers: dict[str, Node] = {}
        self.params: dict[str, dict[str, Any]] = {}
        self.path_params: set[str] = set()
        self._untyped: set[str] = set()
        self._ids: set[str] = set()

    def input(self, name: str, default: Any = None, *, type: type | None = None, **rules: Any) -> Ref:
        """
        Declares a parameter. Its type is `type`, its default's, or else the annotation of the first step that takes it.
        A `Path` is uploaded. The rules are a parameter's fields, such as `description`, `minimum` and `enum`.
        """
        if name in self.params:
            raise ValueError(f"there is an input {name!r} already")
        self.params[name] = {"type": "string", **({} if default is None else {"default": default})}
        self.params[name] |= {re.sub("_l", "L", rule): value for rule, value in rules.items()}
        if type is None and default is None:
            self._untyped.add(name)
        else:
            self._type(name, type or default.__class__)
        return Ref(("params", name))

    def _type(self, name: str, annotation: Any) -> None:
        text = annotation.__name__ if inspect.isclass(annotation) and not get_args(annotation) else str(annotation)
        words = [word for word in re.findall(r"(\w+)(?![\w.])", text) if word not in _WRAPPERS]
        if annotation is inspect.Parameter.empty or not words:
            return
        # A Literal's first word is its first value.
        word = "int" if words[0].isdigit() else words[0]
        self.params[name]["type"] = _TYPES.get(word.lower(), "string")
        self._untyped.discard(name)
        if word.endswith("Path"):
            self.path_params.add(name)

    def _infer_types(self, values: Mapping[str, Any]) -> None:
        """Gives each parameter that still has no type the type of its value."""
        for name in self._untyped & values.keys():
            self.params[name]["type"] = _TYPES.get(type(values[name]).__name__, "string")

    def finally_(self, *nodes: Node) -> None:
        """Runs these one after another at the end, however the others ended."""
        self.last += map(self.detach, nodes)

    def on_success(self, handler: Node) -> None:
        self.handlers["onSuccess"] = self.detach(handler)

    def on_failure(self, handler: Node) -> None:
        self.handlers["onFailure"] = self.detach(handler)

    def adopt(self, node: Node) -> str:
        """Adds a new node and returns its id, which is numbered from a step's second use on. `Node` calls this."""
        first = node.callee.id
        free = next(
            name for n in range(1, len(self._ids) + 2) if (name := f"{first}-{n}" if n > 1 else first) not in self._ids
        )
        self._ids.add(free)
        self.nodes.append(node)
        for name, value in node.arguments.items():
            if isinstance(node.callee, Step) and isinstance(value, Ref) and value.path[0] == "params":
                parameter = node.callee.signature.parameters.get(name)
                if parameter is not None and len(value.path) == 2 and value.path[1] in self._untyped:
                    self._type(str(value.path[1]), parameter.annotation)
        return free

    def detach(self, node: Node) -> Node:
        """Removes a handler from the list of steps. One handler may serve several steps. `Node` calls this."""
        if not isinstance(node, Node) or node.pipeline is not self:
            raise ValueError(f"{node!r} is not a step of {self.id}; call it within this pipeline")
        self.nodes = [other for other in self.nodes if other is not node]
        return node

    def _check_dependencies(self) -> None:
        if not self.nodes:
            raise ValueError(f"{self.id} has no steps")
        owners = self.nodes + self.last
        for node in self._all_nodes():
            may_follow = self.nodes if node in self.nodes else owners
            for other in node.after + node.needs():
                if other not in may_follow:
                    raise ValueError(f"{node.id} depends on {other.id}, which is not among the steps of {self.id}")
            for reference in node.references():
                if reference.path[0] == "params" and reference.path[1] not in self.params:
                    raise ValueError(f"{node.id} takes the input {reference.path[1]!r}, which {self.id} does not have")
        try:
            graphlib.TopologicalSorter({node: node.after + node.needs() for node in self.nodes}).prepare()
        except graphlib.CycleError as cycle:
            names = " >> ".join(node.id for node in cycle.args[1])
            raise ValueError(f"steps wait for each other in a cycle: {names}") from None

    def _all_nodes(self) -> list[Node]:
        owners = self.nodes + self.last
        return owners + [part for owner in owners for part in owner.parts.values()] + list(self.handlers.values())
