"""The pipeline that nodes are added to."""

import inspect
import os
import re
import sys
from collections.abc import Mapping
from contextvars import Token
from pathlib import Path
from typing import Any

from nexa_forge.client import ForgeClient
from nexa_forge.dsl import destinations, wiring
from nexa_forge.dsl.compiler import Compiler
from nexa_forge.dsl.graph import PipelineGraph
from nexa_forge.dsl.nodes import Node, NodeOwner, building
from nexa_forge.dsl.options import PIPELINE_OPTIONS, validate_options
from nexa_forge.dsl.results import PipelineResult
from nexa_forge.dsl.steps import Step, require_tenant, step_ref

_FOREIGN_OPTIONS = {
    "cache_dir": "the cache is in the server's artifact store",
    "stack": "the server that the client points at decides where it runs",
    "executor": "the server that the client points at decides where it runs",
    "compute_cluster_id": "give the Pipeline a client of that cluster's server",
    "enable_checkpointing": "running again always resumes, unless enable_cache is False",
    "enable_experiment_tracking": "every run is kept in the history",
}


def _without_foreign_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Drops other tools' options that ask for what Forge does anyway, and rejects those that do not."""
    for name, instead in _FOREIGN_OPTIONS.items():
        if options.get(name) not in (None, name.startswith("enable_") or None):
            raise ValueError(f"Forge has no {name}: {instead}")
    return {name: value for name, value in options.items() if name not in _FOREIGN_OPTIONS}


def context(**values: Any) -> dict[str, Any]:
    """Supplies values for the parameters of those names in every step that `add_step` adds."""
    return values


class Pipeline(PipelineGraph):
    """Within `with Pipeline(...)`, calling a step or a stage adds it. Leaving the block validates the graph."""

    def __init__(
        self,
        id: str | None = None,
        user_id: str | None = None,
        app_id: str | None = None,
        visibility: str = "PRIVATE",
        *,
        name: str | None = None,
        context: Mapping[str, Any] | None = None,
        project_name: str | None = None,
        version: str | None = None,
        enable_cache: bool = True,
        client: ForgeClient | None = None,
        **options: Any,
    ) -> None:
        """`name` is `id`, and `app_id` is the project. The options are a pipeline's fields, such as `deadline`."""
        resource_name = _resource_name(id or name or "")
        if visibility != "PRIVATE":
            raise ValueError(f"a pipeline is its tenant's alone, so its visibility cannot be {visibility}")
        caller = inspect.currentframe()
        file = caller.f_back.f_globals.get("__file__") if caller and caller.f_back else None
        super().__init__(
            resource_name,
            project=_resource_name(project) if (project := app_id or project_name) else None,
            version=version,
            context=dict(context or {}),
            enable_cache=enable_cache,
            settings=validate_options(_without_foreign_options(options), PIPELINE_OPTIONS),
            home=Path(file).resolve().parent if file else Path.cwd(),
        )
        self.user_id = user_id
        self.step_versions: dict[str, str] = {}
        self._client = client
        self._added: list[Node] = []
        self._tokens: list[Token[NodeOwner | None]] = []

    def __enter__(self) -> "Pipeline":
        self._tokens.append(building.set(self))
        return self

    def __exit__(self, kind: object, *details: object) -> None:
        building.reset(self._tokens.pop())
        if kind is None:
            self.validate()

    def add_step(self, step: Step[..., Any]) -> "Pipeline":
        """Adds a step whose arguments are other steps' outputs of the same names, or come from the context."""
        if not isinstance(step, Step):
            raise TypeError(f"add_step takes a function with @step, which {step!r} is not")
        self._added.append(Node(self, step, {}))
        return self

    def validate(self) -> None:
        """Raises `ValueError` for a dependency that is not in the pipeline, and for a cycle."""
        wiring.wire(self, self._added)
        self._check_dependencies()

    def needs_server(self) -> bool:
        """Says whether even `generate` needs a server, to fetch a published step."""
        return any(isinstance(node.callee, step_ref) for node in self._all_nodes())

    @property
    def client(self) -> ForgeClient:
        self._client = self._client or ForgeClient()
        return self._client

    def generate(self, output_dir: str | os.PathLike[str]) -> Path:
        """Writes `pipeline.yaml` and each step's code, reproducibly, and returns that file's path."""
        self.validate()
        folder = destinations.Folder(Path(output_dir), lambda: self.client)
        return folder.write(self.id, Compiler(self, folder).spec())

    def upload(self, no_lockfile: bool = False) -> str:
        """
        Stores the pipeline, and returns its version. Each step's is then in `step_versions`, for `step_ref`. The
        server keeps the versions, so no lock file is written either way.
        """
        return str(self.client.store_pipeline(self.id, self._send()[0])["version"])

    def run(
        self,
        inputs: Mapping[str, Any] | None = None,
        timeout: float | None = None,
        monitor_interval: float = 2,
        *,
        context: Mapping[str, Any] | None = None,
        nodepool_id: str | None = None,
        progress: bool | None = None,
        debug: bool = False,
        **options: Any,
    ) -> PipelineResult:
        """
        Uploads its code, runs it and waits. A run that fails is returned too. `nodepool_id` is the queue of the steps
        that name none, `debug` prints the steps' logs at the end, and the options are those of
        `ForgeClient.start_run`.
        """
        options = _without_foreign_options(options)
        params = {**(context or {}), **(inputs or {})}
        self._infer_types(params)
        spec, compiler = self._send()
        for step in [*spec["steps"], *spec.get("finally", [])] if nodepool_id else []:
            step.setdefault("queue", nodepool_id)
        for name in params.keys() & compiler.data_params.keys():
            params[name] = compiler.resolve_path(params[name], compiler.data_params[name], Path.cwd())
        run = self.client.start_run(self.id, spec, params=params, **options)
        try:
            run = self.client.wait_run(
                run.run_id, monitor_interval, timeout=timeout, progress=progress, raise_on_failure=False
            )
        except KeyboardInterrupt:
            self.client.cancel_run(run.run_id)
            raise
        for name, step in run.steps.items() if debug else ():
            for line in self.client.logs(step.job_id) if step.job_id else ():
                print(f"{name}: {line}", file=sys.stderr)
        return PipelineResult(self.client, run, self.nodes + self.last)

    def _send(self) -> tuple[dict[str, Any], Compiler]:
        require_tenant(self.client, self.user_id)
        self.validate()
        compiler = Compiler(self, destinations.Server(self.client))
        spec = compiler.spec()
        self.step_versions = compiler.published()
        return spec, compiler


def _resource_name(given: str) -> str:
    name = given.lower().replace("_", "-")
    if not re.fullmatch(r"[a-z0-9]([-a-z0-9.]{0,61}[a-z0-9])?", name):
        raise ValueError(f"{given!r} cannot be a name, which has up to 63 letters, digits and inner '-', '_' and '.'")
    return name
