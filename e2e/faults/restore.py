"""Backs an installation up, removes it and restores it, with the very commands of docs/guides/backup.md."""

import re
import subprocess
import tempfile
from pathlib import Path

from cluster import SYSTEM, TENANT, Cluster, add_store_secret, kubectl, remove
from installation import check
from laptop import ROOT
from workload import Workload

PIPELINE = f"""
apiVersion: forge.nexa.dev/v1alpha1
kind: Pipeline
metadata: {{name: kept, namespace: {TENANT}}}
spec: {{trigger: Manual, steps: [{{id: only, uses: command, params: {{command: ["true"]}}}}]}}
"""


def restored(cluster: Cluster, workload: Workload, jobs: int) -> bool:
    """The store stays where it is, as copying it is left to the administrator's own tools."""
    section = (ROOT / "docs/guides/backup.md").read_text().partition("## A cluster")[2].replace("forge-system", SYSTEM)
    backup, restore = (block.splitlines() for block in re.findall(r"```sh\n(.*?)```", section, re.DOTALL)[:2])
    kubectl("apply --filename -", PIPELINE)
    workload.api.text("/api/secrets/kept", {"values": {"NAME": "value"}}, "PUT")
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "charts").symlink_to(ROOT / "charts")
        shell(folder, [*backup, f"helm get values forge --namespace {SYSTEM} --output yaml > values.yaml"])
        remove()
        shell(folder, restore[:1])
        add_store_secret()
        shell(folder, restore[1:])
    print("After a restore:", flush=True)
    kept = [each["name"] for route in ("/api/pipelines", "/api/secrets") for each in workload.api.call(route)]
    held = [workload.holds(jobs), check("the pipeline and the secret are back", kept == ["kept", "kept"])]
    kubectl(f"--namespace {SYSTEM} scale deployment/forge-api-server --replicas 2")
    cluster.keep_workers(1)
    return all(held)


def shell(folder: str, lines: list[str]) -> None:
    subprocess.run(["sh", "-ec", "\n".join(lines)], cwd=folder, check=True, stdout=subprocess.DEVNULL)
