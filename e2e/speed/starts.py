"""How long the forge command takes to start."""

import resource
import statistics
import subprocess
import time
from collections.abc import Sequence
from pathlib import Path

import figures
import laptop
from server import environment, new_home

REPEATS = 5


def validate() -> None:
    file = laptop.DISTRIBUTION / "pipelines/quickstart.yaml"
    with new_home(laptop.SETTINGS) as home:
        before = processor_seconds()
        figures.at_most("forge validate", seconds([*laptop.FORGE, "validate", file], environment(home)), 1, "s")
        figures.note(f"processor time: {(processor_seconds() - before) / REPEATS:.2f} s")
        checkout = seconds([laptop.ROOT / "forge", "validate", file], environment(home))
        figures.at_most("the same through ./forge, which looks for changed sources", checkout, 1, "s")
        figures.note(f"java -version: {seconds(['java', '-version'], environment(home)):.2f} s")


def up() -> None:
    times = []
    with new_home(laptop.SETTINGS) as home:
        for _ in range(4):
            with laptop.serving(home) as server:
                times.append(server.seconds_to_start)
                used = server.processor_seconds()
    figures.at_most("forge up until ready, on a later start", statistics.median(times[1:]), 6, "s")
    figures.note(f"the server's processor time until then: {used:.1f} s")
    figures.note(f"the first start, which makes the database: {times[0]:.1f} s")


def seconds(command: Sequence[str | Path], environment: dict[str, str]) -> float:
    times = []
    for _ in range(REPEATS):
        started = time.monotonic()
        subprocess.run(command, env=environment, check=True, capture_output=True)
        times.append(time.monotonic() - started)
    return statistics.median(times)


def processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
