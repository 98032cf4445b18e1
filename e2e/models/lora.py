"""Fine-tuning with transformers and PEFT, as a careful user writes it."""

import math
from collections.abc import Iterator

import torch
from peft import LoraConfig, get_peft_model
from transformers import PreTrainedTokenizerFast

from smollm2 import Chat

IGNORED = -100


def tokens_of(tokenizer: PreTrainedTokenizerFast, turns: Chat, *, open_answer: bool) -> list[int]:
    encoded = tokenizer.apply_chat_template(turns, add_generation_prompt=open_answer, return_dict=True)
    return list(encoded["input_ids"])


def labelled(tokenizer: PreTrainedTokenizerFast, chat: Chat) -> tuple[list[int], list[int]]:
    """A chat's tokens, and their labels: the answer and the token that ends it."""
    start = len(tokens_of(tokenizer, chat[:-1], open_answer=True))
    tokens = tokens_of(tokenizer, chat, open_answer=False)
    end = tokens.index(tokenizer.eos_token_id, start) + 1
    return tokens, [token if start <= place < end else IGNORED for place, token in enumerate(tokens)]


def padded(rows: list[tuple[list[int], list[int]]]) -> dict[str, torch.Tensor]:
    """Padding follows the last label, so a causal model needs no mask for it."""
    width = max(len(tokens) for tokens, _ in rows)
    return {
        "input_ids": torch.tensor([tokens + [0] * (width - len(tokens)) for tokens, _ in rows]),
        "labels": torch.tensor([labels + [IGNORED] * (width - len(labels)) for _, labels in rows]),
    }


def adapted(model: torch.nn.Module) -> torch.nn.Module:
    return get_peft_model(model, LoraConfig(r=16, lora_alpha=32, target_modules="all-linear", task_type="CAUSAL_LM"))


def train(
    model: torch.nn.Module, batches: list[dict[str, torch.Tensor]], rate: float, weight_decay: float = 0
) -> Iterator[float]:
    """Yields each step's loss. The optimiser, the clipping and the schedule are Forge's defaults."""
    trained = [parameter for parameter in model.parameters() if parameter.requires_grad]
    groups = [
        {"params": [matrix for matrix in trained if matrix.dim() > 1], "weight_decay": weight_decay},
        {"params": [vector for vector in trained if vector.dim() == 1], "weight_decay": 0},
    ]
    optimiser = torch.optim.AdamW(groups, lr=rate, fused=True)
    total = len(batches)
    warm = math.ceil(0.05 * total)
    for step, batch in enumerate(batches, 1):
        loss = model(**batch, use_cache=False).loss
        loss.backward()
        torch.nn.utils.clip_grad_norm_(trained, 1, foreach=True)
        for group in optimiser.param_groups:
            group["lr"] = rate * min(step / warm, (total - step + 1) / (total - warm + 1))
        optimiser.step()
        optimiser.zero_grad()
        yield loss.item()
