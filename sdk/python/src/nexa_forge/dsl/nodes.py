"""One use of a step or a stage in a pipeline."""

from collections.abc import Iterator, Mapping, Sequence
from contextvars import ContextVar
from typing import Any, Protocol, TypeVar

from nexa_forge.dsl.options import STEP_OPTIONS, checked
from nexa_forge.dsl.references import Condition, Each, Ref

Later = TypeVar("Later", bound="Node | Sequence[Node]")


class Callee(Protocol):
    """What a node calls."""

    @property
    def id(self) -> str: ...

    @property
    def outputs(self) -> Sequence[str] | None:
        """None where they are not known beforehand."""

    @property
    def saves(self) -> bool:
        """Whether its outputs are Python's values."""


class NodeOwner(Protocol):
    """What a node needs of its pipeline."""

    def adopt(self, node: "Node") -> str: ...

    def detach(self, node: "Node") -> "Node": ...


# This holds the pipeline of the innermost `with Pipeline(...)` block.
building: ContextVar[NodeOwner | None] = ContextVar("building", default=None)


class Node:
    """The methods that change it return it, so that they can be chained."""

    def __init__(self, pipeline: NodeOwner, callee: Callee, arguments: Mapping[str, Any]) -> None:
        self.pipeline = pipeline
        self.callee = callee
        self.arguments = dict(arguments)
        self.after: list[Node] = []
        self.condition: Condition | None = None
        self.settings: dict[str, Any] = {}
        self.parts: dict[str, Node] = {}
        fan_outs = [value for value in _within(self.arguments) if isinstance(value, Each)]
        if any(other.items is not fan_outs[0].items for other in fan_outs):
            raise ValueError(f"{callee.id} can fan out over one list only; index one each() for several arguments")
        self.each = fan_outs[0] if fan_outs else None
        self.id = pipeline.adopt(self)

    def __repr__(self) -> str:
        return f"<step {self.id}>"

    def output(self, param_name: str | None = None) -> Ref:
        """A value that a Python step returned, or an artifact of a stage. By default the first."""
        known = self.callee.outputs
        name = param_name or (known[0] if known else "result")
        if known is not None and name not in known:
            raise ValueError(f"{self.id} has no output {name!r}; it has {', '.join(known) or 'none'}")
        artifact = ("steps", self.id, "outputs", name)
        path = ("steps", self.id, "result", name) if self.callee.saves and not self.each else artifact
        return Ref(path, self, artifact, self.callee.saves, self.result if self.each else None)

    @property
    def result(self) -> Ref:
        """What it reported, as in `evaluation.result["scores"]["exact_match"]`."""
        return Ref(("steps", self.id, "result"), self)

    @property
    def status(self) -> Ref:
        return Ref(("steps", self.id, "status"), self)

    @property
    def error(self) -> Ref:
        return Ref(("steps", self.id, "error"), self)

    def when(self, condition: Condition | Ref | str) -> "Node":
        """Skips it unless this holds. Text is CEL."""
        if not isinstance(condition, Condition | Ref | str):
            raise TypeError(f"when() takes a comparison of a run's values, or CEL, not {condition!r}")
        given = condition.condition() if isinstance(condition, Ref) else condition
        given = Condition(given) if isinstance(given, str) else given
        self.condition = given if self.condition is None else self.condition & given
        return self

    def options(self, **options: Any) -> "Node":
        """Fields of a step in snake_case, such as `retry`, `timeout`, `queue` and `cache`."""
        self.settings.update(checked(options, STEP_OPTIONS))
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
        values = [*_within(self.arguments), *_within(self.settings), *_within(self.each.items if self.each else None)]
        return [value for value in values if isinstance(value, Ref)]

    def needs(self) -> list["Node"]:
        """The nodes whose values it takes."""
        producers = [reference.node for reference in self.references()]
        producers += () if self.condition is None else self.condition.nodes
        return [producer for producer in producers if isinstance(producer, Node)]


class Nodes(list[Node]):
    """What `>>` gives for a list, so that another list may follow."""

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


def _within(value: Any) -> Iterator[Any]:
    if isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _within(item)
    else:
        yield value
