"""Watches the memory of 500 training steps, of 5,000 requests, and of loading a file of more than 2 GB."""

import hashlib
import random
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import torch
from transformers import AutoConfig, AutoModelForCausalLM

import smollm2
import stages
from installation import Installation, check, descendants, peak_bytes, started
from smollm2 import Chat
from vocabularies import tokenizer_of

MAX_GROWTH = 1.05


def agent_bytes(forge: Installation, mode: str) -> int:
    """The peak of the agent in this mode, or 0 while there is none."""
    for pid in descendants(forge.server):
        with suppress(OSError):
            words = Path(f"/proc/{pid}/cmdline").read_text().rstrip("\0").split("\0")
            if words[0].endswith("java") and words[-1] == mode:
                return peak_bytes(pid)
    return 0


def flat(what: str, peaks: list[int]) -> bool:
    """The second half may not need more than the first, in which caches fill and the longest rows come."""
    middle, last = peaks[len(peaks) // 2], peaks[-1]
    claim = f"{what}: a peak of {middle / 1e9:.2f} GB half way, and {last / 1e9:.2f} GB at the end"
    return check(claim, 0 < last <= MAX_GROWTH * middle)


def training(forge: Installation, rows: list[Chat]) -> bool:
    peaks = []
    with ThreadPoolExecutor() as pool:
        running = pool.submit(stages.train, forge, rows[:125], epochs=4, batch_size=1)
        while not running.done():
            peaks.append(agent_bytes(forge, "attempt"))
            time.sleep(1)
    return flat(f"{running.result().result['steps']} steps", [peak for peak in peaks if peak])


def serving(forge: Installation, rows: list[Chat]) -> bool:
    client = stages.deploy(forge, stages.untuned(forge))

    def ask(number: int) -> None:
        prompt = f"{number} {rows[number % len(rows)][0]['content'][:24]}"
        reply = client.completions.create(model="any", prompt=prompt, max_tokens=1 + number % 3, stream=number % 2 == 0)
        list(reply)

    peaks = []
    with ThreadPoolExecutor(32) as pool:
        for first in range(0, 5000, 500):
            list(pool.map(ask, range(first, first + 500)))
            peaks.append(agent_bytes(forge, "serve"))
    return flat("5,000 requests", peaks)


def write_large(folder: Path, data: Path) -> str:
    """Returns the folder's content hash."""
    tokenizer = tokenizer_of("gpt2", data / "tokenizers")
    sizes = {"hidden_size": 2048, "intermediate_size": 5504, "num_hidden_layers": 14, "num_attention_heads": 16}
    config = AutoConfig.for_model("llama", **sizes, vocab_size=len(tokenizer), eos_token_id=tokenizer.eos_token_id)
    AutoModelForCausalLM.from_config(config, dtype=torch.float32).save_pretrained(folder, max_shard_size="9GB")
    tokenizer.save_pretrained(folder)
    listing = ""
    for file in sorted(folder.iterdir()):
        with file.open("rb") as content:
            listing += f"{hashlib.file_digest(content, 'sha256').hexdigest()}  {file.name}\n"
    return hashlib.sha256(listing.encode()).hexdigest()


def main(data: Path) -> bool:
    rows = random.Random(0).sample(smollm2.intents(data / "banking77" / "ten-intents" / "tickets.csv"), 400)
    with tempfile.TemporaryDirectory() as folder:
        model = {"name": "large", "weights": f"file://{folder}", "sha256": write_large(Path(folder), data)}
        size = Path(folder, "model.safetensors").stat().st_size
        with started({"models": [model]}) as forge:
            peak = stages.train(forge, [smollm2.exchange("Hi", "Hello")], model="large", lora_rank=1).step_bytes
            claim = f"a step on a file of {size / 1e9:.2f} GB: a peak of {peak / 1e9:.2f} GB"
            return all([check(claim, 2**31 < size < peak < 1.4 * size), training(forge, rows), serving(forge, rows)])


if __name__ == "__main__":
    sys.exit(not main(Path(sys.argv[1])))
