"""Local mode in a temporary folder, driven by the forge command."""

import json
import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

FORGE = Path(__file__).resolve().parents[2] / "forge"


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
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        home = folder / "home"
        home.mkdir()
        (home / "config.yaml").write_text(json.dumps(config))
        environment = {key: value for key, value in os.environ.items() if "FORGE_" not in key}
        environment["FORGE_HOME"] = str(home)
        log = folder / "up.log"
        with log.open("w") as output:
            server = subprocess.Popen([FORGE, "up", "--port", "0"], env=environment, stdout=output, stderr=output)
        try:
            while "ready" not in log.read_text():
                if server.poll() is not None:
                    raise SystemExit(log.read_text())
                time.sleep(0.2)
            yield Installation(folder, environment, server.pid)
        finally:
            server.terminate()
            server.wait()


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
