"""The server's response models. Fields that a newer server adds are kept as attributes."""

from datetime import datetime
from enum import Enum
from typing import Any

from pydantic import BaseModel, ConfigDict


class JobStatus(str, Enum):
    PENDING = "pending"
    PROVISIONING_WORKER = "provisioning_worker"
    ASSIGNED = "assigned"
    RUNNING = "running"
    COMPLETED = "completed"
    FAILED = "failed"
    CANCELLED = "cancelled"
    SKIPPED = "skipped"
    BLOCKED = "blocked"

    def __str__(self) -> str:
        return str(self.value)

    @property
    def ended(self) -> bool:
        return self.value in ("completed", "failed", "cancelled", "skipped", "blocked")


class _Model(BaseModel):
    model_config = ConfigDict(extra="allow")


class Progress(_Model):
    activity: str
    done: int = 0
    total: int = 0
    unit: str = ""
    loss: float | None = None
    seconds_left: int | None = None


class StepResult(_Model):
    """This is a step of a run. A step that never started has no job, and so no `job_id`."""

    job_id: str | None = None
    job_type: str
    status: JobStatus
    result: Any = None
    error: str | None = None
    reason: str | None = None
    message: str | None = None
    outputs: dict[str, str] = {}
    part: str | None = None
    worker_id: str | None = None
    cached: bool = False
    attempts: int = 0
    cost_usd: float = 0
    progress: Progress | None = None
    artifacts_uri: str | None = None
    started_at: datetime | None = None
    completed_at: datetime | None = None

    @property
    def artifact_uri(self) -> str | None:
        return self.artifacts_uri

    @property
    def duration_seconds(self) -> float:
        return (self.completed_at - self.started_at).total_seconds() if self.started_at and self.completed_at else 0


class Job(StepResult):
    """`result` is a dictionary for the built-in stages, a list for a fan-out, and any JSON for a command."""

    job_id: str
    created_at: datetime
    run_id: str | None = None


class Run(_Model):
    run_id: str
    pipeline: str
    status: JobStatus
    error: str | None = None
    reason: str | None = None
    result: Any = None
    steps: dict[str, StepResult] = {}
    total_cost_usd: float = 0
    created_at: datetime
    completed_at: datetime | None = None


class File(_Model):
    path: str
    bytes: int
    sha256: str


class Artifact(_Model):
    artifact_id: str
    artifact_type: str
    uri: str
    manifest: dict[str, Any] = {}
    status: str = "stored"
    message: str | None = None
    files: list[File] = []
