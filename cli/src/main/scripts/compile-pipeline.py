"""The `forge` command runs this as `compile-pipeline.py FILE FOLDER`. It uses the SDK that came with that command."""

import importlib.util
import os
import re
import runpy
import sys
import traceback
from pathlib import Path

INVALID_INPUT = 2
NEEDS_SERVER = 3
# These distributions are imported under another name.
MODULE_NAMES = {"pyyaml": "yaml"}


def dependencies(sdk: Path) -> dict[str, str]:
    """Returns the SDK's requirements by the module that each provides. Python 3.10 has no TOML parser."""
    (listed,) = re.findall(
        r"^dependencies = (\[.*?\])$", (sdk / "pyproject.toml").read_text(), re.DOTALL | re.MULTILINE
    )
    requirements = re.findall(r'"(([\w-]+)[^"]*)"', listed)
    return {MODULE_NAMES.get(name, name): requirement for requirement, name in requirements}


def main(file: str, folder: str) -> int:
    sdk = Path(__file__).resolve().parent.parent / "python"
    sys.dont_write_bytecode = True
    needs = dependencies(sdk)
    if any(importlib.util.find_spec(name) is None for name in needs):
        runpy.run_path(str(sdk / "nexa_forge/runtime.py"))["use_requirements"](list(needs.values()), sdk)
    sys.path.insert(0, str(sdk))
    from nexa_forge import ForgeError, load_pipeline_from_file

    try:
        pipeline = load_pipeline_from_file(file)
        if pipeline.needs_server() and not os.getenv("NEXA_FORGE_BASE_URL"):
            return NEEDS_SERVER
        pipeline.generate(folder)
    except Exception as error:
        frames = [
            frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == os.path.realpath(file)
        ]
        line = error.lineno if isinstance(error, SyntaxError) else frames[-1].lineno if frames else None
        plain = isinstance(error, ValueError | TypeError | OSError | ForgeError)
        print(
            f"{file}{f':{line}' if line else ''}: {'' if plain else type(error).__name__ + ': '}{error}",
            file=sys.stderr,
        )
        return INVALID_INPUT
    return 0


if __name__ == "__main__":
    if sys.version_info < (3, 10):  # noqa: UP036
        sys.exit("a pipeline in Python needs Python 3.10 or later; FORGE_PYTHON can name one")
    sys.exit(main(*sys.argv[1:]))
