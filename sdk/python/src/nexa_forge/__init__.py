"""The client of Nexa Forge, and its pipelines as Python."""

from nexa_forge.client import ForgeClient
from nexa_forge.dictionaries import NexaForgeClient
from nexa_forge.dsl import stages
from nexa_forge.dsl.loading import load_pipeline_from_file
from nexa_forge.dsl.nodes import Node
from nexa_forge.dsl.options import ComputeInfo, Retry
from nexa_forge.dsl.pipeline import Pipeline, context
from nexa_forge.dsl.references import each, outcome
from nexa_forge.dsl.results import PipelineResult
from nexa_forge.dsl.steps import Step, step, step_ref
from nexa_forge.errors import ForgeAPIError, ForgeError, ForgeHTTPError, ForgeRefusedError, WorkFailedError
from nexa_forge.models import Artifact, Job, JobStatus, Run
from nexa_forge.runtime import Cancelled, current_step

__all__ = [
    "Artifact",
    "Cancelled",
    "ComputeInfo",
    "ForgeAPIError",
    "ForgeClient",
    "ForgeError",
    "ForgeHTTPError",
    "ForgeRefusedError",
    "Job",
    "JobStatus",
    "NexaForgeClient",
    "Node",
    "Pipeline",
    "PipelineResult",
    "Retry",
    "Run",
    "Step",
    "WorkFailedError",
    "context",
    "current_step",
    "each",
    "load_pipeline_from_file",
    "outcome",
    "stages",
    "step",
    "step_ref",
]
