import shutil
import time
import uuid
from dataclasses import dataclass
from pathlib import Path

import pytest

from conftest import DIAMOND, ROOT, until
from nexa_forge import Cancelled, Pipeline, Retry, context, current_step, each, outcome, stages, step, step_ref


@dataclass
class Pair:
    left: tuple
    right: bytes


def test_values_of_every_kind_reach_the_next_step(client):
    @step(outputs=["pair", "rows", "numbers"])
    def make(size: int):
        Path("rows.csv").write_text("prompt,response\n" + "question,answer\n" * size)
        return Pair((1, 2), b"\xff"), Path("rows.csv"), [4, 0, 1]

    @step
    def invert(n):
        return 8 // n

    @step(outputs=["seen"])
    def look(pair: Pair, rows: Path, inverses: list, audited: int):
        current_step().log_metrics(accuracy=0.5)
        return [list(pair.left), rows.name, inverses, audited]

    pipeline = Pipeline("kinds", context=context(size=1)).add_step(make)
    with pipeline:
        made = pipeline.nodes[0]
        inverted = invert(each(made.output("numbers"), tolerate=1))
        audit = stages.audit(dataset=made.output("rows"))
        looked = look(made.output("pair"), made.output("rows"), inverted.output(), audit.result["num_rows"])
        invert(1).when(looked.result["metrics"]["accuracy"] > 0.9)

    result = pipeline.run(context={"size": 3})

    assert result.success, result.summary()
    assert result.outputs["seen"] == [[1, 2], "rows.csv", [2, None, 8], 3]
    assert result["pair"] == Pair((1, 2), b"\xff")
    assert result["invert"] == [2, None, 8]
    assert result["rows"].read_text().count("answer") == 3
    assert result.step_results["invert-2"].status == "skipped"


def test_an_exception_arrives_with_its_type_and_traceback_after_its_retries(client):
    @step(retry=Retry(3, backoff=0, retry_when='message.startsWith("ConnectionError")'))
    def fetch():
        attempt = current_step()
        if attempt.attempt == 1:
            raise ConnectionError("busy")
        return {}[attempt.job_id]

    @step
    def tell(error: str):
        return error.partition(":")[0]

    with Pipeline("failing") as pipeline:
        fetch().on_failure(tell(outcome.error))

    result = pipeline.run()

    failed = result.step_results["fetch"]
    assert (result.success, failed.reason, failed.attempts) == (False, "CodeFailed", 2)
    assert failed.error.startswith(f"KeyError: '{failed.job_id}'\nTraceback")
    assert "in fetch\n    return {}[attempt.job_id]" in failed.error
    assert "runtime.py" not in failed.error
    assert result.step_results["fetch.onFailure"].result == {"result": "KeyError"}


def test_a_step_shows_progress_and_cleans_up_when_it_is_cancelled(client, tmp_path):
    @step
    def slow(note: str):
        try:
            current_step().progress(3, 10, "rows")
            time.sleep(600)
        except Cancelled:
            # Longer than the agent takes to hear that its attempt is over.
            for _ in range(15):
                print("cleaning up")
                time.sleep(0.1)
            Path(note).write_text("cleaned")
            raise

    with Pipeline("slow") as pipeline:
        slow(str(tmp_path / "note"))
    pipeline.upload()
    run = client.start_run("slow")

    progress = until(lambda: (found := client.run(run.run_id).steps["slow"].progress) and found.total and found)
    client.cancel_run(run.run_id)

    assert (progress.done, progress.total, progress.unit) == (3, 10, "rows")
    assert client.wait_run(run.run_id).status == "cancelled"
    assert until(lambda: (tmp_path / "note").exists() and (tmp_path / "note").read_text()) == "cleaned"


def test_what_a_worker_lacks_is_named(client):
    def nothing(): ...

    with Pipeline("lacking") as pipeline:
        step(id="old", python_version="3.1")(nothing)()
        step(id="odd", requirements=["--no-index", "no-such-package"])(nothing)()

    steps = pipeline.run().step_results

    assert "asks for Python 3.1, and this worker has 3." in steps["old"].error
    assert "could not be installed" in steps["odd"].error and "no-such-package" in steps["odd"].error


def test_the_diamond_runs_from_the_command_line_and_an_edit_reruns_only_what_follows_it(client, server, tmp_path):
    folder = shutil.copytree(ROOT / "examples/python/diamond", tmp_path / "diamond")
    file = folder / "diamond.py"
    # A requirement that no earlier test run has installed.
    (folder / "shout/marker").write_text(str(uuid.uuid4()))
    server.forge("secret", "set", "signer", "SIGNING_KEY=not-a-real-key")

    first = server.forge("run", file, "--json")["steps"]
    file.write_text(file.read_text().replace("text.split()", "text.split()[1:]"))
    second = server.forge("run", file, "--json")["steps"]
    third = server.forge("run", file, "-p", "text=Another", "--json")["steps"]

    assert first["report"]["result"] == {"result": DIAMOND}
    assert [name for name, each in second.items() if not each["cached"]] == ["count", "report"]
    logs = ["".join(client.logs(steps["emphasise"]["job_id"])) for steps in (first, third)]
    assert ["Installing" in log for log in logs] == [True, False]


def test_a_published_step_stays_what_it_was(client, server, tmp_path):
    source = "from nexa_forge import *\n@step\ndef add(n: int, more: int = 1):\n    return n + more\n"
    file = tmp_path / "adding.py"
    file.write_text(source + "with Pipeline('adding') as pipeline:\n    add(1)\n")
    version = server.forge("upload", file, "--json")["steps"]["add"]
    file.write_text(file.read_text().replace("n + more", "n - more"))
    assert server.forge("upload", file, "--json")["steps"]["add"] != version

    with Pipeline("using") as pipeline:
        step_ref.from_url(f"users/default/apps/any/pipeline_steps/add/versions/{version}")(n=41)

    assert pipeline.run()["add"] == 42
    file.write_text(f"from nexa_forge import *\nwith Pipeline('p') as p:\n    step_ref('add', '{version}')(m=1)\n")
    assert "add needs the argument 'n'" in server.forge("compile", file, code=2)
    with pytest.raises(ValueError, match="nothing is shared with the tenant other"):
        with Pipeline("using") as pipeline:
            step_ref("add", version, user_id="other")(n=1)
        pipeline.upload()


def test_the_command_names_the_line_of_a_mistake(server, tmp_path):
    file = tmp_path / "wrong.py"
    file.write_text("from nexa_forge import *\nwith Pipeline('p') as p:\n    stages.audit(dataset=missing)\n")
    assert "wrong.py:3: NameError: name 'missing' is not defined" in server.forge("run", file, code=2)
    file.write_text(file.read_text().replace("missing", "'sample://support/train.csv', colums={}"))
    assert "wrong.py: spec.steps[0].params.colums: unknown field" in server.forge("validate", file, code=2)


def test_an_imported_pypeline_handler_gets_its_event(server, tmp_path):
    package = tmp_path / "my_app"
    package.mkdir()
    (package / "__init__.py").write_text("SUFFIX = '!'\n")
    (package / "tasks.py").write_text("from . import SUFFIX\ndef greet(event):\n    return event['name'] + SUFFIX\n")
    (package / "pypeline.yaml").write_text(
        """
serviceConfig: [{name: worker, registeredTasks: [{handler: my_app.tasks.greet}]}]
pipelines:
  hello:
    name: Hello
    schemaVersion: 1
    config:
      dagAdjacency: {greet: []}
      metadata: {queue: default}
      taskDefinitions: {greet: {handler: my_app.tasks.greet}}
"""
    )
    server.forge("import", package / "pypeline.yaml", "-o", tmp_path / "out")

    run = server.forge("run", tmp_path / "out/hello.yaml", "-p", 'event={"name": "Ada"}', "--json")

    assert run["steps"]["greet"]["result"] == {"result": "Ada!"}


EDGES = """
import subprocess
from dataclasses import dataclass
from multiprocessing import Pool
from pathlib import Path
from typing import Optional
from nexa_forge import Pipeline, each, step

@dataclass
class Box:
    size: int

@step(outputs=["none", "box", "file", "facts"])
def make():
    Path("meta.json").write_text("mine")
    return [], Box(7), Path("meta.json"), {"score": 0.9, "labels": ("a", "b")}

@step
def repeat(n):
    return str(8 // n) * 40_000

@step
def spare():
    return ["spare"]

def heavy(n):
    return sum(range(n))

@step(assets=["run.sh"])
def look(large, empty, rescued, box, file, table: Path, numbers, count: Optional[int]):
    with Pool(2) as pool:
        first = next(pool.imap_unordered(heavy, [10**12, 4]))
    ran = subprocess.check_output("./run.sh", text=True)
    starts = [text[0] for text in large]
    return [starts, empty, rescued, box.size, file.read_text(), table.name, numbers, count, first, ran]

with Pipeline("edges") as pipeline:
    made = make()
    look(
        repeat(each([1, 2])).output(),
        repeat(each(made.output("none"))).output(),
        repeat(each([0])).fallback(spare()).output(),
        made.output("box"),
        made.output("file"),
        Path("table.csv"),
        {"rates": [2e-5, 0.0001, 1e20, 0.1 + 0.2, -0.5], "seed": 12345678901234567},
        pipeline.input("count"),
    ).when(made.output("facts")["score"] > 0.5)
"""


def test_a_step_gets_what_a_direct_call_would(server, tmp_path):
    (tmp_path / "edges.py").write_text(EDGES)
    (tmp_path / "table.csv").write_text("a\n")
    (tmp_path / "run.sh").write_text("#!/bin/sh\nprintf ran\n")
    (tmp_path / "run.sh").chmod(0o755)

    run = server.forge("run", tmp_path / "edges.py", "-p", "count=3", "--json")

    numbers = {"rates": [2e-5, 0.0001, 1e20, 0.1 + 0.2, -0.5], "seed": 12345678901234567}
    assert run["steps"]["look"]["result"]["result"] == [
        ["8", "4"],
        [],
        ["spare"],
        7,
        "mine",
        "table.csv",
        numbers,
        3,
        6,
        "ran",
    ]
