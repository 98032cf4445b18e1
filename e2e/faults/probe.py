"""Runs in a Pod: submits and reads jobs, never asking twice, until /tmp/stop exists."""

import http.client
import json
import os
import sys
import time
import urllib.request

MAX_SECONDS = 1200
READS_A_JOB = 20

key, queue = sys.argv[1:]
failures: list[str] = []
requests = 0


def call(route: str, body: object = None) -> dict[str, str]:
    global requests
    requests += 1
    data = None if body is None else json.dumps(body).encode()
    request = urllib.request.Request(f"http://forge-api-server:8000{route}", data, {"X-Nexa-Api-Key": key})
    try:
        with urllib.request.urlopen(request, timeout=60) as answer:
            return dict(json.load(answer))
    except (OSError, http.client.HTTPException) as error:
        failures.append(f"{route}: {error}")
        return {}


jobs = []
deadline = time.monotonic() + MAX_SECONDS
print("sending")
while not os.path.exists("/tmp/stop") and time.monotonic() < deadline:
    if job := call("/api/jobs/command", {"command": ["true"], "cache": False, "queue": queue}).get("job_id"):
        jobs.append(job)
    for _ in range(READS_A_JOB):
        call(f"/api/jobs/{jobs[-1]}" if jobs else "/health")
        time.sleep(0.05)

completed = 0
deadline = time.monotonic() + 300
for job in jobs:
    while (status := call(f"/api/jobs/{job}").get("status")) not in (
        "completed",
        "failed",
    ) and time.monotonic() < deadline:
        time.sleep(1)
    completed += status == "completed"
print(json.dumps({"requests": requests, "failures": failures, "jobs": len(jobs), "completed": completed}))
