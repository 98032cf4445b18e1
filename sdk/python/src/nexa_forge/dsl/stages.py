"""Forge's own stages as nodes. Each takes its inputs and parameters by name."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from nexa_forge.dsl.nodes import Node, building


@dataclass(frozen=True)
class Stage:
    """`inputs` has the type of artifact that each is. A command's are whatever it is given under `inputs`."""

    id: str
    inputs: Mapping[str, str] = field(default_factory=dict)
    outputs: tuple[str, ...] | None = ()
    saves: bool = False

    def __call__(self, **arguments: Any) -> Node:
        pipeline = building.get()
        if pipeline is None:
            raise ValueError(f"stages.{self.id} works within `with Pipeline(...)`; for one job, use ForgeClient")
        return Node(pipeline, self, arguments)


_DATASET = {"dataset": "dataset"}
_CHECKPOINT = {"checkpoint": "checkpoint"}

generate = Stage("generate", {"examples": "dataset"}, ("dataset",))
audit = Stage("audit", _DATASET | {"against": "dataset"}, ("dataset",))
distill = Stage("distill", _DATASET | {f"dataset_{n}": "dataset" for n in range(2, 5)}, ("dataset", "checkpoint"))
train = Stage("train", _DATASET, ("checkpoint",))
evaluate = Stage("evaluate", _CHECKPOINT | _DATASET | {"examples": "dataset"}, ("report",))
deploy = Stage("deploy", _CHECKPOINT, ("deployment",))
register = Stage("register", _CHECKPOINT | {"meta": "files"})
promote = Stage("promote")
command = Stage("command", outputs=None)
