"""One measure of one peer, in a process of its own. It reads the task as JSON, and prints the figures likewise.

A measure imports what only it needs, which is then neither installed for the others nor counted in their memory.
"""

import json
import os
import random
import sys
import time
from collections.abc import Callable
from typing import Any

import torch
from peft import PeftModel
from transformers import AutoModelForCausalLM, PreTrainedTokenizerFast

import lora
from installation import peak_bytes
from smollm2 import Chat

Task = dict[str, Any]

TRAINING_BATCH = 8
SCORING_BATCH = 50


def load(task: Task) -> tuple[torch.nn.Module, PreTrainedTokenizerFast]:
    number_type = torch.bfloat16 if task["precision"] == "bf16" else torch.float32
    model = AutoModelForCausalLM.from_pretrained(task["model"], dtype=number_type, attn_implementation="sdpa")
    return model, PreTrainedTokenizerFast.from_pretrained(task["model"], padding_side="left", pad_token="<|im_end|>")


@torch.inference_mode()
def generate(
    model: torch.nn.Module, tokenizer: PreTrainedTokenizerFast, chats: list[Chat], limits: list[int]
) -> list[list[int]]:
    """Each answer with its end-of-turn token. The batch stops as soon as every row has ended or reached its limit."""
    batch = tokenizer.apply_chat_template(chats, add_generation_prompt=True, padding=True, return_tensors="pt")
    start = batch["input_ids"].shape[1]
    ends = torch.tensor(limits) + start
    written = model.generate(
        **batch,
        do_sample=False,
        max_new_tokens=max(limits),
        stopping_criteria=[lambda tokens, scores, **_: tokens.shape[1] >= ends],
    )
    answers = [row[:limit] for row, limit in zip(written[:, start:].tolist(), limits, strict=True)]
    end = tokenizer.eos_token_id
    return [answer[: answer.index(end) + 1] if end in answer else answer for answer in answers]


def train(task: Task) -> Task:
    """With the rows sorted by length, which pads even less than transformers' own grouping."""
    model, tokenizer = load(task)
    rows = sorted((lora.labelled(tokenizer, chat) for chat in task["chats"]), key=lambda row: len(row[0]))
    batches = [lora.padded(rows[first : first + TRAINING_BATCH]) for first in range(0, len(rows), TRAINING_BATCH)]
    random.Random(0).shuffle(batches)
    adapted = lora.adapted(model)
    start = time.monotonic()
    list(lora.train(adapted, batches, 1e-3))
    return {
        "rate": sum(len(tokens) for tokens, _ in rows) / (time.monotonic() - start),
        "bytes": peak_bytes(os.getpid()),
    }


def dpo(task: Task) -> Task:
    from datasets import Dataset  # noqa: PLC0415
    from trl import DPOConfig, DPOTrainer  # noqa: PLC0415

    import trl_runs  # noqa: PLC0415

    model, tokenizer = load(task)
    config = DPOConfig(**trl_runs.settings(per_device_train_batch_size=task["batch"]))
    adapted, pairs = lora.adapted(model), Dataset.from_list(task["pairs"])
    start = time.monotonic()
    trl_runs.train(DPOTrainer(adapted, args=config, train_dataset=pairs, processing_class=tokenizer))
    return {"seconds": time.monotonic() - start, "bytes": peak_bytes(os.getpid())}


def evaluate(task: Task) -> Task:
    """The base and then the tuned model, merged, on rows sorted by length, with evaluate's own limit of 24 tokens."""
    model, tokenizer = load(task)
    chats = sorted(task["chats"], key=lambda chat: len(tokenizer.encode(chat[0]["content"])))

    def exact_match(answering: torch.nn.Module) -> float:
        right = 0
        for first in range(0, len(chats), SCORING_BATCH):
            batch = chats[first : first + SCORING_BATCH]
            answers = generate(answering, tokenizer, [chat[:-1] for chat in batch], [24] * len(batch))
            texts = tokenizer.batch_decode(answers, skip_special_tokens=True)
            right += sum(text.strip() == chat[-1]["content"] for text, chat in zip(texts, batch, strict=True))
        return right / len(chats)

    start = time.monotonic()
    exact_match(model)
    score = exact_match(PeftModel.from_pretrained(model, task["adapter"]).merge_and_unload())
    return {"rate": len(chats) / (time.monotonic() - start), "exact_match": score}


def rate(ask: Callable[[list[tuple[Chat, int]]], int], task: Task) -> float:
    ask(task["warm_up"])
    start = time.monotonic()
    return ask(task["requests"]) / (time.monotonic() - start)


def serve(task: Task) -> Task:
    """Requests are taken in the order of arrival, in batches of as many as there are clients."""
    model, tokenizer = load(task)

    def ask(requests: list[tuple[Chat, int]]) -> int:
        batches = (requests[first : first + task["clients"]] for first in range(0, len(requests), task["clients"]))
        return sum(
            len(answer)
            for batch in batches
            for answer in generate(model, tokenizer, [chat for chat, _ in batch], [limit for _, limit in batch])
        )

    return {"rate": rate(ask, task)}


if __name__ == "__main__":
    measure = {"train": train, "dpo": dpo, "evaluate": evaluate, "serve": serve}[sys.argv[1]]
    print(json.dumps(measure(json.load(sys.stdin))))
