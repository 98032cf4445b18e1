"""Steps in Pods of their own, against bare Pods."""

import json
import socket
import statistics
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.client import HTTPException
from itertools import pairwise

import figures
import work
from cluster import OURS, PODS, QUEUE, Cluster, variable
from rest import TIMEOUT_SECONDS, until
from work import Json

STEPS = 20
WIDTH = 50
IDLE_SECONDS = 70


class Sightings:
    """When a watch first showed each Pod, and first showed it ended. A step's Pod goes by its step."""

    def __init__(self) -> None:
        self.created: dict[str, float] = {}
        self.ended: dict[str, float] = {}
        self.failed: set[str] = set()
        self.changed = threading.Condition()

    def note(self, event: Json) -> None:
        metadata, phase = event["object"]["metadata"], event["object"]["status"].get("phase")
        name = metadata.get("labels", {}).get("forge.nexa.dev/step", metadata["name"])
        with self.changed:
            self.created.setdefault(name, time.time())
            if phase in ("Succeeded", "Failed") or event["type"] == "DELETED":
                self.ended.setdefault(name, time.time())
            if phase == "Failed":
                self.failed.add(name)
            self.changed.notify_all()

    def await_ends(self, names: list[str]) -> None:
        with self.changed:
            if not self.changed.wait_for(lambda: self.ended.keys() >= set(names), TIMEOUT_SECONDS):
                raise SystemExit("some Pods never ended")


@contextmanager
def watching(cluster: Cluster) -> Iterator[Sightings]:
    """Starts with no Pod in the namespace, and leaves none."""
    cluster.keep_workers(0)
    sightings = Sightings()
    connection = cluster.kubernetes.connect()
    connection.request("GET", f"{PODS}?watch=true")
    events = connection.getresponse()

    def follow() -> None:
        with suppress(HTTPException, OSError):
            for line in events:
                sightings.note(json.loads(line))

    reader = threading.Thread(target=follow, daemon=True)
    reader.start()
    try:
        yield sightings
        cluster.kubernetes.text("DELETE", PODS)
        until(lambda: not cluster.kubernetes.get(PODS)["items"])
    finally:
        connection.sock.shutdown(socket.SHUT_RDWR)
        reader.join()
        connection.close()


def chain(cluster: Cluster) -> None:
    peer = bare(cluster, cluster.worker_image, rounds=STEPS, at_once=1)
    with watching(cluster) as seen:
        before = cluster.writes(), cluster.writes("runs")
        done = work.run(cluster.api, work.chain(STEPS))
        steps = [f"s{index}" for index in range(STEPS)]
        seen.await_ends(steps)
    compare(f"a chain of {STEPS}", done.seconds, peer, 1.5)

    gaps = [(seen.created[after] - seen.ended[step]) * 1000 for step, after in pairwise(steps)]
    figures.at_most("from a Pod's end to the next Pod, median", statistics.median(gaps), 100, "ms")
    figures.at_most("the same, 99th percentile", figures.percentile(gaps, 99), 500, "ms")
    # Forge goes on when it has a step's report, which comes before Kubernetes knows of the Pod's end.
    reported = {
        job["metadata"]["labels"]["forge.nexa.dev/step"]: work.moment(job["status"]["attempts"][-1]["finishedAt"])
        for job in cluster.kubernetes.get(f"{OURS}/jobs")["items"]
        if job["metadata"].get("labels", {}).get("forge.nexa.dev/run") == done.run["run_id"].replace("_", "-")
    }
    gaps = [(seen.created[after] - reported[step]) * 1000 for step, after in pairwise(steps)]
    figures.note(f"from a step's report to the next Pod: median {statistics.median(gaps):.0f} ms, most {max(gaps):.0f}")
    count_writes(cluster, before, STEPS)
    cluster.clear()


def wide(cluster: Cluster) -> None:
    peer = bare(cluster, cluster.worker_image, rounds=1, at_once=WIDTH)
    with watching(cluster):
        before = cluster.writes(), cluster.writes("runs")
        done = work.run(cluster.api, work.chain(WIDTH, after=[]))
    compare(f"{WIDTH} steps side by side", done.seconds, peer, 3)
    count_writes(cluster, before, WIDTH)
    cluster.clear()


def own_image(cluster: Cluster) -> None:
    """Such a step's Pod has three containers: an agent, the user's, and an agent again."""
    image = variable("CLUSTER_REGISTRY") + "/busybox"
    peer = bare(cluster, image, rounds=STEPS, at_once=1)
    with watching(cluster):
        done = work.run(cluster.api, work.chain(STEPS, image=image))
    compare(f"a chain of {STEPS} in the user's own image", done.seconds, peer, 1.5)
    cluster.clear()


def idle(cluster: Cluster) -> None:
    """With a warm worker, a run that has ended, a job that is running, and one that waits for it."""
    cluster.keep_workers(1)
    work.run(cluster.api, work.chain(2, queue=QUEUE))
    running, waiting = (
        cluster.api.post("/api/jobs/command", {"command": ["sleep", "3600"], "queue": QUEUE})["job_id"]
        for _ in range(2)
    )
    until(
        lambda: {cluster.api.get(f"/api/jobs/{job}")["status"] for job in (running, waiting)} == {"running", "pending"}
    )
    time.sleep(5)
    before = cluster.writes() + cluster.writes("runs")
    time.sleep(IDLE_SECONDS)
    writes = cluster.writes() + cluster.writes("runs") - before
    figures.at_most(f"in {IDLE_SECONDS} s in which nothing changes", writes, 0, "writes")
    cluster.clear()


def bare(cluster: Cluster, image: str, rounds: int, at_once: int) -> float:
    """The seconds that a script takes which creates Pods, and watches for their ends."""
    security = {"allowPrivilegeEscalation": False, "capabilities": {"drop": ["ALL"]}}
    container = {"name": "step", "image": image, "imagePullPolicy": "IfNotPresent", "command": ["true"]}
    spec = {
        "restartPolicy": "Never",
        "automountServiceAccountToken": False,
        "securityContext": {"runAsNonRoot": True, "runAsUser": 65532, "seccompProfile": {"type": "RuntimeDefault"}},
        "containers": [container | {"securityContext": security}],
    }

    def batch(seen: Sightings, count: int) -> None:
        names = [f"bare-{uuid.uuid4().hex[:8]}" for _ in range(count)]
        for name in names:
            cluster.kubernetes.post(PODS, {"metadata": {"name": name}, "spec": spec})
        seen.await_ends(names)
        if seen.failed:
            raise SystemExit(f"bare Pods failed: {seen.failed}")

    with watching(cluster) as seen:
        # The first pulls the image.
        batch(seen, 1)
        started = time.monotonic()
        for _ in range(rounds):
            batch(seen, at_once)
        return time.monotonic() - started


def compare(what: str, seconds: float, peer: float, target: float) -> None:
    figures.at_most(f"{what}, against bare Pods", seconds / peer, target, "times as long")
    figures.note(f"{seconds:.1f} s and {peer:.1f} s")


def count_writes(cluster: Cluster, before: tuple[int, int], jobs: int) -> None:
    figures.at_most("writes to Kubernetes", (cluster.writes() - before[0]) / jobs, 8, "a job")
    figures.note(f"and {cluster.writes('runs') - before[1]} to the run's own resource")
