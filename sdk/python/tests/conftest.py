import json
import os
import re
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import pytest

from nexa_forge import ForgeClient

ROOT = Path(__file__).resolve().parents[3]
FORGE = ["sh", str(ROOT / "cli/target/dist/bin/forge")]
TIMEOUT_SECONDS = 600
# A test's JVMs end before the optimising compiler would repay its CPU time, the tiny model gains nothing from a second
# thread, and `python3` on the PATH may be a slow wrapper script.
SPEED_UPS = {"JAVA_TOOL_OPTIONS": "-XX:TieredStopAtLevel=1", "OMP_NUM_THREADS": "1", "FORGE_PYTHON": sys.executable}


def until(condition):
    deadline = time.monotonic() + TIMEOUT_SECONDS
    while not (found := condition()):
        assert time.monotonic() < deadline, "the condition never came to hold"
        time.sleep(0.05)
    return found


@dataclass
class Server:
    url: str
    key: str
    home: Path

    def environment(self):
        """A user's, whose Python has not got the SDK."""
        kept = {name: value for name, value in os.environ.items() if not re.match("NEXA_|PYTHONPATH|FORGE_", name)}
        return kept | SPEED_UPS | {"FORGE_HOME": str(self.home)}

    def forge(self, *arguments, code=0, cwd=None):
        command = [*FORGE, *map(str, arguments)]
        done = subprocess.run(
            command, env=self.environment(), cwd=cwd, capture_output=True, text=True, timeout=TIMEOUT_SECONDS
        )
        assert done.returncode == code, done.stderr
        return json.loads(done.stdout) if "--json" in arguments and done.stdout else done.stdout + done.stderr


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """A real `forge up`, with the tiny model in place of the built-in one."""
    folder = tmp_path_factory.mktemp("server")
    server = Server("", "", folder / "home")
    subprocess.run(["sh", ROOT / "testkit/install-tiny-model", server.home], check=True)
    log = folder / "log"
    with log.open("w") as output:
        process = subprocess.Popen(
            [*FORGE, "up", "--port", "0"], env=server.environment(), stdout=output, stderr=output
        )
    try:
        until(lambda: "Ctrl-C" in log.read_text() or process.poll() is not None)
        assert process.poll() is None, log.read_text()
        server.url = re.search(r"http://127\.0\.0\.1:\d+", log.read_text())[0]
        server.key = (server.home / "admin.key").read_text().strip()
        yield server
    finally:
        process.terminate()
        process.wait(TIMEOUT_SECONDS)


@pytest.fixture(autouse=True)
def no_other_server(monkeypatch, tmp_path):
    for name in [name for name in os.environ if name.startswith("NEXA_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("FORGE_HOME", str(tmp_path / "no-home"))


@pytest.fixture
def client(server, monkeypatch):
    monkeypatch.setenv("NEXA_FORGE_BASE_URL", server.url)
    monkeypatch.setenv("NEXA_FORGE_API_KEY", server.key)
    with ForgeClient() as client:
        yield client


# What examples/python/diamond gives, wherever it runs.
DIAMOND = {"words": 4, "loud": "FORGE MAKES MODELS QUICKLY!", "signature": "354a6c10998b"}
