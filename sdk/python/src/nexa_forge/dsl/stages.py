"""Forge's own stages as nodes. Each takes its inputs and parameters by name."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from nexa_forge.dsl.nodes import Node, building


@dataclass(frozen=True)
class Stage:
    """`inputs` maps each input to its artifact type. A command takes any inputs, in the argument `inputs`.

    `models` lists the inputs that are parameters too. They are given as those, which also take a teacher's name.
    """

    id: str
    inputs: Mapping[str, str] = field(default_factory=dict)
    outputs: tuple[str, ...] | None = ()
    saves: bool = False
    models: tuple[str, ...] = ()

    def __call__(self, **arguments: Any) -> Node:
        pipeline = building.get()
        if pipeline is None:
            raise ValueError(f"stages.{self.id} works within `with Pipeline(...)`; for one job, use ForgeClient")
        return Node(pipeline, self, arguments)


command = Stage("command", outputs=None)

# The rest of this file is generated from the stages' definitions.
generate = Stage(
    "generate",
    {
        "examples": "dataset",
        "documents": "files",
    },
    ("dataset",),
)
audit = Stage(
    "audit",
    {
        "dataset": "dataset",
        "against": "dataset",
    },
    ("dataset",),
)
distill = Stage(
    "distill",
    {
        "dataset": "dataset",
        "dataset_2": "dataset",
        "dataset_3": "dataset",
        "dataset_4": "dataset",
    },
    ("dataset", "checkpoint"),
)
train = Stage(
    "train",
    {
        "dataset": "dataset",
    },
    ("checkpoint",),
)
evaluate = Stage(
    "evaluate",
    {
        "checkpoint": "checkpoint",
        "dataset": "dataset",
        "examples": "dataset",
        "baseline": "checkpoint",
    },
    ("report",),
    models=("baseline",),
)
deploy = Stage(
    "deploy",
    {
        "checkpoint": "checkpoint",
    },
    ("deployment",),
)
predict = Stage(
    "predict",
    {
        "checkpoint": "checkpoint",
        "dataset": "dataset",
    },
    ("dataset",),
)
collect = Stage(
    "collect",
    {},
    ("dataset",),
)
batch = Stage(
    "batch",
    {
        "requests": "dataset",
    },
    ("responses", "errors"),
)
register = Stage(
    "register",
    {
        "checkpoint": "checkpoint",
        "meta": "files",
    },
    (),
)
promote = Stage(
    "promote",
    {},
    (),
)
publish = Stage(
    "publish",
    {
        "checkpoint": "checkpoint",
    },
    ("receipt",),
)
preview = Stage(
    "preview",
    {
        "dataset": "dataset",
    },
    (),
)
edit = Stage(
    "edit",
    {
        "dataset": "dataset",
    },
    ("dataset",),
)
