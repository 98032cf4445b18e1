"""Local mode, started as a user starts it."""

import os
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from rest import Rest
from server import Server

ROOT = Path(__file__).resolve().parents[2]
DISTRIBUTION = ROOT / "cli/target/dist"
FORGE = ["sh", str(DISTRIBUTION / "bin/forge")]
SETTINGS = {"limits": {"requestsPerMinute": 10**9}}


@dataclass(frozen=True)
class Serving:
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


@contextmanager
def serving(home: Path) -> Iterator[Serving]:
    started = time.monotonic()
    with Server(home, FORGE) as server:
        yield Serving(Rest(server.port, server.key), time.monotonic() - started, server.process.pid)
