"""Local mode, started as a user starts it."""

import json
import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from rest import Rest

ROOT = Path(__file__).resolve().parents[2]
DISTRIBUTION = ROOT / "cli/target/dist"
FORGE = ["sh", str(DISTRIBUTION / "bin/forge")]
SETTINGS = {"limits": {"requestsPerMinute": 10**9}}


@dataclass(frozen=True)
class Server:
    api: Rest
    seconds_to_start: float
    pid: int

    def processor_seconds(self) -> float:
        """Of the server's own process, without PostgreSQL and the agents."""
        fields = Path(f"/proc/{self.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def build() -> None:
    subprocess.run([ROOT / "forge", "--version"], check=True)
    subprocess.run(["sh", DISTRIBUTION / "bin/share-classes"], check=True)


def environment(home: Path) -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if "FORGE_" not in name} | {"FORGE_HOME": str(home)}


@contextmanager
def new_home() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder) / "home"
        home.mkdir()
        (home / "config.yaml").write_text(json.dumps(SETTINGS))
        yield home


@contextmanager
def serving(home: Path) -> Iterator[Server]:
    started = time.monotonic()
    command = [*FORGE, "up", "--port", "0"]
    with subprocess.Popen(command, env=environment(home), stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout
            line = process.stdout.readline()
            if "ready" not in line:
                raise SystemExit(f"forge up did not start: {line}")
            api = Rest(int(line.rpartition(":")[2]), (home / "admin.key").read_text().strip())
            yield Server(api, time.monotonic() - started, process.pid)
        finally:
            process.terminate()
            process.wait()
