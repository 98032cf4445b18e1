"""The Java tests pass the same sample through a Job's spec and REST."""

import json
import re
from pathlib import Path

import yaml

from nexa_forge import Pipeline, stages

SAMPLE = json.loads((Path(__file__).parents[3] / "crds/src/test/resources/step-fields.json").read_text())


def in_snake_case(value):
    if isinstance(value, list):
        return [in_snake_case(item) for item in value]
    if not isinstance(value, dict):
        return value
    return {
        re.sub("[A-Z]", lambda letter: "_" + letter[0].lower(), name): item
        if name == "metadata"
        else in_snake_case(item)
        for name, item in value.items()
    }


def test_every_option_of_a_step_reaches_the_pipeline_file(tmp_path):
    with Pipeline("p") as pipeline:
        stages.command(command=["x"]).options(**in_snake_case(SAMPLE))

    [step] = yaml.safe_load(pipeline.generate(tmp_path).read_text())["spec"]["steps"]
    assert {name: step.get(name) for name in SAMPLE} == SAMPLE
