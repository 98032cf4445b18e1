"""Jobs that are sent while parts of Forge are killed, and what must hold afterwards."""

import argparse
import http.client
import json
import random
import time
import urllib.error
import urllib.request
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, TypeAlias

from installation import check

Json: TypeAlias = Any

# At this price a job costs more than a cent, so that one which is billed twice or never shows.
SETTINGS = {"prices": {"coreHour": 3600}, "limits": {"requestsPerMinute": 10**9}}
TIMEOUT_SECONDS = 900
ENDINGS = ("completed", "failed", "cancelled")
IN_FLIGHT = 8
PAGE = 1000
# Each attempt draws its own number, so a result and an output show which attempt they are from.
SCRIPT = (
    'n=$(od -An -N8 -tx8 /dev/urandom | tr -d " "); echo "$n" >"$FORGE_OUTPUTS/drawn"; echo "\\"$n\\"" >"$FORGE_RESULT"'
)
DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@dataclass(frozen=True)
class Api:
    """Asks again for as long as Forge is away or fails."""

    url: str
    key: str

    def text(self, route: str, body: Json = None, method: str | None = None, /, **headers: str) -> str:
        request = urllib.request.Request(
            self.url + route,
            None if body is None else json.dumps(body).encode(),
            {"X-Nexa-Api-Key": self.key, "Content-Type": "application/json"} | headers,
            method=method,
        )
        deadline = time.monotonic() + TIMEOUT_SECONDS
        while True:
            try:
                with DIRECT.open(request, timeout=60) as answer:
                    return str(answer.read().decode())
            except (OSError, http.client.HTTPException) as error:
                if isinstance(error, urllib.error.HTTPError) and error.code < 500:
                    raise RuntimeError(f"{route} gave {error.code}: {error.read().decode()}") from None
                if time.monotonic() > deadline:
                    raise
            time.sleep(0.5)

    def call(self, route: str, body: Json = None, **headers: str) -> Json:
        return json.loads(self.text(route, body, **headers), parse_float=Decimal)

    def every(self, route: str) -> list[Json]:
        found: list[Json] = []
        while page := self.call(f"{route}?limit={PAGE}&skip={len(found)}"):
            found += page
        return found


@dataclass
class Workload:
    api: Api
    fields: Mapping[str, object]
    # Each job as it was when it was first seen to have ended.
    endings: dict[str, Json] = field(default_factory=dict)
    accepted: list[str] = field(default_factory=list)

    def run(self, jobs: int, seed: int, faults: Mapping[str, Callable[[], None]], times: int) -> bool:
        """The seed decides after how many endings each fault comes. Each comes so many times."""
        chance = random.Random(seed)
        plan = sorted((chance.randrange(jobs), name) for name in faults for _ in range(times))
        start = time.monotonic()
        with ThreadPoolExecutor(IN_FLIGHT) as pool:
            sent = [pool.submit(self.one_job, number) for number in range(jobs)]
            try:
                for after, name in plan:
                    while sum(job.done() for job in sent) < after:
                        time.sleep(0.05)
                    time.sleep(chance.random())
                    print(f"{time.monotonic() - start:6.0f} s, {len(self.endings):4} ended: {name}", flush=True)
                    faults[name]()
                for job in sent:
                    job.result()
            finally:
                pool.shutdown(cancel_futures=True)
        return self.holds(jobs)

    def one_job(self, number: int) -> None:
        body = {"command": ["sh", "-c", SCRIPT, str(number)], **self.fields}
        job = self.api.call("/api/jobs/command", body, **{"Idempotency-Key": f"job-{number}"})
        self.accepted.append(job["job_id"])
        deadline = time.monotonic() + TIMEOUT_SECONDS
        while job["status"] not in ENDINGS and time.monotonic() < deadline:
            time.sleep(0.25)
            job = self.api.call(f"/api/jobs/{job['job_id']}")
        self.endings[job["job_id"]] = job

    def holds(self, count: int) -> bool:
        jobs = {job["job_id"]: job for job in self.api.every("/api/jobs")}
        completed = [job for job in jobs.values() if job["status"] == "completed"]
        print(dict(Counter(job["reason"] or job["status"] for job in jobs.values())), flush=True)
        print(f"{sum(job['attempts'] > 1 for job in jobs.values())} jobs took more than one attempt", flush=True)
        artifacts = [artifact["artifact_id"] for artifact in self.api.every("/api/artifacts")]
        records = [record for record in self.api.every("/api/billing/records") if record["job_type"] == "command"]
        billed: dict[str, Decimal] = defaultdict(Decimal)
        for record in records:
            billed[record["job_id"]] += record["total_cost_usd"]
        ledger, costs = sum(billed.values()), sum(job["cost_usd"] for job in jobs.values())
        return all(
            [
                check(
                    f"{count} submissions made {len(jobs)} jobs",
                    sorted(self.accepted) == sorted(jobs) and len(jobs) == count,
                ),
                none("jobs have not ended", [name for name, job in jobs.items() if job["status"] not in ENDINGS]),
                check(f"{len(completed)} completed, which is nine in ten or more", len(completed) >= 0.9 * count),
                none("jobs changed after their end", [name for name, job in jobs.items() if self.changed(job)]),
                none(
                    "jobs have the result of one attempt and the output of another",
                    [job["job_id"] for job in completed if self.mixed(job)],
                ),
                none(
                    f"of {len(artifacts)} artifacts are damaged",
                    [name for name in artifacts if not self.api.call(f"/api/lineage/{name}/verify")["intact"]],
                ),
                none(
                    "jobs were billed other than they cost",
                    [name for name, job in jobs.items() if billed[name] != job["cost_usd"]],
                ),
                none(
                    "jobs were billed for more than one attempt",
                    repeated([record["job_id"] for record in records if record["total_cost_usd"]]),
                ),
                check(f"the ledger has ${ledger:.2f}, and the jobs cost ${costs:.2f}", ledger == costs and costs > 0),
            ]
        )

    def changed(self, job: Json) -> bool:
        first = self.endings.get(job["job_id"], {})
        return any(job[name] != first.get(name) for name in ("status", "result", "outputs", "attempts", "cost_usd"))

    def mixed(self, job: Json) -> bool:
        output = self.api.text(f"/api/artifacts/{job['outputs']['drawn']}/file?path=drawn")
        return bool(output.strip() != job["result"])


def none(what: str, offenders: list[str]) -> bool:
    return check(f"{len(offenders)} {what} {' '.join(offenders[:5])}".rstrip(), not offenders)


def repeated(names: list[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]


def options(name: str) -> argparse.Namespace:
    parser = argparse.ArgumentParser(f"e2e/faults/run {name}")
    parser.add_argument("--jobs", type=int, default=1000, help="how many jobs (1000)")
    parser.add_argument("--times", type=int, default=3, help="how often each kind of fault comes (3)")
    parser.add_argument("--seed", type=int, default=1, help="decides when (1)")
    return parser.parse_args()
