"""Forge, installed with Helm on the disposable cluster that KUBECONFIG names."""

import base64
import json
import os
import re
import subprocess
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from laptop import ROOT, SETTINGS
from rest import Rest, until
from work import Json

SYSTEM = "forge-speed"
TENANT = "forge-speed-team"
# The installation does not serve it, so its jobs wait for a warm worker and get no Pods.
QUEUE = "warm"
OURS = f"/apis/forge.nexa.dev/v1alpha1/namespaces/{TENANT}"
PODS = f"/api/v1/namespaces/{TENANT}/pods"
OPERATOR = "app.kubernetes.io/component=operator"
IMAGES = {"operator": "operator", "apiServer": "api-server", "worker": "worker"}
WRITES = Path(__file__).with_name("writes.yaml").read_text()


@dataclass(frozen=True)
class Cluster:
    api: Rest
    kubernetes: Rest
    worker_image: str

    def keep_workers(self, count: int) -> None:
        wanted = {f"warm-{index}" for index in range(count)}
        present = {worker["metadata"]["name"] for worker in self.kubernetes.get(f"{OURS}/workers")["items"]}
        for name in present - wanted:
            self.kubernetes.text("DELETE", f"{OURS}/workers/{name}")
        for name in wanted - present:
            spec = {"resources": {"cpu": 0.05, "memoryGb": 1}, "queues": [QUEUE]}
            worker = {"apiVersion": "forge.nexa.dev/v1alpha1", "kind": "Worker", "metadata": {"name": name}}
            self.kubernetes.post(f"{OURS}/workers", worker | {"spec": spec})
        if wanted:
            kubectl(f"--namespace {TENANT} wait fgworker --all --for condition=Ready --timeout 5m")
        until(lambda: len(self.kubernetes.get(PODS)["items"]) == count)

    def clear(self) -> None:
        """Kubernetes gives one request a minute, in which it may not get through a wide fan-out."""

        def deleted() -> bool:
            commands = (["kubectl", "delete", "--raw", f"{OURS}/{kind}"] for kind in ("jobs", "pipelineruns"))
            return all(subprocess.run(command, stdout=subprocess.DEVNULL).returncode == 0 for command in commands)

        until(deleted, every=5)

    def writes(self, schema: str = "writes") -> int:
        """So far, under one of the schemas in writes.yaml."""
        series = rf'^apiserver_flowcontrol_dispatched_requests_total\{{flow_schema="forge-speed-{schema}".*\}} (\S+)$'
        counts = re.findall(series, self.kubernetes.text("GET", "/metrics"), re.MULTILINE)
        if not counts and schema == "writes":
            raise SystemExit("Kubernetes has counted none of Forge's writes")
        return round(sum(map(float, counts)))

    def resources(self) -> list[Json]:
        kinds = ("jobs", "pipelineruns", "artifacts")
        return [each for kind in kinds for each in self.kubernetes.get(f"{OURS}/{kind}")["items"]]

    def operator(self) -> Json:
        pod: Json = self.kubernetes.get(f"/api/v1/namespaces/{SYSTEM}/pods?labelSelector={OPERATOR}")["items"][0]
        return pod

    def operator_restarts(self) -> int:
        return int(self.operator()["status"]["containerStatuses"][0]["restartCount"])

    def operator_heap_mib(self) -> float:
        metrics = f"/api/v1/namespaces/{SYSTEM}/pods/{self.operator()['metadata']['name']}:8080/proxy/metrics"
        heap = re.findall(r'^jvm_memory_max_bytes\{area="heap"\} (\S+)$', kubectl(f"get --raw {metrics}"), re.MULTILINE)
        return float(heap[0]) / 2**20


@contextmanager
def installed() -> Iterator[Cluster]:
    registry = variable("CLUSTER_REGISTRY")
    build = [str(ROOT / "images/build"), "--registry", registry, "--base", f"{registry}/java", "--tag", "speed"]
    subprocess.run([*build, "--plain-http"], check=True, stdout=subprocess.DEVNULL)
    # By digest, as a tag would have the operator ask a registry that its Pod may not reach.
    images = {role: pinned(module) for role, module in IMAGES.items()}
    remove()
    try:
        install(registry, images)
        secret = json.loads(kubectl(f"--namespace {SYSTEM} get secret forge-secrets --output json"))
        key = base64.b64decode(secret["data"][f"api-key-{TENANT}"]).decode()
        with (
            listening("proxy --port 0") as kubernetes,
            listening(f"--namespace {SYSTEM} port-forward --address 127.0.0.1 service/forge-api-server :8000") as api,
        ):
            yield Cluster(Rest(api, key), Rest(kubernetes), f"{registry}/{images['worker']}")
    finally:
        remove()


def pinned(module: str) -> str:
    built = json.loads((ROOT / "images" / module / "target/jib-image.json").read_text())
    return f"nexa-forge/{module}@{built['imageDigest']}"


def install(registry: str, images: dict[str, str]) -> None:
    store = {"url": f"s3://forge-e2e/{uuid.uuid4()}", "endpoint": variable("CLUSTER_S3_URL"), "region": "us-east-1"}
    values = SETTINGS | {
        "images": images | {"registry": registry, "pullPolicy": "IfNotPresent"},
        "database": {"image": f"{registry}/postgres"},
        "tenants": [{"name": TENANT, "create": True}],
        "storage": {"s3": store | {"pathStyle": True, "existingSecret": "s3"}},
        # The image gives the heap 60% of this.
        "operator": {"resources": {"limits": {"memory": "850Mi"}}},
    }
    kubectl("apply --filename -", WRITES)
    kubectl(f"create namespace {SYSTEM}")
    add_store_secret()
    helm = f"helm install forge charts/nexa-forge --namespace {SYSTEM} --values e2e/cluster-values.yaml --values -"
    options = "--wait --timeout 10m --take-ownership --force-conflicts"
    text = json.dumps(values).encode()
    subprocess.run(f"{helm} {options}".split(), input=text, cwd=ROOT, check=True, stdout=subprocess.DEVNULL)


def add_store_secret() -> None:
    kubectl(
        f"--namespace {SYSTEM} create secret generic s3"
        f" --from-literal AWS_ACCESS_KEY_ID={variable('CLUSTER_S3_ACCESS_KEY')}"
        f" --from-literal AWS_SECRET_ACCESS_KEY={variable('CLUSTER_S3_SECRET_KEY')}"
    )


def remove() -> None:
    kubectl("delete --ignore-not-found --filename -", WRITES)
    subprocess.run(f"helm uninstall forge --namespace {SYSTEM} --ignore-not-found".split(), capture_output=True)
    kubectl(f"delete --ignore-not-found --timeout 10m namespace {SYSTEM} {TENANT}")


@contextmanager
def listening(arguments: str) -> Iterator[int]:
    with subprocess.Popen(["kubectl", *arguments.split()], stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout
            yield int(re.findall(r"127\.0\.0\.1:(\d+)", process.stdout.readline())[0])
        finally:
            process.terminate()


def kubectl(arguments: str, given: str = "") -> str:
    return subprocess.run(
        ["kubectl", *arguments.split()], input=given, check=True, stdout=subprocess.PIPE, text=True
    ).stdout


def variable(name: str) -> str:
    if name not in os.environ:
        raise SystemExit(f"{name} is not set; see docs/internals/development.md")
    return os.environ[name]
