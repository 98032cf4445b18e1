"""
Calls a step's function on a worker, and provides the API that the function can use.

The agent carries this file and runs it with whatever Python it finds, so it imports the standard library alone.
"""

from __future__ import annotations

import contextlib
import hashlib
import importlib
import importlib.util
import inspect
import json
import math
import os
import pickle
import shutil
import signal
import site
import subprocess
import sys
import tempfile
import time
import traceback
import types
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

PROGRESS = "::forge-progress "
FOLDER_MARK = ".folder"
# A file whose name the artifact store reserves is nested in this folder.
_NESTED_FOLDER = ".value"
_RESERVED_NAMES = {"meta.json", "manifest.json", "COMPLETE"}
# This stays under the 64 KiB at which a result becomes a file. Each value is also stored as an output.
_MAX_RESULT_BYTES = 48 << 10
_PICKLE_MAGIC = b"\x80"
_PROGRESS_INTERVAL_SECONDS = 0.25


class Cancelled(BaseException):
    """This is raised in a step that is cancelled or times out. `finally` and `with` blocks get the grace period."""


class StepContext:
    """Describes the running attempt. In a direct call there is none, and `job_id` is None."""

    def __init__(self, job_id: str | None = None, attempt: int = 1) -> None:
        self.job_id = job_id
        self.attempt = attempt
        self.metrics: dict[str, float] = {}
        self._last_report = -math.inf

    def progress(self, done: int, total: int = 0, unit: str = "items", *, loss: float | None = None) -> None:
        """Reports progress to `forge run`, `wait` and the job's status. It is cheap enough to call for every row."""
        if self.job_id is None or (done != total and time.monotonic() - self._last_report < _PROGRESS_INTERVAL_SECONDS):
            return
        self._last_report = time.monotonic()
        known_loss = float(loss) if loss is not None and math.isfinite(loss) else None
        report = {"activity": "running", "done": int(done), "total": int(total), "unit": unit, "loss": known_loss}
        os.write(1, f"{PROGRESS}{json.dumps(report)}\n".encode())

    def log_metrics(self, **metrics: float) -> None:
        """Records metrics. The last value of each appears under `metrics` in the result."""
        for name, value in metrics.items():
            if not math.isfinite(value):
                raise ValueError(f"the metric {name} is {value}, and must be a finite number")
            self.metrics[name] = float(value)


_current = StepContext()


def current_step() -> StepContext:
    return _current


class _SetupError(Exception):
    """This error is reported without a traceback."""


def is_json(value: Any) -> bool:
    """Says whether the value survives a JSON round trip. A tuple or a dictionary with numeric keys does not."""
    kind = type(value)
    if kind is dict:
        return all(type(key) is str and is_json(item) for key, item in value.items())
    if kind is list:
        return all(map(is_json, value))
    return value is None or kind in (bool, int, str) or (kind is float and math.isfinite(value))


def _json_view(value: Any) -> Any:
    """Approximates the value as JSON for conditions and display: tuples become lists, and NumPy scalars numbers."""
    if isinstance(value, dict):
        return {key: _json_view(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_json_view(item) for item in value]
    return value.item() if type(value).__module__ == "numpy" and value.ndim == 0 else value


def save(value: Any, target: Path) -> None:
    if not isinstance(value, Path):
        target.write_bytes(json.dumps(value).encode() if is_json(value) else pickle.dumps(value, protocol=4))
    elif target.name != _NESTED_FOLDER and _RESERVED_NAMES & set(os.listdir(value) if value.is_dir() else [value.name]):
        target.mkdir()
        save(value, target / _NESTED_FOLDER)
    elif value.is_dir():
        shutil.copytree(value, target)
        if len(os.listdir(target)) <= 1:
            (target / FOLDER_MARK).touch()
    else:
        target.mkdir()
        shutil.copyfile(value, target / value.name)


def load(source: Path) -> Any:
    if source.is_dir():
        entries = list(source.iterdir())
        if entries == [source / _NESTED_FOLDER]:
            return load(entries[0])
        return entries[0] if len(entries) == 1 and entries[0].name != FOLDER_MARK else source
    return decode(source.read_bytes())


def decode(content: bytes) -> Any:
    return pickle.loads(content) if content.startswith(_PICKLE_MAGIC) else json.loads(content)


def use_requirements(requirements: Sequence[str], folder: Path) -> None:
    """Installs the requirements once, and puts them first on the path. Local paths are relative to `folder`."""
    import fcntl  # Windows has no fcntl, and must be able to import the SDK.

    key = hashlib.sha256(json.dumps([sys.version, sys.platform, os.uname().machine, requirements]).encode())
    for named in (folder / word for line in requirements for word in line.replace("=", " ").split()):
        if os.path.exists(named) and named.resolve().is_relative_to(folder.resolve()):
            for file in sorted(named.rglob("*")) if named.is_dir() else [named]:
                key.update(file.read_bytes() if file.is_file() else b"")
    packages = _cache() / key.hexdigest()[:24]
    if not packages.is_dir():
        with open(packages.with_suffix(".lock"), "w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not packages.is_dir():
                _install(requirements, folder, packages)
    sys.path.insert(0, str(packages))
    site.addsitedir(str(packages))
    for variable, first in (("PYTHONPATH", packages), ("PATH", packages / "bin")):
        os.environ[variable] = os.pathsep.join(filter(None, [str(first), os.getenv(variable)]))


def _cache() -> Path:
    users = Path(os.getenv("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "nexa-forge")
    cache = Path(os.getenv("FORGE_MODEL_CACHE") or users, "python")
    try:
        cache.mkdir(parents=True, exist_ok=True)
    except OSError:
        return Path(tempfile.mkdtemp())
    return cache if os.access(cache, os.W_OK) else Path(tempfile.mkdtemp())


def _install(requirements: Sequence[str], folder: Path, packages: Path) -> None:
    """Installs into a temporary folder and renames it, so an interrupted installation is never used."""
    print("Installing", ", ".join(requirements), file=sys.stderr, flush=True)
    work = packages.with_suffix(".partial")
    shutil.rmtree(work, ignore_errors=True)
    (work / "packages").mkdir(parents=True)
    try:
        python = sys.executable
        if importlib.util.find_spec("pip") is None:
            _run([python, "-m", "venv", str(work / "pip")], folder, "this Python has neither pip nor venv")
            python = str(work / "pip/bin/python")
        # pip reads the paths in such a file from the working folder.
        (work / "requirements.txt").write_text("\n".join(requirements), encoding="utf-8")
        pip = [python, "-m", "pip", "install", "--disable-pip-version-check", "--no-input", "--progress-bar", "off"]
        pip += ["--target", str(work / "packages"), "--requirement", str(work / "requirements.txt")]
        _run(pip, folder, "the requirements could not be installed")
        (work / "packages").rename(packages)
    finally:
        shutil.rmtree(work, ignore_errors=True)


def _run(command: list[str], folder: Path, failure_message: str) -> None:
    done = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace")
    if done.returncode:
        raise _SetupError(f"{failure_message}:\n{done.stdout[-2500:].strip()}")


def _choose_python(wanted: str | None) -> None:
    own = f"{sys.version_info.major}.{sys.version_info.minor}"
    if wanted is None or wanted == own:
        return
    other = shutil.which(f"python{wanted}")
    if other is None or os.getenv("FORGE_PYTHON_CHOSEN"):
        raise _SetupError(
            f"the step asks for Python {wanted}, and this worker has {own} and no python{wanted} on its PATH"
        )
    os.execve(other, [other, *sys.argv], {**os.environ, "FORGE_PYTHON_CHOSEN": "1"})


def _install_sdk_stub() -> None:
    """A step imports `current_step` and `Cancelled` from the SDK, which the worker need not have."""
    sys.modules["nexa_forge.runtime"] = sys.modules[__name__]
    if importlib.util.find_spec("nexa_forge") is None:
        package = types.ModuleType("nexa_forge")
        vars(package).update(__path__=[], runtime=sys.modules[__name__], current_step=current_step, Cancelled=Cancelled)
        sys.modules["nexa_forge"] = package


def _with_original_name(path: Path, file_names: Mapping[str, str]) -> Path:
    """Links the input under its original name, because libraries detect formats by suffix."""
    if path.name not in file_names:
        return path
    named = Path(tempfile.mkdtemp(dir=path.parent.parent), file_names[path.name])
    named.symlink_to(path)
    return named


def _arguments(params: Mapping[str, Any], inputs: Path, file_names: Mapping[str, str]) -> dict[str, Any]:
    """An input `x` is the argument `x`. A fan-out's come as `x.0`, `x.1` and so on, beside its results in `x.all`."""
    arguments = dict(params.get("arguments") or {})
    for path in sorted(inputs.iterdir()):
        name, _, rest = path.name.partition(".")
        read = load if name in params["load"] else lambda file: _with_original_name(file, file_names)
        # A fallback gives one value in place of the fan-out's.
        if rest == "all" and not (inputs / name).exists():
            items = [inputs / f"{name}.{index}" for index in range(len(json.loads(path.read_bytes())))]
            arguments[name] = [read(item) if item.exists() else None for item in items]
        elif not rest and name != "code":
            arguments[name] = read(path)
    return arguments


def _function(handler: str) -> Any:
    module, _, name = handler.rpartition(".")
    function = getattr(importlib.import_module(module), name, None)
    if not callable(function):
        raise _SetupError(f"the module {module} has no function {name}")
    return function


def _named(returned: Any, names: Sequence[str]) -> dict[str, Any]:
    if len(names) <= 1:
        return {name: returned for name in names}
    if isinstance(returned, dict) and set(names) <= set(returned):
        return {name: returned[name] for name in names}
    if isinstance(returned, (tuple, list)) and len(returned) == len(names):
        return {name: returned[index] for index, name in enumerate(names)}
    raise _SetupError(
        f"the step has the outputs {', '.join(names)}, so it must return that many values, or them by name"
    )


def _store_outputs(values: Mapping[str, Any]) -> None:
    result: dict[str, Any] = {"metrics": _current.metrics} if _current.metrics else {}
    for name, value in values.items():
        try:
            save(value, Path(os.environ["FORGE_OUTPUTS"], name))
        except (pickle.PicklingError, TypeError, AttributeError, OSError) as cause:
            raise _SetupError(f"the output '{name}' cannot be stored: {cause}") from cause
        with contextlib.suppress(RecursionError):
            shown = _json_view(value)
            if is_json(shown) and len(json.dumps({**result, name: shown})) <= _MAX_RESULT_BYTES:
                result[name] = shown
    Path(os.environ["FORGE_RESULT"]).write_text(json.dumps(result))


def _cancel(number: int, frame: object) -> None:
    # A second signal must not interrupt the cleanup.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    raise Cancelled


def _call(params: Mapping[str, Any], file_names: Mapping[str, str]) -> None:
    _choose_python(params.get("python_version"))
    signal.signal(signal.SIGTERM, _cancel)
    # A pool stops its processes with the same signal.
    os.register_at_fork(after_in_child=lambda: signal.signal(signal.SIGTERM, signal.SIG_DFL))
    for variable, key in params["variables"].items():
        if key not in os.environ:
            raise _SetupError(
                f"the step's secrets have no variable {key}; name the one that is meant as SECRET/VARIABLE"
            )
        os.environ[variable] = os.environ[key]
    inputs = Path(os.environ["FORGE_INPUTS"])
    code = inputs / "code"
    if code.is_dir():
        os.chdir(code)
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            for name in json.loads(Path("step.json").read_bytes())["executables"]:
                Path(name).chmod(0o755)
    if params["requirements"]:
        use_requirements(params["requirements"], Path.cwd())
    if params.get("package") and code.exists():
        holder = Path(tempfile.mkdtemp(dir=inputs.parent))
        (holder / (params["package"] + (".py" if code.is_file() else ""))).symlink_to(code)
        code = holder
    if code.is_file():
        raise _SetupError("the input 'code' is one file, so the parameter 'package' must give its module's name")
    sys.path.insert(0, str(code))
    _install_sdk_stub()
    event = [] if params.get("event") is None else [params["event"]]
    returned = _function(params["handler"])(*event, **_arguments(params, inputs, file_names))
    if inspect.iscoroutine(returned):
        returned = importlib.import_module("asyncio").run(returned)
    _store_outputs(_named(returned, params["returns"]))


def _describe(error: BaseException) -> str:
    """Formats the error's type and message, and its traceback starting at the step's own code."""
    if isinstance(error, _SetupError):
        return str(error)
    frames = error.__traceback__
    while frames is not None and frames.tb_frame.f_code.co_filename == __file__:
        frames = frames.tb_next
    trace = "".join(traceback.format_exception(type(error), error, frames))
    return f"{type(error).__name__}: {str(error)[:1000]}\n{trace[-2900:].strip()}"


def main(call_file: Path) -> int:
    global _current
    call = json.loads(call_file.read_bytes())
    _current = StepContext(call["job_id"], call["attempt"])
    sys.dont_write_bytecode = True
    del sys.path[0]
    try:
        _call(call["params"], call["file_names"])
    except Cancelled:
        return 128 + signal.SIGTERM
    except (Exception, SystemExit) as error:
        text = _describe(error)
        call_file.with_name("error.txt").write_text(text, encoding="utf-8", errors="replace")
        print(text, file=sys.stderr)
        return error.code if isinstance(error, SystemExit) and isinstance(error.code, int) and error.code else 1
    return 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
