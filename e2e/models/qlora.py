"""Measures QLoRA's peak memory on SmolLM2-1.7B, and its score beside LoRA's on SmolLM2-135M."""

import random
import sys
from pathlib import Path

import smollm2
import stages
from installation import Installation, check, started

MAX_BYTES = 3e9
MAX_SCORE_LOSS = 0.03


def memory(forge: Installation, intents: Path) -> bool:
    rows = random.Random(0).sample(smollm2.intents(intents / "tickets.csv"), 32)
    run = stages.train(forge, rows, model="smollm2-1.7b-instruct", method="qlora", export=["gguf"], gguf_type="q4_0")
    speed = run.result["tokens_per_second"]
    claim = f"SmolLM2-1.7B: a peak of {run.step_bytes / 1e9:.2f} GB, at {speed:.0f} tokens a second"
    return check(claim, 0 < run.step_bytes <= MAX_BYTES)


def score(forge: Installation, intents: Path, method: str) -> float:
    trained = stages.train(forge, smollm2.intents(intents / "tickets.csv"), method=method, epochs=2).result
    held_out = stages.dataset(forge, smollm2.intents(intents / "held-out.csv"))
    inputs = {"checkpoint": trained["checkpoint_id"], "dataset": held_out}
    found = float(forge.run({"uses": "evaluate", "in": inputs}).result["scores"]["exact_match"])
    print(f"{method}: exact_match {found:.3f}, at {trained['tokens_per_second']:.0f} tokens a second", flush=True)
    return found


def main(data: Path) -> bool:
    intents = data / "banking77" / "ten-intents"
    with started({}) as forge:
        fits = memory(forge, intents)
        lost = score(forge, intents, "lora") - score(forge, intents, "qlora")
        return check(f"SmolLM2-135M: QLoRA scores {-lost:+.3f} against LoRA", lost <= MAX_SCORE_LOSS) and fits


if __name__ == "__main__":
    sys.exit(not main(Path(sys.argv[1])))
