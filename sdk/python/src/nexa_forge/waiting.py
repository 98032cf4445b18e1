"""Waits for work, with a progress line that a terminal or a notebook redraws."""

import sys
import time
from collections.abc import Callable
from typing import TypeVar

from nexa_forge.errors import WorkFailedError
from nexa_forge.models import Job, JobStatus, Run, StepResult

Work = TypeVar("Work", Job, Run)

_INITIAL_DELAY_SECONDS = 0.1
_BAR_WIDTH = 20
_LINE_WIDTH = 110


def wait(
    fetch: Callable[[], Work], poll_interval: float, timeout: float | None, progress: bool | None, strict: bool
) -> Work:
    shown = (sys.stderr.isatty() or "ipykernel" in sys.modules) if progress is None else progress
    deadline = None if timeout is None else time.monotonic() + timeout
    delay = _INITIAL_DELAY_SECONDS
    try:
        while True:
            work = fetch()
            if shown:
                print("\r" + _line(work)[:_LINE_WIDTH].ljust(_LINE_WIDTH), end="", file=sys.stderr, flush=True)
            if work.status.ended:
                break
            left = poll_interval if deadline is None else deadline - time.monotonic()
            if deadline is not None and left <= 0:
                raise TimeoutError(f"after {timeout} s, and it goes on: {_line(work)}")
            # Polling starts fast, so a short job does not wait for a whole interval.
            time.sleep(min(delay, poll_interval, left))
            delay = min(delay * 1.5, poll_interval)
    finally:
        if shown:
            print(file=sys.stderr)
    if strict and work.status is JobStatus.FAILED:
        raise WorkFailedError(work)
    return work


def _line(work: Job | Run) -> str:
    if isinstance(work, Job):
        return f"{work.job_id} {_activity(work)}"
    ended = sum(step.status.ended for step in work.steps.values())
    busy = [f"{name} {_activity(step)}" for name, step in work.steps.items() if step.job_id and not step.status.ended]
    return f"{work.run_id} {_bar(ended, len(work.steps))} steps  {busy[0] if busy else work.status}"


def _activity(job: StepResult) -> str:
    progress = job.progress
    if progress is None or job.status.ended:
        return job.message.splitlines()[0] if job.message and not job.status.ended else str(job.status)
    parts = [progress.activity]
    if progress.total:
        parts.append(f"{_bar(progress.done, progress.total)} {progress.unit}")
    if progress.loss is not None:
        parts.append(f"loss {progress.loss:.3f}")
    if progress.seconds_left is not None:
        parts.append(f"{progress.seconds_left} s left")
    return "  ".join(parts)


def _bar(done: int, total: int) -> str:
    return f"[{'#' * min(_BAR_WIDTH, _BAR_WIDTH * done // max(1, total)):-<{_BAR_WIDTH}}] {done}/{total}"
