"""What transformers makes of a model, in the form that the engine's ParityTest reads."""

import json
from pathlib import Path

import torch
from transformers import PreTrainedTokenizerFast

from lora import labelled, padded, tokens_of
from smollm2 import Chat

NEW_TOKENS = 24


def chat(*turns: str, system: str | None = None) -> Chat:
    opening = [] if system is None else [{"role": "system", "content": system}]
    return opening + [{"role": ("user", "assistant")[n % 2], "content": text} for n, text in enumerate(turns)]


PROMPTS = [
    chat("Hi"),
    chat("I paid 12345.67 on 2024-01-02.\n\n  Café 你好", system="Answer in one line."),
    chat("Why?", "Because.", "Tell me more about the tides and the moon. " * 6),
]


@torch.no_grad()
def write(folder: Path, network: torch.nn.Module, tokenizer: PreTrainedTokenizerFast, **more: object) -> None:
    cases = []
    for prompt in PROMPTS:
        tokens = tokens_of(tokenizer, prompt, open_answer=True)
        ids = torch.tensor([tokens])
        written = network.generate(ids, attention_mask=torch.ones_like(ids), max_new_tokens=NEW_TOKENS, do_sample=False)
        answer = tokenizer.decode(written[0, len(tokens) :], skip_special_tokens=True)
        logits = network(ids).logits[0, -1].tolist()
        cases.append({"chat": prompt, "tokens": tokens, "logits": logits, "answer": answer})
    examples = [[*prompt, {"role": "assistant", "content": "It rains."}] for prompt in PROMPTS[:2]]
    expected = {
        "parameters": network.num_parameters(),
        "new_tokens": NEW_TOKENS,
        "cases": cases,
        "examples": examples,
        "loss": network(**padded([labelled(tokenizer, example) for example in examples])).loss.item(),
    }
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "expected.json").write_text(json.dumps(expected | more))
