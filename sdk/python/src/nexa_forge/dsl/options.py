"""Step and pipeline options, and their conversion to the fields of a Pipeline resource."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import timedelta
from typing import Any

Duration = str | float | timedelta

_DURATIONS = {
    "delay",
    "timeout",
    "grace_period",
    "max_age",
    "backoff",
    "max_backoff",
    "per",
    "deadline",
    "expire_after",
}
# The keys of these mappings are the user's own, and are not converted.
_VERBATIM = {"metadata"}
_BYTES = {"": 1, "k": 10**3, "M": 10**6, "G": 10**9, "T": 10**12, "Ki": 2**10, "Mi": 2**20, "Gi": 2**30, "Ti": 2**40}

STEP_OPTIONS = frozenset(
    {"retry", "delay", "timeout", "grace_period", "max_age", "queue", "priority", "concurrency", "rate_limits"}
    | {"cache", "cache_hint", "metadata", "resources", "image", "secrets", "shards", "backend", "scheduler"}
)
PIPELINE_OPTIONS = frozenset(
    {"description", "schedule", "trigger", "budget_usd", "deadline", "parallelism", "metadata", "webhooks"}
    | {"expire_after", "mlflow"}
)


@dataclass(frozen=True)
class Retry:
    """A duration is a string such as "90s", a number of seconds or a `timedelta`. `retry_when` is CEL."""

    limit: int = 3
    backoff: Duration | None = None
    max_backoff: Duration | None = None
    factor: float | None = None
    jitter: bool | None = None
    retry_when: str | None = None


@dataclass(frozen=True)
class ComputeInfo:
    """Values are Kubernetes quantities, such as "500m" of a core and "2Gi" of memory."""

    cpu_limit: str | float | None = None
    cpu_memory: str | None = None
    num_accelerators: int | None = None
    accelerator_type: Sequence[str] | str = ()

    def resources(self) -> dict[str, Any]:
        kinds = [self.accelerator_type] if isinstance(self.accelerator_type, str) else list(self.accelerator_type)
        if len(kinds) > 1:
            raise ValueError(f"a step can ask for one kind of accelerator, not for any of {kinds}")
        wanted = {
            "cpu": _quantity("cpu_limit", self.cpu_limit, {"": 1, "m": 0.001}, 1),
            "memory_gb": _quantity("cpu_memory", self.cpu_memory, _BYTES, 2**30),
            "gpu": self.num_accelerators,
            "gpu_type": kinds[0].removeprefix("NVIDIA-") if kinds and self.num_accelerators != 0 else None,
        }
        return {name: value for name, value in wanted.items() if value is not None}


def _quantity(name: str, given: str | float | None, units: Mapping[str, float], per: int) -> float | None:
    if given is None:
        return None
    match = re.fullmatch(r"(\d+(?:\.\d+)?)([A-Za-z]*)", str(given))
    if match is None or match[2] not in units:
        raise ValueError(f"{name} is {given!r}; it needs a number, and may end in {', '.join(filter(None, units))}")
    return round(float(match[1]) * units[match[2]] / per, 4)


def validate_options(options: Mapping[str, Any], known: frozenset[str]) -> dict[str, Any]:
    if unknown := sorted(set(options) - known):
        raise TypeError(f"there is no option {unknown[0]!r}; there are {', '.join(sorted(known))}")
    return {name: value for name, value in options.items() if value is not None}


def to_spec(options: Mapping[str, Any]) -> dict[str, Any]:
    """Converts options to the resource's form: camelCase names, and durations as strings."""
    return {_camel(name): _value(name, value) for name, value in sorted(options.items()) if value is not None}


def _camel(name: str) -> str:
    return re.sub(r"_([a-z])", lambda match: match[1].upper(), name)


def _value(name: str, value: Any) -> Any:
    if name == "retry" and isinstance(value, int):
        return {"limit": value}
    if name in _DURATIONS and isinstance(value, int | float | timedelta):
        millis = round(1000 * (value.total_seconds() if isinstance(value, timedelta) else value))
        return f"{millis}ms" if millis % 1000 else f"{millis // 1000}s"
    if isinstance(value, Retry):
        return to_spec(asdict(value))
    if isinstance(value, ComputeInfo):
        return to_spec(value.resources())
    if isinstance(value, Mapping):
        return dict(value) if name in _VERBATIM else to_spec(value)
    return [_value("", item) for item in value] if isinstance(value, list | tuple) else value
