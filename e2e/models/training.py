"""Training on the publisher's SmolLM2 beside PEFT and TRL, and logit distillation beside supervised training.

The arguments are the data folder and any of the parts: sft, dpo and distill.
"""

import csv
import json
import random
import sys
from pathlib import Path
from statistics import median
from typing import Any

from transformers import PreTrainedTokenizerFast

import lora
import smollm2
import stages
from installation import Installation, check, started
from smollm2 import Chat
from speed import PRECISIONS, peer, ratios

RUNS = 3
PAIRS = 64
PAIR_TOKENS = 512
PAIRS_PER_BATCH = 4
UNLABELLED = 400


def memory(title: str, ours: float, theirs: float, share: float) -> bool:
    claim = f"{title}: {ours / 1e9:.2f} GB against {theirs / 1e9:.2f}: {ours / theirs:.0%}; at most {share:.0%}"
    return check(claim, 0 < ours <= share * theirs)


def beside_peft(forge: Installation, title: str, chats: list[Chat], target: float, share: float | None) -> list[bool]:
    results = []
    for precision in PRECISIONS:
        runs = [
            (stages.train(forge, chats, precision=precision), peer("train", smollm2.FOLDER, precision, chats=chats))
            for _ in range(RUNS)
        ]
        rates = [(ours.result["tokens_per_second"], theirs["rate"]) for ours, theirs in runs]
        print("       each run:", ", ".join(f"{ours:.0f} against {theirs:.0f}" for ours, theirs in rates))
        medians = median(ours for ours, _ in rates), median(theirs for _, theirs in rates)
        results += ratios(f"{title}, tokens/s against PEFT", {precision: medians}, target)
        if share:
            held = median(ours.step_bytes for ours, _ in runs), median(theirs["bytes"] for _, theirs in runs)
            results.append(memory(f"{title}, {precision}", *held, share))
    return results


def sft(forge: Installation, data: Path) -> list[bool]:
    intents = smollm2.intents(data / "banking77" / "ten-intents" / "tickets.csv")[::2]
    problems = smollm2.word_problems(data / "gsm8k" / "test.jsonl")[:24]
    return beside_peft(forge, "ten intents", intents, 2, 0.7) + beside_peft(forge, "GSM8K", problems, 1.5, None)


def short_pairs(file: Path) -> list[dict[str, Chat]]:
    tokenizer = PreTrainedTokenizerFast.from_pretrained(smollm2.FOLDER)
    roles = {"system": "system", "human": "user", "gpt": "assistant"}

    def chat(turns: list[dict[str, str]]) -> Chat:
        return [{"role": roles[turn["from"]], "content": turn["value"]} for turn in turns]

    def fits(pair: dict[str, Chat]) -> bool:
        chats = (pair["prompt"] + pair[side] for side in ("chosen", "rejected"))
        return all(len(lora.tokens_of(tokenizer, each, open_answer=False)) <= PAIR_TOKENS for each in chats)

    pairs = (
        {"prompt": chat(row["conversations"]), "chosen": chat([row["chosen"]]), "rejected": chat([row["rejected"]])}
        for row in json.loads(file.read_text())
    )
    return [pair for pair in pairs if fits(pair)][:PAIRS]


def dpo(forge: Installation, data: Path) -> list[bool]:
    """Forge's time is that of the whole command. TRL's leaves out starting Python and loading the model."""
    pairs = short_pairs(data / "llama-factory" / "dpo_en_demo.json")
    (forge.folder / "pairs.jsonl").write_text("".join(json.dumps(pair) + "\n" for pair in pairs))
    params = {"model": smollm2.NAME, "objective": "dpo", "epochs": 1, "batch_size": PAIRS_PER_BATCH}
    ours = forge.run({"uses": "train", "in": {"dataset": "pairs.jsonl"}, "params": params})
    theirs = peer("dpo", smollm2.FOLDER, "fp32", pairs=pairs, batch=PAIRS_PER_BATCH)
    rates = 60 * len(pairs) / ours.seconds, 60 * len(pairs) / theirs["seconds"]
    dropped = ours.result["data"]["dropped"]
    return [
        check(f"DPO on {len(pairs)} pairs, of which these were dropped: {dropped}", not dropped),
        *ratios("DPO, pairs a minute against TRL", {"fp32": rates}, 1.5),
        memory("DPO against TRL", ours.step_bytes, theirs["bytes"], 0.6),
    ]


def unlabelled(banking: Path, file: Path) -> str:
    """Questions about the ten intents that the teacher was not trained on, and that are not scored."""
    labelled = smollm2.intents(banking / "ten-intents" / "tickets.csv")
    intents = {answer["content"] for _, answer in labelled}
    used = {asked["content"].strip() for asked, _ in labelled + smollm2.intents(banking / "test.csv")}
    questions = [
        asked["content"]
        for asked, answer in smollm2.intents(banking / "train.csv")
        if answer["content"] in intents and asked["content"].strip() not in used
    ]
    with file.open("w", newline="") as lines:
        csv.writer(lines).writerows([["prompt"], *([each] for each in random.Random(0).sample(questions, UNLABELLED))])
    return file.name


def distill(forge: Installation, data: Path) -> list[bool]:
    intents = data / "banking77" / "ten-intents"

    def evaluate(checkpoint: str, baseline: str) -> dict[str, Any]:
        inputs = {"checkpoint": checkpoint, "baseline": baseline, "dataset": held_out}
        return forge.run({"uses": "evaluate", "in": inputs}).result

    def student(objective: str) -> str:
        params = {"teacher": teacher, "student_model": smollm2.NAME, "max_answer_tokens": 24}
        step = {"uses": "distill", "in": {"dataset": questions}}
        settings = {"student_params": {"objective": objective, "epochs": 2}}
        return str(forge.run(step | {"params": params | settings}).result["checkpoint_id"])

    held_out = stages.dataset(forge, smollm2.intents(intents / "held-out.csv"))
    labelled = smollm2.intents(intents / "tickets.csv")
    teacher = stages.train(forge, labelled, model="smollm2-360m-instruct", epochs=2).result["checkpoint_id"]
    questions = unlabelled(data / "banking77", forge.folder / "questions.csv")
    students = {objective: student(objective) for objective in ("distill", "sft")}
    for name, baseline in (("sft", students["sft"]), ("the teacher", teacher)):
        found = evaluate(students["distill"], baseline)
        ours, theirs, gap = (found[part]["exact_match"] for part in ("scores", "base_scores", "differences"))
        print(f"       exact_match: distill {ours:.3f}, {name} {theirs:.3f}; {gap['low']:+.3f} to {gap['high']:+.3f}")
        print(f"       1,000 answers: distill {found['answer_cost']}, {name} {found['base_answer_cost']}")
    return []


def main(data: Path, names: list[str]) -> bool:
    parts = {"sft": sft, "dpo": dpo, "distill": distill}
    with started({}) as forge:
        # The model is downloaded outside the time.
        stages.untuned(forge)
        results = [met for name in names or parts for met in parts[name](forge, data)]
        return all(results)


if __name__ == "__main__":
    sys.exit(not main(Path(sys.argv[1]), sys.argv[2:]))
