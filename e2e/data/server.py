"""Starts `forge up` on a home of its own."""

import json
import os
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

FORGE = Path(__file__).resolve().parents[2] / "forge"


@contextmanager
def new_home(settings: Mapping[str, object]) -> Iterator[Path]:
    """It stands in a temporary folder, which may take other files."""
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder) / "home"
        home.mkdir()
        (home / "config.yaml").write_text(json.dumps(settings))
        yield home


def environment(home: Path) -> dict[str, str]:
    theirs = {name: value for name, value in os.environ.items() if "FORGE_" not in name or name == "FORGE_DASHBOARD"}
    return theirs | {"FORGE_HOME": str(home)}


class Server:
    def __init__(self, home: Path, forge: Sequence[str] = (str(FORGE),)) -> None:
        self.home = home
        self.forge = forge
        self.port = 0

    def start(self) -> None:
        """Returns once it is ready. A later start takes the same port."""
        command = [*self.forge, "up", "--port", str(self.port)]
        self.process = subprocess.Popen(command, env=environment(self.home), stdout=subprocess.PIPE, text=True)
        assert self.process.stdout
        line = self.process.stdout.readline()
        if "ready" not in line:
            self.process.terminate()
            raise SystemExit(f"forge up did not start: {line}")
        self.port = int(line.rpartition(":")[2])
        self.key = (self.home / "admin.key").read_text().strip()

    def __enter__(self) -> "Server":
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.process.terminate()
        self.process.communicate()
