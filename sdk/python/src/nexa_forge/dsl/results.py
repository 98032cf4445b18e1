"""A run that has ended, with its steps' values."""

import atexit
import shutil
import sys
import tempfile
import types
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from nexa_forge import runtime
from nexa_forge.client import ForgeClient
from nexa_forge.dsl import bundles
from nexa_forge.dsl.nodes import Node
from nexa_forge.dsl.steps import Step
from nexa_forge.models import JobStatus, Run, StepResult

_PAGE = 1000


class Outputs(Mapping[str, Any]):
    """
    A key is `STEP.OUTPUT`, a step's id for its first output, or an output's name if only one step has it. A Python
    step's value is fetched on first access. A stage's output is its artifact's id.
    """

    def __init__(self, client: ForgeClient, run: Run, nodes: Sequence[Node]) -> None:
        self._client = client
        self._places: dict[str, tuple[Node, StepResult, str]] = {}
        self._values: dict[tuple[str, str], Any] = {}
        found = []
        for node in nodes:
            step = run.steps.get(f"{node.id}.fallback") or run.steps.get(node.id)
            if step is not None and step.status is JobStatus.COMPLETED:
                names = node.callee.outputs if node.callee.outputs is not None else list(step.outputs) or ["result"]
                found += [(node, step, name) for name in names if node.each or name in step.outputs]
        every = [name for _, _, name in found]
        for node, step, name in found:
            self._places[f"{node.id}.{name}"] = node, step, name
            self._places.setdefault(node.id, (node, step, name))
        self._places |= {name: (node, step, name) for node, step, name in found if every.count(name) == 1}

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)

    def __repr__(self) -> str:
        return f"<outputs {', '.join(self._places)}>"

    def __getitem__(self, key: str) -> Any:
        """A step may also be looked up by its function's name."""
        place = self._places.get(key) or self._places.get(key.replace("_", "-"))
        if place is None:
            raise KeyError(f"there is no output {key!r}; there are {', '.join(self._places) or 'none'}")
        node, step, name = place
        if (node.id, name) not in self._values:
            if node.each is not None and step.part != "fallback":
                self._values[node.id, name] = [self._value(node, item, name) for item in self._items(step)]
            else:
                self._values[node.id, name] = self._value(node, step, name)
        return self._values[node.id, name]

    def _items(self, whole: StepResult) -> list[StepResult]:
        items: list[StepResult] = []
        while page := self._client.jobs(parent_id=whole.job_id, limit=_PAGE, skip=len(items)):
            items += page
        return sorted(items, key=lambda item: int(item.part or 0))

    def _value(self, node: Node, job: StepResult, name: str) -> Any:
        artifact_id = job.outputs.get(name)
        if artifact_id is None or not node.callee.saves:
            return artifact_id
        folder = Path(tempfile.mkdtemp(prefix="nexa-forge-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        self._client.download(artifact_id, folder)
        single_file = runtime.decode((folder / "meta.json").read_bytes())["single_file"]
        for own in ("meta.json", "manifest.json", "COMPLETE"):
            (folder / own).unlink()
        return _loaded(folder / name if single_file else folder, node)


def _loaded(path: Path, node: Node) -> Any:
    """On the worker, the classes of the step's file were in the bundle's module."""
    before = sys.modules.get(bundles.MODULE)
    stand_in = sys.modules[bundles.MODULE] = types.ModuleType(bundles.MODULE)
    if isinstance(node.callee, Step):
        vars(stand_in).update(node.callee.scope)
    try:
        return runtime.load(path)
    finally:
        del sys.modules[bundles.MODULE]
        if before is not None:
            sys.modules[bundles.MODULE] = before


class PipelineResult:
    """`result[name]` is `result.outputs[name]`."""

    def __init__(self, client: ForgeClient, run: Run, nodes: Sequence[Node]) -> None:
        self.run = run
        self.run_id = run.run_id
        self.pipeline_name = run.pipeline
        self.status = run.status
        self.success = run.status is JobStatus.COMPLETED
        self.error = run.error
        self.step_results = run.steps
        self.duration_seconds = ((run.completed_at or run.created_at) - run.created_at).total_seconds()
        self.outputs = Outputs(client, run, nodes)

    def __getitem__(self, key: str) -> Any:
        return self.outputs[key]

    def __repr__(self) -> str:
        return self.summary()

    def summary(self) -> str:
        lines = [f"{self.run_id} {self.status} in {self.duration_seconds:.0f} s, for ${self.run.total_cost_usd:.4f}"]
        for name, step in self.step_results.items():
            lines.append(
                f"  {name}: {'cached' if step.cached else step.status}" + (f": {step.error}" if step.error else "")
            )
        return "\n".join(lines)

    def to_dict(self) -> dict[str, Any]:
        return self.run.model_dump(mode="json")
