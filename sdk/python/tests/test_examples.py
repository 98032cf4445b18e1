import re
import runpy
import subprocess

import pytest

from conftest import ROOT
from nexa_forge import NexaForgeClient

MODEL = "smollm2-135m-instruct"


def test_a_custom_step(client, capsys):
    runpy.run_path(str(ROOT / "examples/python/custom_step.py"), run_name="__main__")

    assert "kept 131 of 202 rows" in capsys.readouterr().out


@pytest.mark.long
def test_the_chain_in_python_and_with_curl(client, capsys):
    runpy.run_path(str(ROOT / "examples/python/end_to_end.py"), run_name="__main__")
    with_curl = subprocess.check_output(["sh", ROOT / "examples/curl/end-to-end.sh"], text=True)

    assert f"Inference URL: {client.base_url}/endpoints/default/" in capsys.readouterr().out
    assert f"Inference URL: {client.base_url}/endpoints/default/" in with_curl


@pytest.mark.long
@pytest.mark.parametrize(
    ("page", "printed"), [("index", "ckpt_"), ("guides/onboarding", "job_audit_"), ("guides/sdk", "InvalidData")]
)
def test_the_code_of_the_manuals_tour(client, capsys, page, printed):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / f"docs/{page}.md").read_text(), re.DOTALL)

    exec("\n".join(blocks), {})

    assert printed in capsys.readouterr().out


@pytest.mark.long
def test_the_dictionary_client_takes_the_other_vocabulary(client, server, tmp_path):
    plain = NexaForgeClient(api_key=server.key, api_url=server.url)
    (tmp_path / "rows.csv").write_text("prompt,response\n" + "".join(f"What is {n} and 1?,{n + 1}\n" for n in range(6)))
    rows = client.artifact(client.upload(tmp_path / "rows.csv")).uri

    def result(job):
        return plain.wait(job["job_id"])["result"]

    assert result(plain.generate(domain="biology", num_samples=2))["num_rows"] == 2
    assert result(plain.audit(dataset_uri=rows))["num_rows"] == 6
    assert (
        "checkpoint"
        in plain.wait(plain.distill(teacher_model=MODEL, student_model=MODEL, dataset_uri=rows)["job_id"])["outputs"]
    )
    checkpoint = result(plain.train(model_id=MODEL, dataset_uri=rows, epochs=1))["checkpoint_id"]
    result(plain.submit_job("register", name="my-model-v1", checkpoint_id=checkpoint))
    assert result(plain.evaluate(model_id="my-model-v1", dataset_uri=rows))["samples_evaluated"] == 6
    assert result(plain.deploy(model_id="my-model-v1", region="us-east-1"))["checkpoint_id"] == checkpoint
