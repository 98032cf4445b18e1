"""Wires the arguments of the steps that `add_step` added, by name."""

import os
import warnings
from collections.abc import Sequence
from typing import Any

from nexa_forge.dsl.graph import PipelineGraph
from nexa_forge.dsl.nodes import Node
from nexa_forge.dsl.references import Ref
from nexa_forge.dsl.steps import Step


def wire(pipeline: PipelineGraph, added: Sequence[Node]) -> None:
    for node in added:
        assert isinstance(node.callee, Step)
        node.arguments = _arguments(pipeline, node, node.callee)
        node.after += [
            check for check in added[: added.index(node)] if _guards(check, node) and check not in node.after
        ]


def _guards(check: Node, node: Node) -> bool:
    """A step that takes an input and names no outputs is a check, which others that take it wait for."""
    first, second = check.callee, node.callee
    assert isinstance(first, Step) and isinstance(second, Step)
    return not first.names_outputs and second.names_outputs and bool(set(first.inputs) & set(second.inputs))


def _arguments(pipeline: PipelineGraph, node: Node, step: Step[..., Any]) -> dict[str, Any]:
    """A declared input goes to the parameter of its name, or else to the first that is left."""
    parameters = [name for name in step.definition.parameters if name != "**"]
    left = [name for name in parameters if name not in step.inputs]
    arguments = {}
    for name in step.inputs:
        if name not in parameters and not left:
            raise ValueError(f"{node.id} has the input {name!r}, but no parameter for it")
        value = _output(pipeline, node, name)
        value = _from_context(pipeline, name) if value is None else value
        if value is None:
            raise ValueError(f"{node.id} needs {name!r}, which is no step's output and is not in the context")
        arguments[name if name in parameters else left.pop(0)] = value
    for name in left:
        value = _from_context(pipeline, name)
        if value is None and name in step.definition.required:
            value = _output(pipeline, node, name)
            if value is None:
                raise ValueError(f"{node.id} needs {name!r}, which is no step's output and is not in the context")
        if value is not None:
            arguments[name] = value
    return arguments


def _output(pipeline: PipelineGraph, node: Node, name: str) -> Ref | None:
    """Finds the output of that name. If several steps have one, the last step before this node wins."""
    makers = [other for other in pipeline.nodes if other is not node and name in (other.callee.outputs or ())]
    earlier = [other for other in makers if pipeline.nodes.index(other) < pipeline.nodes.index(node)]
    if not earlier and len(makers) > 1:
        raise ValueError(f"{node.id} needs {name!r}, which both {makers[0].id} and {makers[1].id} give")
    return (earlier or makers)[-1].output(name) if makers else None


def _from_context(pipeline: PipelineGraph, name: str) -> Ref | None:
    if name in pipeline.params:
        return Ref(("params", name))
    if name not in pipeline.context:
        return None
    value = pipeline.context[name]
    if isinstance(value, str) and os.path.isfile(pipeline.home / value):
        warnings.warn(
            f"{name} is passed as text, so the file {value} stays here; give a Path to upload it", stacklevel=1
        )
    return pipeline.input(name, required=False) if value is None else pipeline.input(name, value)
