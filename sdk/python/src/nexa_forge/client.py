"""The REST client, which returns typed models."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from nexa_forge import transfers, waiting
from nexa_forge.endpoints import Endpoints
from nexa_forge.inputs import Inputs
from nexa_forge.models import Artifact, Job, Run
from nexa_forge.storage import Storage
from nexa_forge.transport import Transport, route

Fields = dict[str, Any]
JobOrId = Job | str
RunOrId = Run | str


class ForgeClient:
    """
    Each stage's method also takes that stage's other parameters by name, those of any job, such as `retry` or
    `resources`, and `idempotency_key`. It returns at once, with the new job.

    An input may be an id, a URI, a local path, a list of dicts, a DataFrame, or a job, whose output is awaited.
    """

    def __init__(
        self, api_key: str | None = None, base_url: str | None = None, *, timeout: float = 60, retries: int = 6
    ) -> None:
        """The defaults are NEXA_FORGE_API_KEY and NEXA_FORGE_BASE_URL, then `forge login`, and then `forge up`."""
        self._http = Transport(api_key, base_url, timeout, retries)
        self._inputs = Inputs(self._http, lambda job: self.wait(job, progress=False))
        self.endpoints = Endpoints(self._http)
        self.storage = Storage(self._http)

    def __enter__(self) -> "ForgeClient":
        return self

    def __exit__(self, *details: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    @property
    def base_url(self) -> str:
        return self._http.base_url

    def generate(
        self,
        task: str | None = None,
        size: int | None = None,
        teacher: str | None = None,
        domain: str | None = None,
        style: str | None = None,
        **fields: Any,
    ) -> Job:
        return self.submit("generate", task=task, size=size, teacher=teacher, domain=domain, style=style, **fields)

    def audit(self, dataset_uri: Any = None, **fields: Any) -> Job:
        return self.submit("audit", dataset_uri=dataset_uri, **fields)

    def distill(self, dataset_id: Any = None, teacher: str | None = None, **fields: Any) -> Job:
        return self.submit("distill", dataset_id=dataset_id, teacher=teacher, **fields)

    def train(self, dataset_id: Any = None, model: str | None = None, epochs: int = 3, **fields: Any) -> Job:
        return self.submit("train", dataset_id=dataset_id, model=model, epochs=epochs, **fields)

    def evaluate(self, checkpoint_id: JobOrId | None = None, **fields: Any) -> Job:
        return self.submit("evaluate", checkpoint_id=checkpoint_id, **fields)

    def deploy(self, checkpoint_id: JobOrId | None = None, **fields: Any) -> Job:
        return self.submit("deploy", checkpoint_id=checkpoint_id, **fields)

    def predict(self, checkpoint_id: JobOrId | None = None, dataset_id: Any = None, **fields: Any) -> Job:
        return self.submit("predict", checkpoint_id=checkpoint_id, dataset_id=dataset_id, **fields)

    def collect(self, endpoint: str, **fields: Any) -> Job:
        return self.submit("collect", endpoint=endpoint, **fields)

    def submit(self, job_type: str, /, *, idempotency_key: str | None = None, **fields: Any) -> Job:
        """Starts a job of any stage. Repeating a key, even from another process, returns the first job."""
        body = self._inputs.resolve(job_type, _without_none(fields))
        return Job.model_validate(self._http.submit(route("/api/jobs/{}", job_type), body, idempotency_key))

    def status(self, job_id: JobOrId) -> Job:
        return Job.model_validate(self._http.get(route("/api/jobs/{}", _id(job_id))))

    def wait(
        self,
        job_id: JobOrId,
        poll_interval: float = 5.0,
        *,
        timeout: float | None = None,
        progress: bool | None = None,
        raise_on_failure: bool = True,
    ) -> Job:
        """
        Returns the job once it has ended, or raises `WorkFailedError` if it failed. A cancelled one is returned.
        The progress bar shows by default on a terminal and in a notebook.
        """
        return waiting.wait(lambda: self.status(job_id), poll_interval, timeout, progress, raise_on_failure)

    def jobs(self, **filters: Any) -> list[Job]:
        """Lists jobs, newest first. The filters are those of `GET /api/jobs`, such as `status` and `limit`."""
        return [Job.model_validate(job) for job in self._http.get("/api/jobs", **filters)]

    def cancel(self, job_id: JobOrId) -> Job:
        return Job.model_validate(self._http.call("POST", route("/api/jobs/{}/cancel", _id(job_id))))

    def retry(self, job_id: JobOrId) -> Job:
        """Starts a new job like one that failed or was cancelled."""
        return Job.model_validate(self._http.submit(route("/api/jobs/{}/retry", _id(job_id)), {}, None))

    def logs(self, job_id: JobOrId, *, follow: bool = False, tail: int | None = None) -> Iterator[str]:
        """Yields the log's lines. With `follow`, it streams them until the job ends."""
        query = {"follow": follow, "tail": tail}
        with self._http.open(
            "GET", route("/api/jobs/{}/logs", _id(job_id)), query=query, no_read_timeout=follow
        ) as response:
            yield from response.iter_lines()

    def get_artifacts(self, job_id: JobOrId) -> list[Artifact]:
        """Returns the job's outputs, sorted by name."""
        return [self.artifact(artifact_id) for _, artifact_id in sorted(self.status(job_id).outputs.items())]

    def artifact(self, artifact_id: JobOrId) -> Artifact:
        return Artifact.model_validate(self._http.get(route("/api/artifacts/{}", self._inputs.output(artifact_id))))

    def upload(self, source: Any, artifact_type: str = "dataset") -> str:
        """Stores a file, a folder, a list of dicts or a DataFrame, unless the server has it, and returns its id."""
        return transfers.upload(self._http, source, artifact_type)

    def download(self, artifact_id: JobOrId, folder: str | os.PathLike[str]) -> Path:
        """Writes the artifact's files there, checking their hashes. It never overwrites a file that differs."""
        transfers.download(self._http, self.artifact(artifact_id), Path(folder).expanduser())
        return Path(folder).expanduser()

    def read(self, artifact_id: JobOrId, path: str) -> bytes:
        """Returns the content of one file of an artifact."""
        file = route("/api/artifacts/{}/file", self._inputs.output(artifact_id))
        with self._http.open("GET", file, query={"path": path}, buffered=True) as response:
            return response.content

    def models(self) -> list[Fields]:
        """Lists the catalogue, with each model's size, licence and the least memory that it needs."""
        return [dict(model) for model in self._http.get("/api/models")]

    def lineage(self, subject: JobOrId) -> Fields:
        """Returns the ancestors and descendants of an artifact, a job or an endpoint."""
        return dict(self._http.get(route("/api/lineage/{}", _id(subject))))

    def report(self, run_id: RunOrId, samples: int | None = None) -> str:
        """Returns one HTML page about a run that has ended. Each of its tables quotes at most `samples` rows."""
        page = route("/api/runs/{}/report", _id(run_id))
        with self._http.open("GET", page, query=_without_none({"samples": samples}), buffered=True) as response:
            return response.text

    def estimate(self, job_type: str, /, **fields: Any) -> Fields:
        """Estimates the cost of the same `submit` call. `cost_usd` is None if there is no basis for an estimate."""
        body = self._inputs.resolve(job_type, _without_none(fields))
        return dict(self._http.call("POST", route("/api/estimates/jobs/{}", job_type), body=body))

    def billing(self, period: str | None = None, *, project: str | None = None) -> Fields:
        """Returns the summary of a month such as "2026-03". The default is the current month."""
        return dict(self._http.get("/api/billing/summary", period=period, project=project))

    def billing_records(self, **filters: Any) -> list[Fields]:
        return list(self._http.get("/api/billing/records", **filters))

    def invoices(self, **filters: Any) -> list[Fields]:
        """Lists the closed months, newest first. The filter is `period`."""
        return list(self._http.get("/api/billing/invoices", **filters))

    def audit_log(self, **filters: Any) -> list[Fields]:
        """Lists changes and refusals, newest first. The filters are `actor` and `refused`."""
        return list(self._http.get("/api/audit-log", **filters))

    def members(self) -> list[Fields]:
        return list(self._http.get("/api/members"))

    def set_member(self, email: str, role: str) -> Fields:
        """Adds a person as a "viewer", "member" or "owner", or changes their role."""
        return dict(self._http.call("PUT", route("/api/members/{}", email), body={"role": role}))

    def remove_member(self, name: str) -> None:
        self._http.call("DELETE", route("/api/members/{}", name), idempotent=False)

    def store_pipeline(self, name: str, spec: Mapping[str, Any]) -> Fields:
        """Stores a pipeline as `kubectl apply` would. `spec` uses the field names of a pipeline file."""
        return dict(self._http.call("PUT", route("/api/pipelines/{}", name), body={"spec": spec}))

    def start_run(
        self, name: str, spec: Mapping[str, Any] | None = None, *, idempotency_key: str | None = None, **options: Any
    ) -> Run:
        """Runs this spec, or else the stored pipeline. The options are the body's, such as `params` and `no_cache`."""
        path, body = (
            ("/api/runs", {"name": name, "spec": spec}) if spec else (route("/api/pipelines/{}/runs", name), {})
        )
        return Run.model_validate(self._http.submit(path, body | _without_none(options), idempotency_key))

    def estimate_run(self, name: str, spec: Mapping[str, Any], **options: Any) -> Fields:
        return dict(
            self._http.call("POST", "/api/estimates/runs", body={"name": name, "spec": spec} | _without_none(options))
        )

    def run(self, run_id: RunOrId) -> Run:
        return Run.model_validate(self._http.get(route("/api/runs/{}", _id(run_id))))

    def wait_run(
        self,
        run_id: RunOrId,
        poll_interval: float = 5.0,
        *,
        timeout: float | None = None,
        progress: bool | None = None,
        raise_on_failure: bool = True,
    ) -> Run:
        return waiting.wait(lambda: self.run(run_id), poll_interval, timeout, progress, raise_on_failure)

    def cancel_run(self, run_id: RunOrId) -> Run:
        return Run.model_validate(self._http.call("POST", route("/api/runs/{}/cancel", _id(run_id))))


def _without_none(fields: Mapping[str, Any]) -> Fields:
    return {name: value for name, value in fields.items() if value is not None}


def _id(work: Job | Run | str) -> str:
    if isinstance(work, Job):
        return work.job_id
    return work.run_id if isinstance(work, Run) else work
