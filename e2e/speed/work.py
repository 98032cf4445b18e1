"""Trivial work, sent over REST and timed from its submission to the ending that Forge records."""

import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from rest import ENDINGS, Rest, until

Json = dict[str, Any]
SUBMITTERS = 4
PAGE = 100


@dataclass(frozen=True)
class Done:
    seconds: float
    run: Json


def trivial(**more: object) -> Json:
    """No two are alike, so the cache is asked and written but never answers."""
    return {"uses": "command", "params": {"command": ["true", uuid.uuid4().hex]}, **more}


def chain(length: int, **more: object) -> list[Json]:
    return [trivial(id=f"s{index}", **more) for index in range(length)]


def fan_out(width: int, **more: object) -> list[Json]:
    step = trivial(id="each", forEach={"items": list(range(width))}, **more)
    step["params"]["command"].append("item-$(item)")
    return [step]


def run(forge: Rest, steps: list[Json]) -> Done:
    name = f"speed-{uuid.uuid4().hex[:8]}"
    started = time.time()
    run_id = forge.post("/api/runs", {"name": name, "spec": {"steps": steps}})["run_id"]
    until(lambda: forge.get(f"/api/runs?pipeline={name}")[0]["status"] in ENDINGS, every=0.5)
    ended = forge.get(f"/api/runs/{run_id}")
    if ended["status"] != "completed" or any(step["cached"] for step in ended["steps"].values()):
        raise SystemExit(f"the run did not do all its work: {ended}")
    return Done(moment(ended["completed_at"]) - started, ended)


def jobs(forge: Rest, count: int, **more: object) -> float:
    """Gives the seconds from the first submission to the last ending."""

    def submit(_: int) -> str:
        return str(forge.post("/api/jobs/command", trivial()["params"] | more)["job_id"])

    started = time.time()
    with ThreadPoolExecutor(SUBMITTERS) as pool:
        ids = list(pool.map(submit, range(count)))
    for job in reversed(ids[-2 * SUBMITTERS :]):
        until(lambda job=job: forge.get(f"/api/jobs/{job}")["status"] in ENDINGS, every=0.5)  # type: ignore[misc]

    def all_ended() -> list[Json] | None:
        found = [job for skip in range(0, count, PAGE) for job in forge.get(f"/api/jobs?limit={PAGE}&skip={skip}")]
        return found[:count] if all(job["status"] in ENDINGS for job in found[:count]) else None

    ended = until(all_ended, every=2)
    if {job["job_id"] for job in ended if job["status"] == "completed" and not job["cached"]} != set(ids):
        raise SystemExit("not every job ran and completed")
    return max(moment(job["completed_at"]) for job in ended) - started


def moment(text: str) -> float:
    return datetime.fromisoformat(text).timestamp()
