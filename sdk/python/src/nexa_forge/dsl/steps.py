"""Functions as steps, and steps that were published earlier."""

import functools
import inspect
import json
import re
import stat
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar, overload

from nexa_forge.client import ForgeClient
from nexa_forge.dsl import bundles
from nexa_forge.dsl.extraction import ExtractedFunction
from nexa_forge.dsl.nodes import Node, building
from nexa_forge.dsl.options import STEP_OPTIONS, ComputeInfo, validate_options

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

DEFINITION = "step.json"
_ID = r"[A-Za-z]([-_A-Za-z0-9]{0,56}[A-Za-z0-9])?"


@dataclass(frozen=True)
class Definition:
    """Describes how to run a bundle. It is stored in the bundle, so a published step is self-contained."""

    id: str
    handler: str
    parameters: list[str]
    required: list[str]
    returns: list[str]
    requirements: list[str]
    python_version: str | None
    image: str | None
    resources: dict[str, Any]
    secrets: dict[str, str] = field(default_factory=dict)
    # The store keeps no file modes.
    executables: list[str] = field(default_factory=list)

    def require_fit(self, arguments: Mapping[str, Any]) -> None:
        """`**` among the parameters stands for any name."""
        if missing := [name for name in self.required if name not in arguments]:
            raise TypeError(f"{self.id} needs the argument {missing[0]!r}")
        if "**" not in self.parameters and (unknown := [name for name in arguments if name not in self.parameters]):
            raise TypeError(f"{self.id} has no parameter {unknown[0]!r}; it has {', '.join(self.parameters) or 'none'}")


class Step(Generic[Arguments, Returned]):
    """Calling it adds a node within `with Pipeline(...)`, and elsewhere simply calls the function."""

    saves = True

    def __init__(
        self,
        function: Callable[Arguments, Returned],
        *,
        id: str | None = None,
        requirements: Sequence[str] | str = (),
        assets: Sequence[str | Path] = (),
        compute: ComputeInfo | None = None,
        python_version: str | None = None,
        base_image: str | None = None,
        platform: str | None = None,
        secrets: Mapping[str, str] | None = None,
        inputs: Sequence[str] = (),
        outputs: Sequence[str] | None = None,
        **options: Any,
    ) -> None:
        functools.update_wrapper(self, function, updated=())
        self.step_function = function
        self.id = id or function.__name__.strip("_").replace("_", "-")
        self.inputs = [inputs] if isinstance(inputs, str) else list(inputs)
        self.names_outputs = outputs is not None
        self.outputs = ["result"] if outputs is None else [outputs] if isinstance(outputs, str) else list(outputs)
        self.settings = validate_options(options, STEP_OPTIONS - {"image", "secrets", "shards", "backend"})
        self.signature = inspect.signature(function)
        self.scope = bundles.scope_of(function)
        self.home = bundles.base_directory(self.scope)
        self._assets = [self.home / asset for asset in ([assets] if isinstance(assets, str | Path) else assets)]
        self._requirements = [requirements] if isinstance(requirements, str) else list(requirements)
        self._check(platform, python_version)
        named = [p for p in self.signature.parameters.values() if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
        self.definition = Definition(
            id=self.id,
            handler=f"{bundles.MODULE}.{function.__name__}",
            parameters=[p.name for p in named] + ["**"] * (len(named) < len(self.signature.parameters)),
            required=[p.name for p in named if p.default is p.empty],
            returns=self.outputs,
            requirements=[],
            python_version=python_version,
            image=base_image,
            resources=compute.resources() if compute else {},
            secrets=dict(secrets or {}),
        )

    def _check(self, platform: str | None, python_version: str | None) -> None:
        if not re.fullmatch(_ID, self.id):
            raise ValueError(f"{self.id!r} cannot be a step's id, which has letters, digits and inner '-' and '_'")
        if platform not in (None, "linux/amd64"):
            raise ValueError(f"{self.id}: Forge builds no images, and runs on linux/amd64 only, not {platform}")
        if python_version is not None and not (type(python_version) is str and re.fullmatch(r"3\.\d+", python_version)):
            raise ValueError(f'{self.id}: python_version must be text such as "3.12", not {python_version!r}')
        if any(p.kind in (p.POSITIONAL_ONLY, p.VAR_POSITIONAL) for p in self.signature.parameters.values()):
            raise ValueError(f"{self.id}: a step gets its arguments by name, so it cannot have *args or /")
        for name in self.outputs:
            if not re.fullmatch(r"[A-Za-z_][-\w]*", name, re.ASCII) or name == "metrics":
                raise ValueError(f"{self.id}: {name!r} cannot be an output's name")

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        pipeline = building.get()
        if pipeline is None:
            return self.step_function(*arguments, **named)
        given = dict(zip(self.definition.parameters, arguments, strict=False))
        self.signature.bind(*arguments, **named)
        return Node(pipeline, self, given | named)

    def test(self, *arguments: Arguments.args, **named: Arguments.kwargs) -> Returned:
        """Calls the function here and now, also within a pipeline."""
        token = building.set(None)
        try:
            return self.step_function(*arguments, **named)
        finally:
            building.reset(token)

    def classes(self) -> set[str]:
        """Returns the classes of the step's own file that it uses, and so may return."""
        return ExtractedFunction(self.step_function, self.scope).classes

    def bundle(self, classes: Iterable[str] = ()) -> tuple[Definition, dict[str, bytes]]:
        """Builds the bundle on each call, as helpers may be defined later. `classes` are those of its arguments."""
        lines, named = self._read_requirements()
        extracted = ExtractedFunction(self.step_function, self.scope, classes)
        files = bundles.gather(extracted.source, self._assets + named, self.home)
        if DEFINITION in files:
            raise ValueError(f"{self.id}: no asset may be called {DEFINITION}")
        definition = replace(
            self.definition,
            handler=f"{bundles.MODULE}.{extracted.handler}",
            requirements=lines,
            executables=[name for name, file in files.items() if file.stat().st_mode & stat.S_IXUSR],
        )
        own = {f"{bundles.MODULE}.py": extracted.source, DEFINITION: json.dumps(asdict(definition), indent=2) + "\n"}
        content = {name: file.read_bytes() for name, file in files.items()}
        return definition, content | {name: text.encode() for name, text in own.items()}

    def _read_requirements(self) -> tuple[list[str], list[Path]]:
        """A wheel or a project that is named by its path is included in the bundle."""
        lines: list[str] = []
        files: list[Path] = []
        waiting = [(line, self.home) for line in self._requirements]
        while waiting:
            line, folder = waiting.pop(0)
            line = re.sub(r"(^|\s)#.*", "", line).strip()
            listing = re.fullmatch(r"(?:-r\s*|--requirement[\s=]+)?(\S+\.txt)", line)
            if listing and "://" not in line:
                path = folder / listing[1]
                if not path.is_file():
                    raise ValueError(f"{self.id}: there is no file {path}")
                text = path.read_bytes()
                decoded = text.decode("utf-16" if text[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
                waiting[:0] = [(inner, path.parent) for inner in re.sub(r"\\\r?\n", " ", decoded).splitlines()]
            elif "://" not in line and (line.startswith((".", "/")) or line.endswith((".whl", ".tar.gz"))):
                files.append(folder / line)
                lines.append("./" + bundles.bundle_path(folder / line, self.home))
            elif line:
                lines.append(line)
        return lines, files


@overload
def step(function: Callable[Arguments, Returned], /) -> Step[Arguments, Returned]: ...


@overload
def step(**options: Any) -> Callable[[Callable[Arguments, Returned]], Step[Arguments, Returned]]: ...


def step(function: Any = None, /, **options: Any) -> Any:
    """Makes a function a step. The options are those of `Step`, and a step's own fields such as `retry`."""
    return Step(function, **options) if function is not None else lambda later: Step(later, **options)


class step_ref:
    """Refers to a step that `forge upload` published. Its version is the id of its bundle, which never changes."""

    saves = True
    outputs = None

    def __init__(
        self,
        id: str,
        version_id: str,
        user_id: str | None = None,
        app_id: str | None = None,
        secrets: Mapping[str, str] | None = None,
    ) -> None:
        """A tenant's steps are for all of its projects, so `app_id` narrows nothing."""
        if not re.fullmatch(r"files_[0-9a-f]{12}", version_id):
            raise ValueError(f"{id}: version_id must be one that `forge upload` printed, not {version_id!r}")
        self.id = id
        self.version_id = version_id
        self.user_id = user_id
        self.app_id = app_id
        self.secrets = dict(secrets or {})

    @classmethod
    def from_url(cls, url: str, *, secrets: Mapping[str, str] | None = None) -> "step_ref":
        """Only the path is read. The step is looked for on the pipeline's own server."""
        match = re.search(r"(?:^|/)users/([^/]+)/apps/([^/]+)/pipeline_steps/([^/]+)/versions/([^/?#]+)/?$", url)
        if match is None:
            raise ValueError(f"{url!r} does not end in users/USER/apps/APP/pipeline_steps/STEP/versions/VERSION")
        return cls(match[3], match[4], match[1], match[2], secrets)

    def __call__(self, **arguments: Any) -> Node:
        pipeline = building.get()
        if pipeline is None:
            raise ValueError(f"the code of {self.id} is on the server, so it can be called only within a Pipeline")
        return Node(pipeline, self, arguments)

    def fetch(self, client: ForgeClient) -> Definition:
        require_tenant(client, self.user_id)
        if DEFINITION not in [file.path for file in client.artifact(self.version_id).files]:
            raise ValueError(f"{self.version_id} is not a version of any step")
        definition = Definition(**json.loads(client.read(self.version_id, DEFINITION)))
        if definition.id != self.id:
            raise ValueError(f"{self.version_id} is a version of {definition.id}, not of {self.id}")
        return replace(definition, secrets=definition.secrets | self.secrets)


def require_tenant(client: ForgeClient, user_id: str | None) -> None:
    if user_id is not None and user_id != (own := client.billing()["user_id"]):
        raise ValueError(f"the API key is {own}'s, and nothing is shared with the tenant {user_id}")
