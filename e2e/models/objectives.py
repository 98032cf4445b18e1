"""Repeats the runs of the engine's ObjectiveParityTest with TRL, and logit distillation with plain PyTorch."""

import json
import sys
from pathlib import Path
from typing import Any

import torch
from datasets import Dataset
from peft import PeftModel
from transformers import PreTrainedTokenizerFast
from trl import DPOConfig, DPOTrainer, KTOConfig, KTOTrainer, SFTConfig, SFTTrainer

import lora
import smollm2
import trl_runs
from installation import check
from interop import apart, load
from trl_runs import turn

Rows = list[dict[str, Any]]

BATCH = 4
RATE = 2e-4
SEED = 0
TEMPERATURE = 2
CROSS_ENTROPY_SHARE = 0.3
SETTINGS = trl_runs.settings(
    per_device_train_batch_size=BATCH,
    learning_rate=RATE,
    lr_scheduler_type="constant",
    weight_decay=0,
    train_sampling_strategy="sequential",
    gradient_checkpointing=False,
    seed=SEED,
)


def dpo(model: torch.nn.Module, tokenizer: PreTrainedTokenizerFast, rows: Rows) -> Rows:
    pairs = [
        {
            "prompt": turn("user", row["prompt"]),
            "chosen": turn("assistant", row["answer"]),
            "rejected": turn("assistant", row["rejected"]),
        }
        for row in rows
    ]
    config = DPOConfig(beta=0.1, **SETTINGS)
    reference = None if isinstance(model, PeftModel) else load(Path(tokenizer.name_or_path))
    dataset = Dataset.from_list(pairs)
    return trl_runs.train(DPOTrainer(model, reference, config, train_dataset=dataset, processing_class=tokenizer))


def kto(model: torch.nn.Module, tokenizer: PreTrainedTokenizerFast, rows: Rows) -> Rows:
    """KTOTrainer shuffles its rows once, so they are given in the order that its shuffle undoes."""
    order = list(Dataset.from_dict({"index": range(len(rows))}).shuffle(seed=SEED)["index"])
    labelled = [
        {
            "prompt": turn("user", row["prompt"]),
            "completion": turn("assistant", row["answer" if row["label"] else "rejected"]),
            "label": row["label"],
        }
        for row in (rows[order.index(place)] for place in range(len(rows)))
    ]
    config = KTOConfig(beta=0.1, undesirable_weight=2, **SETTINGS)
    dataset = Dataset.from_list(labelled)
    return trl_runs.train(KTOTrainer(model, args=config, train_dataset=dataset, processing_class=tokenizer))


def text(model: torch.nn.Module, tokenizer: PreTrainedTokenizerFast, rows: Rows) -> Rows:
    dataset = Dataset.from_list([{"text": row["prompt"]} for row in rows])
    return trl_runs.train(SFTTrainer(model, SFTConfig(**SETTINGS), train_dataset=dataset, processing_class=tokenizer))


def distill(model: torch.nn.Module, tokenizer: PreTrainedTokenizerFast, rows: Rows) -> Rows:
    teacher = load(Path(tokenizer.name_or_path).with_name("llama-wide"))
    trained = [parameter for parameter in model.parameters() if parameter.requires_grad]
    optimiser = torch.optim.AdamW(trained, RATE, weight_decay=0)
    chats = [lora.labelled(tokenizer, smollm2.exchange(row["prompt"], row["answer"])) for row in rows]
    steps = []
    for first in range(0, len(chats), BATCH):
        batch = lora.padded(chats[first : first + BATCH])
        answers = batch["labels"][:, 1:] != lora.IGNORED
        with torch.no_grad():
            target = (teacher(batch["input_ids"]).logits[:, :-1][answers] / TEMPERATURE).softmax(1)
        output = model(**batch)
        soft = (output.logits[:, :-1][answers] / TEMPERATURE).log_softmax(1)
        divergence = torch.nn.functional.kl_div(soft, target, reduction="batchmean") * TEMPERATURE**2
        loss = CROSS_ENTROPY_SHARE * output.loss + (1 - CROSS_ENTROPY_SHARE) * divergence
        loss.backward()
        torch.nn.utils.clip_grad_norm_(trained, 1)
        optimiser.step()
        optimiser.zero_grad()
        steps.append({"loss": loss.item()})
    return steps


def compare(folder: Path) -> bool:
    run = json.loads((folder / "run.json").read_text())
    model = load(Path(run["model"]))
    if (folder / "start").exists():
        model = PeftModel.from_pretrained(model, folder / "start", is_trainable=True)
    tokenizer = PreTrainedTokenizerFast.from_pretrained(run["model"])
    tokenizer.pad_token = tokenizer.convert_ids_to_tokens(0)
    repeat = {"dpo": dpo, "kto": kto, "text": text, "distill": distill}[folder.name.removesuffix("-full")]
    theirs = repeat(model, tokenizer, run["rows"])
    losses = [step["loss"] for step in run["steps"]]
    gap = apart(losses, [step["loss"] for step in theirs])
    met = check(f"{folder.name}: 20 losses, from {losses[0]:.3f} to {losses[-1]:.3f}, within {gap:.1e}", gap < 1e-3)
    margins = [
        abs(ours["rewards"]["margin"] - other["rewards/margins"])
        for ours, other in zip(run["steps"], theirs, strict=True)
        if "rewards/margins" in other
    ]
    if repeat in (dpo, kto):
        return check(f"{folder.name}: reward margins within {max(margins):.1e}", max(margins) < 1e-3) and met
    return met


if __name__ == "__main__":
    results = [compare(folder) for folder in sorted(Path(sys.argv[1]).iterdir())]
    sys.exit(not (results and all(results)))
