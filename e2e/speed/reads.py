"""Status reads while the history holds a million jobs, all of which have lost their resources."""

import os
import random
import selectors
import shutil
import socket
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

import figures
import laptop
import work
from rest import Rest
from server import new_home

JOBS = 1_000_000
CLIENTS = 16
SECONDS = 20

# Copies of a real job's row, each with a name and a uid of its own, a second apart.
FILL = f"""
insert into history (uid, kind, tenant, name, version, status, ended, job_type, created_at, body)
select 'uid-' || n, kind, tenant, 'job-command-' || n, version, status, ended, job_type,
       created_at - n * interval '1 second', replace(replace(body, name, 'job-command-' || n), uid, 'uid-' || n)
from (select * from history where kind = 'Job' and ended limit 1) one, generate_series(1, {JOBS}) n;
analyze history;
checkpoint;
"""


def statuses() -> None:
    if not shutil.which("psql"):
        raise SystemExit("reads needs psql, to fill the history")
    with new_home(laptop.SETTINGS) as home:
        with laptop.serving(home) as server:
            work.jobs(server.api, 1)
            fill(home)
        with laptop.serving(home) as server:
            figures.at_most(f"forge up with {JOBS:,} jobs in the history", server.seconds_to_start, 6, "s")
            measure(server)


def measure(server: laptop.Serving) -> None:
    api = server.api
    chance = random.Random(1)

    def any_job() -> tuple[str, str]:
        job = f"job_command_{chance.randint(1, JOBS)}"
        return f"/api/jobs/{job}", f'"{job}"'

    first = load(api, any_job)
    before = server.processor_seconds()
    times = load(api, any_job)
    used = server.processor_seconds() - before
    peer = load(api, lambda: ("/health", "ok"))
    figures.at_least(f"status reads by {CLIENTS} clients", len(times) / SECONDS, 2000, "a second")
    figures.at_most("their 99th percentile", figures.percentile(times, 99) * 1000, 50, "ms")
    figures.note(f"the server's processor time: {used / len(times) * 1000:.2f} ms a read")
    figures.note(f"in the server's first {SECONDS} s: {len(first) / SECONDS:,.0f} a second")
    figures.note(f"/health, with no key and no database: {len(peer) / SECONDS:,.0f} a second")
    for query in ("", "?status=failed", "?pipeline=none"):
        started = time.monotonic()
        api.get(f"/api/jobs{query}")
        figures.note(f"GET /api/jobs{query}: {(time.monotonic() - started) * 1000:.0f} ms")


def fill(home: Path) -> None:
    port = (home / "database/data/postmaster.pid").read_text().splitlines()[3]
    subprocess.run(
        ["psql", "-qX", "-v", "ON_ERROR_STOP=1", "-h", "127.0.0.1", "-p", port, "-U", "postgres"],
        input=FILL.encode(),
        env=os.environ | {"PGPASSWORD": (home / "database.key").read_text().strip()},
        check=True,
    )


def load(api: Rest, pick: Callable[[], tuple[str, str]]) -> list[float]:
    """Each request's time. `pick` gives a path, and a text that its answer must hold.

    On bare sockets, as http.client would take a good part of the processors that the server needs.
    """
    headers = "".join(f"{name}: {value}\r\n" for name, value in api.headers.items())
    asked: dict[socket.socket, tuple[float, bytes, bytearray]] = {}
    times = []

    def ask(client: socket.socket) -> None:
        path, expected = pick()
        asked[client] = (time.monotonic(), expected.encode(), bytearray())
        client.sendall(f"GET {path} HTTP/1.1\r\nHost: localhost\r\n{headers}\r\n".encode())

    with selectors.DefaultSelector() as selector:
        end = time.monotonic() + SECONDS
        for _ in range(CLIENTS):
            client = socket.create_connection(("127.0.0.1", api.port))
            selector.register(client, selectors.EVENT_READ, client)
            ask(client)
        while asked:
            for key, _ in selector.select(SECONDS) or stop("the server fell silent"):
                started, expected, answer = asked[key.data]
                answer += key.data.recv(65536) or stop("the server closed a connection")
                head, gap, body = answer.partition(b"\r\n\r\n")
                if not gap or len(body) < int(head.lower().partition(b"content-length:")[2].split()[0]):
                    continue
                if not head.startswith(b"HTTP/1.1 200") or expected not in body:
                    stop(f"a wrong answer: {answer.decode()}")
                times.append(time.monotonic() - started)
                if time.monotonic() < end:
                    ask(key.data)
                else:
                    selector.unregister(key.data)
                    key.data.close()
                    del asked[key.data]
    return times


def stop(cause: str) -> NoReturn:
    raise SystemExit(cause)
