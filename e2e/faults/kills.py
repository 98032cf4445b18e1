"""Jobs in local mode, while its server, its agents and its database's processes get SIGKILL."""

import json
import os
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from installation import FORGE, descendants
from workload import SETTINGS, Api, Workload, options


class LocalMode:
    def __init__(self, home: Path) -> None:
        home.mkdir()
        (home / "config.yaml").write_text(json.dumps(SETTINGS))
        self.home = home
        self.port = 0
        self.server = self.start()

    def start(self) -> subprocess.Popen[str]:
        environment = os.environ | {"FORGE_HOME": str(self.home)}
        server = subprocess.Popen(
            [FORGE, "up", "--port", str(self.port)], env=environment, stdout=subprocess.PIPE, text=True
        )
        assert server.stdout
        line = server.stdout.readline()
        if "ready" not in line:
            sys.exit(f"forge up did not start: {line}")
        self.port = int(line.rpartition(":")[2])
        return server

    def kill_server(self) -> None:
        self.server.kill()
        self.server.wait()
        self.server = self.start()

    def kill_agents(self) -> None:
        kill([pid for pid in descendants(self.server.pid) if b"dev.nexa.forge.agent.Agent" in command_line(pid)])

    def kill_database(self) -> None:
        """All but the process that watches over the others, which then recovers the database from its log."""
        kill(descendants(int((self.home / "database/data/postmaster.pid").read_text().split()[0])))


def command_line(pid: int) -> bytes:
    with suppress(OSError):
        return Path(f"/proc/{pid}/cmdline").read_bytes()
    return b""


def kill(pids: list[int]) -> None:
    for pid in pids:
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)


def main() -> bool:
    given = options("kills")
    with tempfile.TemporaryDirectory() as folder:
        forge = LocalMode(Path(folder) / "home")
        try:
            api = Api(f"http://127.0.0.1:{forge.port}", (forge.home / "admin.key").read_text().strip())
            faults = {
                "the server": forge.kill_server,
                "the agents": forge.kill_agents,
                "PostgreSQL": forge.kill_database,
            }
            return Workload(api, {}).run(given.jobs, given.seed, faults, given.times)
        finally:
            forge.server.terminate()
            forge.server.wait()


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
