"""Where a compiled pipeline's code and data go: into a folder for Git, or to a server."""

import os
import shutil
import tempfile
from collections.abc import Callable, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

import yaml

from nexa_forge.client import ForgeClient
from nexa_forge.dsl.steps import DEFINITION

FILE = "pipeline.yaml"
_HEADER = "# Generated from Python. Change that, and compile it again.\n"


def _write(folder: Path, files: Mapping[str, bytes]) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def increase_indent(self, flow: bool = False, indentless: bool = False) -> None:
        super().increase_indent(flow, False)


_Dumper.add_representer(
    list,
    lambda dumper, items: dumper.represent_sequence(
        "tag:yaml.org,2002:seq", items, flow_style=not any(isinstance(item, dict | list) for item in items)
    ),
)


def _number(dumper: _Dumper, value: float) -> yaml.Node:
    """Writes a float as Java prints it, because Forge reads any other spelling in an untyped field as a string."""
    sign, digits, _ = Decimal(repr(value)).normalize().as_tuple()
    plain = value == 0 or (1e-3 <= abs(value) < 1e7 and len(digits) <= 15)
    mantissa = f"{'-' * sign}{digits[0]}.{''.join(map(str, digits[1:])) or 0}"
    text = repr(value) if plain else f"{mantissa}E{Decimal(repr(value)).adjusted():+}"
    return dumper.represent_scalar("tag:yaml.org,2002:float", text)


_Dumper.add_representer(float, _number)


class Folder:
    """Nothing is written until `write`, so a pipeline that does not compile leaves the last output as it was."""

    def __init__(self, folder: Path, connect: Callable[[], ForgeClient]) -> None:
        self._folder = folder.resolve()
        self._files: dict[str, bytes] = {}
        self.client = connect

    def code(self, name: str, files: Mapping[str, bytes]) -> str:
        self._files |= {f"steps/{name}/{path}": content for path, content in files.items()}
        return f"steps/{name}"

    def data(self, path: Path, artifact_type: str) -> str:
        relative = Path(os.path.relpath(path.resolve(), self._folder)).as_posix()
        return relative if relative.startswith(".") else f"./{relative}"

    def write(self, name: str, spec: Mapping[str, Any]) -> Path:
        """Writes the pipeline and its bundles, replacing only files that were generated earlier."""
        file, steps = self._folder / FILE, self._folder / "steps"
        ours = file.is_file() and file.read_bytes().startswith(_HEADER.encode())
        old = [path.parent for path in steps.glob(f"*/{DEFINITION}")] if ours else []
        wanted = {steps / path.split("/")[1] for path in self._files}
        for path in sorted(wanted - set(old)) + ([] if ours else [file]):
            if path.exists():
                raise FileExistsError(f"{path} exists and was not generated; choose another folder")
        document = {
            "apiVersion": "forge.nexa.dev/v1alpha1",
            "kind": "Pipeline",
            "metadata": {"name": name},
            "spec": spec,
        }
        text = _HEADER + yaml.dump(document, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=120)
        for folder in old:
            shutil.rmtree(folder)
        _write(self._folder, {FILE: text.encode(), **self._files})
        return file


class Server:
    def __init__(self, client: ForgeClient) -> None:
        self._client = client

    def code(self, name: str, files: Mapping[str, bytes]) -> str:
        with tempfile.TemporaryDirectory() as folder:
            _write(Path(folder), files)
            return self._client.upload(folder, "files")

    def data(self, path: Path, artifact_type: str) -> str:
        return self._client.upload(path, artifact_type)

    def client(self) -> ForgeClient:
        return self._client
