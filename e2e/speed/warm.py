"""Chains, floods and fan-outs through warm workers, in both homes."""

import json
import statistics
import subprocess
import time
from collections.abc import Callable

import figures
import laptop
import work
from cluster import QUEUE, Cluster
from rest import Rest
from server import new_home

STEPS = 20
JOBS = 1000
NARROW, WIDE = 500, 5000
WORKERS = 4


def local_chain() -> None:
    with new_home(laptop.SETTINGS) as home, laptop.serving(home) as server:
        chain(server.api)


def cluster_chain(cluster: Cluster) -> None:
    cluster.keep_workers(1)
    chain(cluster.api, queue=QUEUE)


def chain(api: Rest, **more: object) -> None:
    first, *later = [work.run(api, work.chain(STEPS, **more)).seconds / STEPS * 1000 for _ in range(4)]
    figures.at_most(f"a chain of {STEPS} on a warm worker", statistics.median(later), 150, "ms a step")
    figures.note(f"the first chain, which warms it: {first:.0f} ms a step; the bare program: {bare_ms():.1f} ms")


def local_jobs() -> None:
    with new_home(laptop.SETTINGS) as home, laptop.serving(home) as server:
        flood(lambda: work.jobs(server.api, JOBS), rounds=3, target=100)


def cluster_jobs(cluster: Cluster) -> None:
    cluster.keep_workers(WORKERS)
    before = cluster.writes()
    flood(lambda: work.jobs(cluster.api, JOBS, queue=QUEUE), rounds=2, target=30)
    figures.at_most("writes to Kubernetes", (cluster.writes() - before) / JOBS / 2, 8, "a job")
    cluster.clear()


def flood(seconds: Callable[[], float], rounds: int, target: int) -> None:
    rates = [JOBS / seconds() for _ in range(rounds)]
    figures.at_least(f"{JOBS:,} jobs, in the last round", rates[-1], target, "a second")
    figures.note(f"round by round, from servers that have just started: {', '.join(f'{rate:.0f}' for rate in rates)}")
    figures.note(f"the bare program, one after another: {1000 / bare_ms():.0f} a second")


def local_fan_out() -> None:
    with new_home(laptop.SETTINGS) as home, laptop.serving(home) as server:
        work.run(server.api, work.fan_out(JOBS))
        compare(*(work.run(server.api, work.fan_out(width)).seconds for width in (NARROW, WIDE)))


def cluster_fan_out(cluster: Cluster) -> None:
    cluster.keep_workers(WORKERS)
    if cluster.writes() < JOBS:
        # Servers that have done nothing yet would make the narrow one slow, and the ratio too good.
        work.run(cluster.api, work.fan_out(NARROW, queue=QUEUE))
    narrow = work.run(cluster.api, work.fan_out(NARROW, queue=QUEUE)).seconds
    before = cluster.writes()
    compare(narrow, work.run(cluster.api, work.fan_out(WIDE, queue=QUEUE)).seconds)
    figures.at_most("writes to Kubernetes", (cluster.writes() - before) / WIDE, 8, "an item")
    sizes = [len(json.dumps(each, separators=(",", ":"))) for each in cluster.resources()]
    figures.at_most("the largest resource", max(sizes) / 1000, 256, "KB")
    figures.at_most("the operator's heap may grow to", cluster.operator_heap_mib(), 512, "MiB")
    figures.at_most("the operator restarted", cluster.operator_restarts(), 0, "times")
    cluster.clear()


def compare(narrow: float, wide: float) -> None:
    figures.at_most(f"a fan-out of {WIDE:,} against one of {NARROW}", wide / narrow, 12, "times as long")
    figures.note(f"{wide:.1f} s and {narrow:.1f} s")


def bare_ms() -> float:
    count = 200
    started = time.monotonic()
    for _ in range(count):
        subprocess.run(["true"], check=True)
    return (time.monotonic() - started) / count * 1000
