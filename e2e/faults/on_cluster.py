"""Jobs on two API servers and two operators while everything dies in turn; then a restore and a rolling restart.

Only a process on the node can send a container SIGKILL, so the cluster's one node must be this machine.
"""

import json
import random
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from cluster import OURS, QUEUE, SYSTEM, TENANT, Cluster, installed, kubectl, listening, variable
from installation import check
from kills import kill
from laptop import ROOT
from rest import until
from restore import restored
from workload import SETTINGS, Api, Json, Workload, none, options

COMPONENT = "app.kubernetes.io/component"
OUTAGE_SECONDS = 10
PROBE = Path(__file__).with_name("probe.py").read_text()


def pods(namespace: str, selector: str = "") -> list[Json]:
    found = json.loads(kubectl(f"--namespace {namespace} get pods --output json --selector={selector}"))["items"]
    return [pod for pod in found if pod["status"]["phase"] == "Running" and "deletionTimestamp" not in pod["metadata"]]


def processes(pod: Json) -> list[int]:
    """Each of its containers has the Pod's own hosts file mounted."""
    found = []
    for mounts in Path("/proc").glob("[0-9]*/mountinfo"):
        with suppress(OSError):
            if f"/{pod['metadata']['uid']}/etc-hosts /etc/hosts " in mounts.read_text():
                found.append(int(mounts.parent.name))
    return found


def leader() -> list[Json]:
    holders = kubectl(f"--namespace {SYSTEM} get leases --output jsonpath={{.items[*].spec.holderIdentity}}")
    return [pod for pod in pods(SYSTEM, f"{COMPONENT}=operator") if pod["metadata"]["name"] in holders]


def kill_one(namespace: str, candidates: Callable[[], list[Json]], chance: random.Random) -> None:
    pod = chance.choice(until(lambda: [pod for pod in candidates() if processes(pod)], every=1))
    kill(processes(pod))
    # The kubelet would wait longer before each new start.
    kubectl(f"--namespace {namespace} delete pod {pod['metadata']['name']} --ignore-not-found --wait=false")


def send(name: signal.Signals, component: str) -> None:
    subprocess.run([*variable("CLUSTER_SIGNAL").split(), name.name.removeprefix("SIG"), component], check=True)


def freeze_s3() -> None:
    """Frozen and not killed, as an S3 server for tests need not keep what it has acknowledged."""
    send(signal.SIGSTOP, "s3")
    try:
        time.sleep(OUTAGE_SECONDS)
    finally:
        send(signal.SIGCONT, "s3")


def kill_kubernetes() -> None:
    send(signal.SIGKILL, "kube-apiserver")
    time.sleep(1)
    until(lambda: subprocess.run(["kubectl", "get", "--raw", "/readyz"], capture_output=True).returncode == 0)


def one_result_each() -> bool:
    jobs = json.loads(kubectl(f"get --raw {OURS}/jobs"))["items"]
    outcomes = {
        job["metadata"]["name"]: [each.get("outcome") for each in job["status"].get("attempts", [])] for job in jobs
    }
    return none(
        "Jobs have two completed attempts", [name for name, each in outcomes.items() if each.count("Completed") > 1]
    )


def rolling_restart(key: str) -> bool:
    """The requests come from a Pod, so that they pass through the Service as a client's do."""
    restart = f"--namespace {SYSTEM} rollout"
    for component in ("api-server", "operator"):
        kubectl(f"{restart} status deployment/forge-{component} --timeout 10m")
    image = variable("CLUSTER_REGISTRY") + "/java"
    run = f"kubectl --namespace {SYSTEM} run probe --restart Never --image {image} --command --"
    subprocess.run([*run.split(), "python3", "-u", "-c", PROBE, key, QUEUE], check=True)
    kubectl(f"--namespace {SYSTEM} wait pod/probe --for condition=Ready --timeout 5m")
    until(lambda: "sending" in kubectl(f"--namespace {SYSTEM} logs probe"))

    old = {pod["metadata"]["uid"] for pod in pods(SYSTEM, f"{COMPONENT}=api-server")}
    kubectl(f"{restart} restart deployment/forge-api-server deployment/forge-operator")
    for component in ("api-server", "operator"):
        kubectl(f"{restart} status deployment/forge-{component} --timeout 10m")
    until(
        lambda: (
            not old
            & set(kubectl(f"--namespace {SYSTEM} get pods --output jsonpath={{.items[*].metadata.uid}}").split())
        )
    )

    kubectl(f"--namespace {SYSTEM} exec probe -- touch /tmp/stop")
    kubectl(f"--namespace {SYSTEM} wait pod/probe --for jsonpath={{.status.phase}}=Succeeded --timeout 10m")
    seen = json.loads(kubectl(f"--namespace {SYSTEM} logs probe --tail 1"))
    return all(
        [
            none(f"of {seen['requests']} requests failed during a rolling restart", seen["failures"]),
            check(f"{seen['completed']} of its {seen['jobs']} jobs completed", seen["completed"] == seen["jobs"] > 0),
        ]
    )


def double(cluster: Cluster) -> None:
    values = SETTINGS | {"apiServer": {"replicas": 2}, "operator": {"replicas": 2}}
    helm = f"helm upgrade forge charts/nexa-forge --namespace {SYSTEM} --reuse-values --values - --wait --timeout 10m"
    subprocess.run(helm.split(), input=json.dumps(values).encode(), cwd=ROOT, check=True, stdout=subprocess.DEVNULL)
    cluster.keep_workers(3)


def exercise(cluster: Cluster, jobs: int, seed: int, times: int) -> bool:
    chance = random.Random(seed)
    faults = {
        "the leading operator": lambda: kill_one(SYSTEM, leader, chance),
        "an API server": lambda: kill_one(SYSTEM, lambda: pods(SYSTEM, f"{COMPONENT}=api-server"), chance),
        "PostgreSQL": lambda: kill_one(SYSTEM, lambda: pods(SYSTEM, f"{COMPONENT}=database"), chance),
        "a worker": lambda: kill_one(TENANT, lambda: pods(TENANT), chance),
        "S3": freeze_s3,
        "the Kubernetes API": kill_kubernetes,
    }
    double(cluster)
    with listening("proxy --port 0") as port:
        key = cluster.api.headers["Authorization"].removeprefix("Bearer ")
        # A forwarded port leads to one Pod and dies with it. This way leads to any that is ready.
        api = Api(f"http://127.0.0.1:{port}/api/v1/namespaces/{SYSTEM}/services/forge-api-server:http/proxy", key)
        workload = Workload(api, {"queue": QUEUE})
        held = [workload.run(jobs, seed, faults, times), one_result_each(), restored(cluster, workload, jobs)]
        return all([*held, rolling_restart(key)])


def main() -> bool:
    given = options("cluster")
    variable("CLUSTER_SIGNAL")
    with installed() as cluster:
        return exercise(cluster, given.jobs, given.seed, given.times)


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
