"""One use of a step or a stage in a pipeline."""

from collections.abc import Iterator, Mapping, Sequence
from contextvars import ContextVar
from typing import Any, Protocol, TypeVar

from nexa_forge.dsl.options import STEP_OPTIONS, validate_options
from nexa_forge.dsl.references import Condition, Each, Ref

Later = TypeVar("Later", bound="Node | Sequence[Node]")


class Callee(Protocol):
    """A node calls a Python step, a published step or a built-in stage."""

    @property
    def id(self) -> str: ...

    @property
    def outputs(self) -> Sequence[str] | None:
        """Returns the outputs' names, or None if they are not known before the run."""

    @property
    def saves(self) -> bool:
        """Says whether the outputs are serialised Python values."""


class NodeOwner(Protocol):
    """A node registers itself with its pipeline through these methods."""

    def adopt(self, node: "Node") -> str: ...

    def detach(self, node: "Node") -> "Node": ...


# This holds the pipeline of the innermost `with Pipeline(...)` block.
building: ContextVar[NodeOwner | None] = ContextVar("building", default=None)


class Node:
    """A node's mutating methods return the node, so calls can be chained."""

    def __init__(self, pipeline: NodeOwner, callee: Callee, arguments: Mapping[str, Any]) -> None:
        self.pipeline = pipeline
        self.callee = callee
        self.arguments = dict(arguments)
        self.after: list[Node] = []
        self.condition: Condition | None = None
        self.settings: dict[str, Any] = {}
        self.parts: dict[str, Node] = {}
        fan_outs = [value for value in _leaves(self.arguments) if isinstance(value, Each)]
        if any(other.items is not fan_outs[0].items for other in fan_outs):
            raise ValueError(f"{callee.id} can fan out over one list only; index one each() for several arguments")
        self.each = fan_outs[0] if fan_outs else None
        self.id = pipeline.adopt(self)

    def __repr__(self) -> str:
        return f"<step {self.id}>"

    def output(self, param_name: str | None = None) -> Ref:
        """Refers to a Python step's return value or to a stage's artifact. The default is the first output."""
        known = self.callee.outputs
        name = param_name or (known[0] if known else "result")
        if known is not None and name not in known:
            raise ValueError(f"{self.id} has no output {name!r}; it has {', '.join(known) or 'none'}")
        artifact = ("steps", self.id, "outputs", name)
        path = ("steps", self.id, "result", name) if self.callee.saves and not self.each else artifact
        return Ref(path, self, artifact, self.callee.saves, self.result if self.each else None)

    @property
    def result(self) -> Ref:
        """Refers to the step's result, as in `evaluation.result["scores"]["exact_match"]`."""
        return Ref(("steps", self.id, "result"), self)

    @property
    def status(self) -> Ref:
        return Ref(("steps", self.id, "status"), self)

    @property
    def error(self) -> Ref:
        return Ref(("steps", self.id, "error"), self)

    def when(self, condition: Condition | Ref | str) -> "Node":
        """Skips the step unless the condition holds. A string is a CEL expression."""
        if not isinstance(condition, Condition | Ref | str):
            raise TypeError(f"when() takes a comparison of a run's values, or CEL, not {condition!r}")
        given = condition.condition() if isinstance(condition, Ref) else condition
        given = Condition(given) if isinstance(given, str) else given
        self.condition = given if self.condition is None else self.condition & given
        return self

    def options(self, **options: Any) -> "Node":
        """Sets step fields in snake_case, such as `retry`, `timeout`, `queue` and `cache`."""
        self.settings.update(validate_options(options, STEP_OPTIONS))
        return self

    def fallback(self, other: "Node") -> "Node":
        return self._attach("fallback", other)

    def on_success(self, handler: "Node") -> "Node":
        return self._attach("onSuccess", handler)

    def on_failure(self, handler: "Node") -> "Node":
        return self._attach("onFailure", handler)

    def _attach(self, field: str, other: "Node") -> "Node":
        self.parts[field] = self.pipeline.detach(other)
        return self

    def __rshift__(self, later: Later) -> Later:
        nodes = _nodes(later)
        for node in nodes:
            node.after.append(self)
        return later if isinstance(later, Node) else Nodes(nodes)  # type: ignore[return-value]

    def __rrshift__(self, earlier: Sequence["Node"]) -> "Node":
        self.after.extend(_nodes(earlier))
        return self

    def references(self) -> list[Ref]:
        values = [*_leaves(self.arguments), *_leaves(self.settings), *_leaves(self.each.items if self.each else None)]
        return [value for value in values if isinstance(value, Ref)]

    def needs(self) -> list["Node"]:
        """Returns the nodes whose values this node uses."""
        producers = [reference.node for reference in self.references()]
        producers += () if self.condition is None else self.condition.nodes
        return [producer for producer in producers if isinstance(producer, Node)]


class Nodes(list[Node]):
    """`>>` returns this for a list, so that another list may follow."""

    def __rshift__(self, later: Later) -> Later:
        for node in self:
            node >> later
        return later if isinstance(later, Node) else Nodes(later)  # type: ignore[return-value]


def _nodes(given: Any) -> list[Node]:
    nodes = list(given) if isinstance(given, list | tuple) else [given]
    for node in nodes:
        if not isinstance(node, Node):
            raise ValueError(f">> joins steps of the pipeline, and {node!r} is none; call a step to add it")
    return nodes


def _leaves(value: Any) -> Iterator[Any]:
    if isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _leaves(item)
    else:
        yield value
