"""Local mode in a temporary folder, driven by the forge command."""

import json
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from server import FORGE, Server, environment, new_home


@dataclass(frozen=True)
class Finished:
    """A step's result, the whole command's time, and the most memory that the step's process held."""

    result: dict[str, Any]
    seconds: float
    step_bytes: int


@dataclass(frozen=True)
class Installation:
    folder: Path
    environment: dict[str, str]
    server: int

    def run(self, step: dict[str, Any]) -> Finished:
        pipeline = {
            "apiVersion": "forge.nexa.dev/v1alpha1",
            "kind": "Pipeline",
            "metadata": {"name": "benchmark"},
            "spec": {"steps": [{"id": "only", **step}]},
        }
        file = self.folder / "pipeline.yaml"
        file.write_text(json.dumps(pipeline))
        step_bytes = 0
        start = time.monotonic()
        with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
            command = subprocess.Popen(
                [FORGE, "run", file, "--no-cache", "--json"], env=self.environment, stdout=output, stderr=errors
            )
            while command.poll() is None:
                step_bytes = max([step_bytes, *map(peak_bytes, descendants(self.server))])
                with suppress(subprocess.TimeoutExpired):
                    command.wait(0.25)
            seconds = time.monotonic() - start
            output.seek(0)
            errors.seek(0)
            if command.returncode != 0:
                raise SystemExit(errors.read() + output.read())
            return Finished(json.load(output)["steps"]["only"]["result"], seconds, step_bytes)


@contextmanager
def started(config: dict[str, Any]) -> Iterator[Installation]:
    with new_home(config) as home, Server(home) as server:
        yield Installation(home.parent, environment(home), server.process.pid)


def descendants(pid: int) -> list[int]:
    parents = {}
    for status in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            parents[int(status.parent.name)] = int(status.read_text().rpartition(")")[2].split()[1])
    family = [pid]
    for member in family:
        family += [child for child, parent in parents.items() if parent == member]
    return family[1:]


def peak_bytes(pid: int) -> int:
    """The kernel's high-water mark of resident memory, or 0 for a process that has gone."""
    with suppress(OSError):
        for line in Path(f"/proc/{pid}/status").read_text().splitlines():
            if line.startswith("VmHWM:"):
                return int(line.split()[1]) * 1024
    return 0


def check(claim: str, met: bool) -> bool:
    print(f"{'ok    ' if met else 'MISSED'} {claim}", flush=True)
    return met
