"""Values that a run will have, and conditions on them."""

import json
from dataclasses import dataclass, field
from typing import Any, Protocol


class Producer(Protocol):
    """A producer is the node that a value comes from."""

    id: str


@dataclass(frozen=True, eq=False)
class Condition:
    """Holds a CEL expression. Join conditions with `&`, `|` and `~`."""

    text: str
    nodes: tuple[Producer, ...] = ()

    def __and__(self, other: "Condition") -> "Condition":
        return Condition(f"({self.text}) && ({other.text})", self.nodes + other.nodes)

    def __or__(self, other: "Condition") -> "Condition":
        return Condition(f"({self.text}) || ({other.text})", self.nodes + other.nodes)

    def __invert__(self) -> "Condition":
        return Condition(f"!({self.text})", self.nodes)

    def __bool__(self) -> bool:
        raise TypeError("a condition is decided in the run: give it to .when(), and join it with &, | and ~")


@dataclass(frozen=True, eq=False)
class Ref:
    """
    Refers to a value of the run. Index it for a part, compare it for a condition, or put it in an f-string.

    `artifact` is set where the whole value is an output, which is how it is best handed to a step.
    """

    path: tuple[str | int, ...]
    node: Producer | None = None
    artifact: tuple[str | int, ...] | None = None
    # This is true if a Python step wrote the output, which is then a value to load and not a file to open.
    saved: bool = False
    # For a fan-out's outputs, this refers to its list of results, whose length is the number of items.
    gathered: "Ref | None" = field(default=None, repr=False)

    def __getitem__(self, key: str | int) -> "Ref":
        if self.gathered is not None and self.artifact is not None and isinstance(key, int):
            inner = (self.artifact[-1],) if self.saved else ()
            path = (*self.gathered.path, key, *inner) if self.saved else (*self.artifact, key)
            return Ref(path, self.node, (*self.artifact, key), self.saved)
        if isinstance(key, int) and key < 0 or isinstance(key, str) and (not key or set(key) & set(".()[] \t\n")):
            raise ValueError(f"a reference cannot have the key {key!r}")
        return Ref((*self.path, key), self.node)

    def __iter__(self) -> Any:
        raise TypeError(f"{self} has its items only in the run; fan out over it with each()")

    def __str__(self) -> str:
        return text(self.path)

    def __bool__(self) -> bool:
        raise TypeError(f"{self} has its value only in the run; use it in .when()")

    def condition(self) -> Condition:
        first, *rest = self.path
        parts = (f".{part}" if str(part).isidentifier() else f"[{json.dumps(part)}]" for part in rest)
        return Condition(f"{first}{''.join(parts)}", (self.node,) if self.node else ())

    def _compare(self, operator: str, other: Any) -> Condition:
        left, right = self.condition(), other.condition() if isinstance(other, Ref) else Condition(json.dumps(other))
        return Condition(f"{left.text} {operator} {right.text}", left.nodes + right.nodes)

    def __eq__(self, other: Any) -> Condition:  # type: ignore[override]
        return self._compare("==", other)

    def __ne__(self, other: Any) -> Condition:  # type: ignore[override]
        return self._compare("!=", other)

    def __lt__(self, other: Any) -> Condition:
        return self._compare("<", other)

    def __le__(self, other: Any) -> Condition:
        return self._compare("<=", other)

    def __gt__(self, other: Any) -> Condition:
        return self._compare(">", other)

    def __ge__(self, other: Any) -> Condition:
        return self._compare(">=", other)


def text(path: tuple[str | int, ...]) -> str:
    return "$(" + "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path)[1:] + ")"


@dataclass(frozen=True, eq=False)
class Each:
    """This argument makes its step fan out. Index it to hand the step only a part of each item."""

    items: Any
    parallelism: int | None
    tolerate: int | None
    item: Ref = field(default_factory=lambda: Ref(("item",)))

    def __getitem__(self, key: str | int) -> "Each":
        return Each(self.items, self.parallelism, self.tolerate, self.item[key])


def each(items: Any, *, parallelism: int | None = None, tolerate: int | None = None) -> Each:
    """Takes a list, or a reference to one. The step's output is then the list of its items' outputs."""
    if isinstance(items, str | bytes | dict):
        raise TypeError(f"each() takes a list, not a {type(items).__name__}")
    return Each(items if isinstance(items, Ref | list) else list(items), parallelism, tolerate)


class _Outcome:
    """In the arguments of a fallback or a handler, this refers to how the preceding work ended."""

    status = Ref(("item", "status"))
    error = Ref(("item", "error"))
    reason = Ref(("item", "reason"))
    result = Ref(("item", "result"))
    step = Ref(("item", "step"))
    job_id = Ref(("item", "job_id"))
    run_id = Ref(("item", "run_id"))

    @staticmethod
    def output(name: str = "result") -> Ref:
        """Refers to a Python step's return value."""
        return Ref(("item", "result", name), None, ("item", "outputs", name), saved=True)


outcome = _Outcome()
