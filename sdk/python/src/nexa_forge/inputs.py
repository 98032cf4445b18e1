"""Turns what a notebook has at hand into the ids that a job takes."""

import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from nexa_forge import transfers
from nexa_forge.dsl import stages
from nexa_forge.models import Job
from nexa_forge.transport import Transport

_ARTIFACT_ID = re.compile(r"(ds|ckpt|ev|dp|files)[_-][0-9a-f]{12}")
_PREFIXES = {"dataset": "ds_", "checkpoint": "ckpt_"}


class Inputs:
    def __init__(self, http: Transport, wait: Callable[[Job], Job]) -> None:
        self._http = http
        self._wait = wait

    def resolve(self, job_type: str, fields: Mapping[str, Any]) -> dict[str, Any]:
        stage = getattr(stages, job_type, None)
        kinds = stage.inputs if isinstance(stage, stages.Stage) else {}
        resolved = dict(fields)
        for name, value in fields.items():
            kind = kinds.get(re.sub(r"_(id|uri)$", "", name))
            if isinstance(value, Job):
                resolved[name] = self.output(value, kind or "checkpoint")
            elif kind is not None and _is_local(value, kind):
                resolved[name] = transfers.upload(self._http, value, kind)
        return resolved

    def output(self, source: Job | str, kind: str | None = None) -> str:
        """Returns a job's only output of this kind, once it has one, and an id as it is."""
        if not isinstance(source, Job):
            return source
        job = self._wait(source)
        found = [each for each in job.outputs.values() if each.startswith(_PREFIXES.get(kind or "", ""))]
        if len(found) != 1:
            raise ValueError(f"{job.job_id} is {job.status} with {job.outputs}, not with one {kind or 'output'}")
        return found[0]


def _is_local(value: Any, kind: str) -> bool:
    """A model's name may also be a folder's, and keeps its meaning; a `Path` says that the folder is meant."""
    if not isinstance(value, str):
        return True
    if kind == "checkpoint" or "://" in value or _ARTIFACT_ID.fullmatch(value):
        return False
    # A bare word may be an artifact that was applied with kubectl.
    return ("." in value or os.sep in value) and os.path.exists(Path(value).expanduser())
