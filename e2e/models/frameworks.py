"""Uses an endpoint through LangChain and lm-evaluation-harness."""

import json
import os
import random
import sys
from pathlib import Path
from typing import Any

import lm_eval
from langchain_openai import ChatOpenAI
from openai import OpenAI

import smollm2
import stages
from client import QUESTION, Capital
from installation import check, started

QUESTIONS = 20


def langchain(client: OpenAI) -> list[bool]:
    model = ChatOpenAI(model="any", base_url=str(client.base_url), api_key=client.api_key)
    methods = ("json_schema", "function_calling")
    answers = {method: model.with_structured_output(Capital, method=method).invoke(QUESTION) for method in methods}
    calls = model.bind_tools([Capital], tool_choice="any").invoke(QUESTION).tool_calls
    return [
        *(check(f"with_structured_output by {method}", isinstance(each, Capital)) for method, each in answers.items()),
        check("bind_tools", bool(calls) and all(Capital(**call["args"]) for call in calls)),
    ]


def multiple_choice(intents: Path, file: Path) -> dict[str, Any]:
    chats = random.Random(0).sample(smollm2.intents(intents), QUESTIONS)
    labels = sorted({answer["content"] for _, answer in chats})
    rows = ({"text": asked["content"], "label": labels.index(answer["content"])} for asked, answer in chats)
    file.write_text("".join(json.dumps(row) + "\n" for row in rows))
    return {
        "task": "intents",
        "dataset_path": "json",
        "dataset_kwargs": {"data_files": {"test": str(file)}},
        "test_split": "test",
        "output_type": "multiple_choice",
        "doc_to_text": "Message: {{text}}\nTopic:",
        "doc_to_choice": [label.replace("_", " ") for label in labels],
        "doc_to_target": "label",
        "metric_list": [{"metric": "acc"}],
    }


def harness(client: OpenAI, task: dict[str, Any]) -> bool:
    os.environ["OPENAI_API_KEY"] = client.api_key
    folder = str(smollm2.FOLDER)
    backends = {
        "local-completions": {"base_url": f"{client.base_url}completions", "model": "any", "tokenizer": folder},
        "hf": {"pretrained": folder, "dtype": "float32"},
    }
    runs = [
        lm_eval.simple_evaluate(name, arguments, tasks=[dict(task)], batch_size=8, device="cpu")
        for name, arguments in backends.items()
    ]
    ours, theirs = (run["results"]["intents"]["acc,none"] for run in runs)
    likelihoods = (
        [each[0] for sample in run["samples"]["intents"] for each in sample["filtered_resps"]] for run in runs
    )
    gap = max(abs(one - other) for one, other in zip(*likelihoods, strict=True))
    return check(f"lm-eval: {ours} against {theirs}, log-likelihoods within {gap:.1e}", ours == theirs and gap < 1e-3)


def main(data: Path) -> bool:
    with started({}) as forge:
        client = stages.deploy(forge, smollm2.NAME)
        task = multiple_choice(data / "banking77" / "ten-intents" / "held-out.csv", forge.folder / "task.jsonl")
        return all([*langchain(client), harness(client, task)])


if __name__ == "__main__":
    sys.exit(not main(Path(sys.argv[1])))
