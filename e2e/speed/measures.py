"""Runs the measures that are named, and exits with 1 if one misses its target."""

import argparse
import os
import sys
from collections.abc import Callable
from contextlib import ExitStack

import cluster
import figures
import laptop
import pods
import reads
import starts
import warm

ON_LAPTOP: dict[str, Callable[[], None]] = {
    "validate": starts.validate,
    "up": starts.up,
    "local-chain": warm.local_chain,
    "local-jobs": warm.local_jobs,
    "local-fan-out": warm.local_fan_out,
    "reads": reads.statuses,
}
ON_CLUSTER: dict[str, Callable[[cluster.Cluster], None]] = {
    "jobs": warm.cluster_jobs,
    "warm-chain": warm.cluster_chain,
    "fan-out": warm.cluster_fan_out,
    "chain": pods.chain,
    "wide": pods.wide,
    "own-image": pods.own_image,
    "idle": pods.idle,
}
GROUPS = {"local": list(ON_LAPTOP), "cluster": list(ON_CLUSTER)}


def main() -> int:
    known = [*GROUPS, *ON_LAPTOP, *ON_CLUSTER]
    parser = argparse.ArgumentParser(
        prog="e2e/speed/run",
        description="Measures the control plane. Without a MEASURE: local, and cluster if CLUSTER_REGISTRY is set.",
        epilog=" ".join(f"{group}: {', '.join(names)}." for group, names in GROUPS.items()),
    )
    parser.add_argument("names", nargs="*", metavar="MEASURE")
    given = parser.parse_args().names or (list(GROUPS) if "CLUSTER_REGISTRY" in os.environ else ["local"])
    for name in given:
        if name not in known:
            parser.error(f"there is no measure '{name}'; choose from {', '.join(known)}")
    names = [name for word in given for name in GROUPS.get(word, [word])]

    local = [name for name in names if name in ON_LAPTOP]
    if local:
        laptop.build()
    for name in local:
        figures.begin(name)
        ON_LAPTOP[name]()
    with ExitStack() as stack:
        installed = None
        for name in names:
            if name in ON_CLUSTER:
                installed = installed or stack.enter_context(cluster.installed())
                figures.begin(name)
                ON_CLUSTER[name](installed)
    return 1 if figures.missed else 0


if __name__ == "__main__":
    sys.exit(main())
