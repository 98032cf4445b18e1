import shutil
import subprocess
import sys

import pytest

from conftest import ROOT

JOB = """
import importlib.resources
from nexa_forge import ForgeClient
assert importlib.resources.files("nexa_forge").joinpath("py.typed").is_file()
client = ForgeClient()
print(client.wait(client.submit("command", command=["sh", "-c", "echo 7 > $FORGE_RESULT"]).job_id).result)
"""


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_it_installs_in_a_clean_environment_and_runs_a_job(source, server, tmp_path):
    def run(*command):
        return subprocess.check_output(command, cwd=tmp_path, env=server.environment(), text=True)

    shutil.copytree(ROOT / "sdk/python", tmp_path / "copy/sdk/python", ignore=shutil.ignore_patterns("target"))
    if source == "wheel":
        run(sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "copy/sdk/python")
        (package,) = tmp_path.glob("nexa_forge-*.whl")
    else:
        run("sh", "-c", "cd copy && git init -q && git add . && git -c user.name=test -c user.email= commit -qm test")
        package = f"git+file://{tmp_path}/copy#subdirectory=sdk/python"
    run(sys.executable, "-m", "venv", "--without-pip", "clean")
    run(sys.executable, "-m", "pip", "--python", "clean/bin/python", "install", "-q", package)
    shutil.rmtree(tmp_path / "copy")

    assert run("clean/bin/python", "-c", JOB) == "7\n"
