import subprocess
import sys
import textwrap
from datetime import timedelta

import pytest
import yaml

from nexa_forge import (
    ComputeInfo,
    Pipeline,
    Retry,
    context,
    each,
    load_pipeline_from_file,
    outcome,
    stages,
    step,
    step_ref,
)


@step
def say(text: str = "", times: int = 1) -> str:
    return text * times


def spec(pipeline, folder):
    return yaml.safe_load(pipeline.generate(folder).read_text())["spec"]


def write(folder, source):
    (folder / "flow.py").write_text(textwrap.dedent(source))
    return folder / "flow.py"


def test_a_step_is_a_function_outside_a_pipeline_and_by_test_within_one():
    assert say("a", 2) == "aa"
    with Pipeline("p"):
        assert say.test(text="b", times=3) == "bbb"
        assert say(text="c").id == "say"


def test_arrows_take_lists_on_either_side(tmp_path):
    with Pipeline("p") as pipeline:
        a, b, c, d, e, f = (say() for _ in range(6))
        a >> [b, c] >> [d, e]
        [d, e] >> f

    assert [each["after"] for each in spec(pipeline, tmp_path)["steps"]] == [
        [],
        ["say"],
        ["say"],
        ["say-2", "say-3"],
        ["say-2", "say-3"],
        ["say-4", "say-5"],
    ]


def test_leaving_the_block_finds_cycles_and_strangers():
    with pytest.raises(ValueError, match="cycle: say >> say-2 >> say"), Pipeline("p"):
        first = say()
        say(text=first.output()) >> first
    with pytest.raises(ValueError, match="say depends on say, which is not among the steps of q"), Pipeline("q"):
        first >> say()


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda: say(txt="a"), "unexpected keyword argument 'txt'"),
        (lambda: say().output("model"), "say has no output 'model'"),
        (lambda: say() >> say, "call a step to add it"),
        (lambda: say().options(retries=2), "no option 'retries'"),
        (lambda: 1 if say().output() == "a" else 2, "give it to .when"),
        (lambda: list(say().output()), "each"),
        (lambda: say(text=each([1]), times=each([2])), "one list only"),
        (lambda: say(text=say()), "pass say.output"),
        (lambda: say(text={1, 2}), "cannot hold"),
        (lambda: say().on_failure(say().when("true")), "cannot have when"),
        (lambda: step(python_version=3.12)(say.step_function), "python_version must be text"),
        (lambda: step(compute=ComputeInfo(cpu_memory="2 GB"))(say.step_function), "cpu_memory is '2 GB'"),
        (lambda: step(assets=["absent.txt"])(say.step_function)(), "no file or folder .*absent.txt"),
        (lambda: step_ref("say", "latest"), "one that `forge upload` printed"),
    ],
)
def test_a_mistake_is_named(mistake, cause, tmp_path):
    with pytest.raises((ValueError, TypeError), match=cause):
        with Pipeline("p") as pipeline:
            mistake()
        pipeline.generate(tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_everything_compiles_to_a_file_that_forge_accepts(tmp_path, server):
    (tmp_path / "rows.csv").write_text("prompt,response\na,b\n")
    (tmp_path / "needs.txt").write_text("# pinned\r\nsix==1.16.0  # why\r\n")

    @step(
        requirements=str(tmp_path / "needs.txt"),
        compute=ComputeInfo("500m", "512Mi", 1, ["NVIDIA-A10G"]),
        python_version="3.12",
        base_image="example/cuda:1",
        secrets={"TOKEN": "users/me/secrets/vendor", "OTHER": "vendor/KEY"},
        retry=Retry(2, backoff=timedelta(minutes=1), retry_when="attempt < 2"),
    )
    def report(scores: list, limit: int) -> None: ...

    with Pipeline("All_In", app_id="team", deadline=3600) as pipeline:
        data = pipeline.input("data", tmp_path / "rows.csv")
        trained = stages.train(dataset=data, model="smollm2-135m-instruct", lora_rank=each([4, 8], parallelism=1))
        scored = stages.evaluate(checkpoint=trained.output()[0]).options(timeout=1.5, metadata={"my_key": "v"})
        good = (scored.result["scores"]["exact_match"] >= 0.8) & ~(trained.status == "skipped")
        stages.deploy(checkpoint=trained.output()[0]).when(good).on_failure(say(text=f"no: {outcome.error}"))
        report(trained.result, pipeline.input("limit", minimum=1))
        pipeline.finally_(say(text=scored.status))

    compiled = spec(pipeline, tmp_path / "out")

    train, evaluate, deploy, last = compiled["steps"]
    assert compiled["params"] == {
        "data": {"type": "string", "default": "../rows.csv"},
        "limit": {"type": "integer", "minimum": 1},
    }
    assert (compiled["project"], compiled["deadline"], compiled["trigger"]) == ("team", "3600s", "Manual")
    assert (train["forEach"], train["params"]["lora_rank"]) == ({"items": [4, 8], "parallelism": 1}, "$(item)")
    assert (evaluate["timeout"], evaluate["metadata"]) == ("1500ms", {"my_key": "v"})
    assert deploy["when"] == '(steps.evaluate.result.scores.exact_match >= 0.8) && (!(steps.train.status == "skipped"))'
    assert deploy["onFailure"]["params"]["arguments"] == {"text": "no: $(item.error)"}
    assert last["resources"] == {"cpu": 0.5, "memoryGb": 0.5, "gpu": 1, "gpuType": "A10G"}
    assert (last["secrets"], last["params"]["variables"]) == (["vendor"], {"TOKEN": "TOKEN", "OTHER": "KEY"})
    assert last["params"]["requirements"] == ["six==1.16.0"]
    assert last["retry"] == {"backoff": "60s", "limit": 2, "retryWhen": "attempt < 2"}
    server.forge("validate", tmp_path / "out/pipeline.yaml")


def test_a_baseline_is_a_parameter_so_that_it_may_be_a_teacher(tmp_path):
    with Pipeline("compare") as pipeline:
        trained = stages.train(dataset="sample://support/chats.csv", model="smollm2-135m-instruct")
        stages.evaluate(checkpoint=trained.output(), baseline="endpoint://live")
        stages.evaluate(checkpoint="old@3", baseline=trained.output())

    _, first, second = spec(pipeline, tmp_path)["steps"]

    assert (list(first["in"]), first["params"]) == (["checkpoint"], {"baseline": "endpoint://live"})
    assert second["params"] == {"baseline": "$(steps.train.outputs.checkpoint)"}


def test_names_wire_steps_and_the_context_fills_parameters(tmp_path):
    @step(outputs=["raw"])
    def extract(size: int, unused: str = "kept"): ...

    @step(inputs=["raw"], outputs=["train", "test"])
    def split(rows, share: float): ...

    pipeline = Pipeline("etl", context=context(size=5, share=0.2, other=1)).add_step(split).add_step(extract)

    compiled = spec(pipeline, tmp_path)
    assert compiled["params"] == {
        "share": {"type": "number", "default": 0.2},
        "size": {"type": "integer", "default": 5},
    }
    assert compiled["steps"][0]["in"]["rows"] == "$(steps.extract.outputs.raw)"
    with pytest.raises(ValueError, match="split needs 'raw', which is no step's output"):
        Pipeline("etl", context=context(share=1)).add_step(split).validate()


FLOW = """
    from __future__ import annotations
    import functools, os.path, re
    import json as j
    from dataclasses import dataclass
    from math import pi as PI
    import helper
    from nexa_forge import Pipeline, current_step, step

    WORDS = {"b", "a", "c"}
    PATTERN = re.compile("x+")
    UNUSED = object()

    @dataclass
    class Box:
        size: int

    @functools.cache
    def double(n):
        return 2 * n

    @step(
        assets=["data"],
    )
    def one():
        # Comments stay.
        words = "".join(word for word in sorted(WORDS))
        parts = [double(Box(2).size), words, PATTERN.sub("-", "axxb"), round(PI), helper.NAME, os.path.sep]
        return j.dumps(parts + [open("data/f").read(), two(), current_step().attempt])

    @step
    def two():
        return "two"

    @step
    def three():
        return 3

    with Pipeline("p") as pipeline:
        one() >> three()
"""


def tree(folder):
    return {path.relative_to(folder).as_posix(): path.read_text() for path in folder.rglob("*") if path.is_file()}


def test_a_bundle_has_what_its_step_uses_and_nothing_else(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/f").write_text("asset")
    (tmp_path / "helper.py").write_text("from deeper import NAME\n")
    (tmp_path / "deeper.py").write_text("NAME = 'deep'\n")
    out = tmp_path / "out"

    load_pipeline_from_file(write(tmp_path, FLOW)).generate(out)
    before = tree(out)
    called = subprocess.check_output([sys.executable, "-c", "import step; print(step.one())"], cwd=out / "steps/one")
    again = "import sys, nexa_forge; nexa_forge.load_pipeline_from_file(sys.argv[1]).generate(sys.argv[2])"
    subprocess.check_call([sys.executable, "-c", again, write(tmp_path, FLOW.replace("return 3", "return 4")), out])

    assert called.decode().strip() == '[4, "abc", "a-b", 3, "deep", "/", "asset", "two", 1]'
    assert "# Comments stay." in before["steps/one/step.py"]
    assert [name for name, text in tree(out).items() if before.get(name) != text] == ["steps/three/step.py"]


TWICE = "def twice(inner):\n    WRAPS\n    def outer(): return 2 * inner()\n    return outer\n"


@pytest.mark.parametrize(
    "source",
    [
        "import random\nrng = random.Random()\nrng.seed(1)\n@step\ndef f(): return rng.random()",
        "k = 9\ndef make(k): return lambda: k\na, b = make(2), make(3)\n@step\ndef f(): return [a(), b(), k]",
        "N = 1\n@step\ndef f(x=N): return [x, N]\nN = 2",
        "def make(n):\n    @step\n    def f(x=n): return x + n\n    return f\nf = make(3)",
        "import functools\n"
        + TWICE.replace("WRAPS", "@functools.wraps(inner)")
        + "def one(): return 1\nf = step(twice(one))",
        TWICE.replace("WRAPS", "") + "@step\n@twice\ndef f(): return 1",
        "ALL = {}\ndef listed(g): ALL[g.__name__] = g\n@listed\ndef a(): ...\n@step\ndef f(): return list(ALL)",
        "from functools import singledispatch\n@singledispatch\ndef s(x): return 1\n"
        "@s.register\ndef _(x: int): return 2\n@step\ndef f(): return s(0)",
        "from math import pi\npi = 3\n@step\ndef f(): return pi",
        "from collections import namedtuple\nP = namedtuple('P', 'x')\n@step\ndef f(): return P(1).x",
        "class A:\n    def child(self): return B()\nclass B(A): n = 1\n@step\ndef f(): return A().child().n",
        "try:\n    import xml.dom.minidom\nexcept ImportError:\n    pass\n"
        "@step\ndef f(): return xml.dom.minidom.__name__",
        "n = 0\n@step\ndef f():\n    global n\n    n += 1\n    return n",
    ],
)
def test_a_bundle_computes_what_its_function_does(source, tmp_path):
    file = write(tmp_path, f"from nexa_forge import *\n{source}\nwith Pipeline('p') as p:\n    f()")
    callee = load_pipeline_from_file(file).nodes[0].callee

    definition, files = callee.bundle()

    scope = {}
    exec(files["step.py"], scope)
    assert scope[definition.handler.removeprefix("step.")]() == callee.test()


def test_a_check_comes_before_what_is_made_of_its_input(tmp_path):
    @step(outputs=["data"])
    def load(): ...

    @step(inputs=["data"])
    def check(data): ...

    @step(inputs=["data"], outputs=["model"])
    def fit(data): ...

    pipeline = Pipeline("p", enable_checkpointing=True).add_step(load).add_step(check).add_step(fit)

    assert spec(pipeline, tmp_path)["steps"][2]["after"] == ["check"]
    with pytest.raises(ValueError, match="Forge has no compute_cluster_id"):
        pipeline.run(compute_cluster_id="other")


def test_a_notebooks_steps_are_cut_from_its_cells(tmp_path):
    cells = [
        "import math\nfrom nexa_forge import Pipeline, step\nSCALE = 3\nlock = __import__('threading').Lock()",
        "class Shape:\n    def area(self):\n        return math.floor(SCALE * 2.5)",
        "@step\ndef measure():\n    return Shape().area()\n\n@step\ndef locked():\n    return lock",
    ]
    scope = {"__name__": "__notebook__"}
    for number, cell in enumerate(cells):
        # As IPython does it.
        sys.modules["linecache"].cache[f"<cell {number}>"] = (
            len(cell),
            None,
            cell.splitlines(True),
            f"<cell {number}>",
        )
        exec(compile(cell, f"<cell {number}>", "exec"), scope)

    bundled = {}
    exec(scope["measure"].bundle()[1]["step.py"], bundled)

    assert bundled["measure"]() == 7
    with pytest.raises(ValueError, match="locked uses lock, a lock that cannot go along"):
        scope["locked"].bundle()


def test_generating_replaces_only_its_own_files(tmp_path):
    (tmp_path / "pipeline.yaml").write_text("mine")
    with Pipeline("p") as pipeline:
        say()

    with pytest.raises(FileExistsError, match="was not generated"):
        pipeline.generate(tmp_path)
    assert tree(tmp_path) == {"pipeline.yaml": "mine"}


def test_a_file_must_have_one_pipeline(tmp_path):
    with pytest.raises(ValueError, match="exactly one Pipeline at its top level, and has 2"):
        load_pipeline_from_file(write(tmp_path, "from nexa_forge import Pipeline\na, b = Pipeline('a'), Pipeline('b')"))
    assert step_ref.from_url("https://x/v2/users/u/apps/a/pipeline_steps/s/versions/files_0123456789ab").user_id == "u"


def test_a_model_is_published_and_its_run_reported_to_mlflow(server, tmp_path):
    with Pipeline("shared", mlflow={"url": "https://mlflow.example.com"}) as pipeline:
        trained = stages.train(dataset="sample://support/chats.csv", model="smollm2-135m-instruct")
        stages.publish(checkpoint=trained.output(), to="hf://acme/router").options(secrets=["hub"])

    compiled = spec(pipeline, tmp_path)

    assert (compiled["mlflow"], compiled["steps"][1]["secrets"]) == ({"url": "https://mlflow.example.com"}, ["hub"])
    server.forge("validate", tmp_path / "pipeline.yaml")
