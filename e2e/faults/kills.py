"""Jobs in local mode, while its server, its agents and its database's processes get SIGKILL."""

import os
import signal
import sys
from contextlib import suppress
from pathlib import Path

from installation import descendants
from server import Server, new_home
from workload import SETTINGS, Api, Workload, options


def kill_server(server: Server) -> None:
    server.process.kill()
    server.process.wait()
    server.start()


def kill_agents(server: Server) -> None:
    kill([pid for pid in descendants(server.process.pid) if b"dev.nexa.forge.agent.Agent" in command_line(pid)])


def kill_database(server: Server) -> None:
    file = server.home / "database/data/postmaster.pid"
    with suppress(FileNotFoundError, IndexError):
        main = int(file.read_text().split()[0])
        kill([main, *descendants(main)])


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
    with new_home(SETTINGS) as home, Server(home) as server:
        faults = {
            "the server": lambda: kill_server(server),
            "the agents": lambda: kill_agents(server),
            "PostgreSQL": lambda: kill_database(server),
        }
        api = Api(f"http://127.0.0.1:{server.port}", server.key)
        return Workload(api, {}).run(given.jobs, given.seed, faults, given.times)


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
