import os
import shutil

import pytest

from conftest import DIAMOND, ROOT
from nexa_forge import ForgeClient, Pipeline, current_step, load_pipeline_from_file, step

pytestmark = pytest.mark.cluster


@pytest.fixture
def cluster(monkeypatch):
    monkeypatch.setenv("NEXA_FORGE_BASE_URL", os.environ["CLUSTER_FORGE_URL"])
    monkeypatch.setenv("NEXA_FORGE_API_KEY", os.environ["CLUSTER_FORGE_KEY"])
    return ForgeClient()


def test_the_diamond_runs_in_pods_and_an_edit_reruns_only_what_follows_it(cluster, tmp_path):
    file = shutil.copytree(ROOT / "examples/python/diamond", tmp_path / "diamond") / "diamond.py"

    first = load_pipeline_from_file(file).run()
    file.write_text(file.read_text().replace("len(text.split())", "len(text.split()[1:])"))
    second = load_pipeline_from_file(file).run()

    assert first.success, first.summary()
    assert (first["report"], second["report"]) == (DIAMOND, DIAMOND | {"words": 3})
    assert [name for name, each in second.step_results.items() if not each.cached] == ["count", "report"]


def test_a_value_goes_from_a_users_own_image_to_a_warm_worker(cluster):
    @step(base_image=os.environ["CLUSTER_REGISTRY"] + "/java")
    def own():
        return {current_step().job_id}

    @step(queue="warm")
    def warm(jobs):
        return sorted(jobs)

    with Pipeline("places") as pipeline:
        warm(own().output())

    result = pipeline.run()

    assert result.success, result.summary()
    assert result["warm"] == [result.step_results["own"].job_id]
    assert result.step_results["warm"].worker_id == "snake"
