"""Finds the pipeline in a Python file."""

import importlib.util
import linecache
import os
import sys
from pathlib import Path

from nexa_forge.dsl.pipeline import Pipeline


def load_pipeline_from_file(path: str | os.PathLike[str]) -> Pipeline:
    """Runs the file, as an import would. It must leave exactly one `Pipeline` in its variables."""
    file = Path(path).resolve()
    name = f"_forge_pipeline_{file.stem}"
    source = file.read_bytes()
    linecache.checkcache(str(file))
    spec = importlib.util.spec_from_file_location(name, file)
    if spec is None:
        raise ValueError(f"{path} is not a Python file")
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    sys.path.insert(0, str(file.parent))
    try:
        # The loader is bypassed: its cache would miss a same-size edit made within one second.
        exec(compile(source, str(file), "exec"), vars(module))
    finally:
        sys.path.remove(str(file.parent))
    found = list({id(value): value for value in vars(module).values() if isinstance(value, Pipeline)}.values())
    if len(found) != 1:
        raise ValueError(f"{path} must have exactly one Pipeline at its top level, and has {len(found)}")
    return found[0]
