"""Scores and serves with Forge and its peers in turn, on the same model, rows and cores, and prints the ratios."""

import json
import random
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlparse

from openai import OpenAI

import smollm2
import stages
from installation import Installation, check, started
from smollm2 import Chat

Requests = list[tuple[Chat, int]]

PRECISIONS = ["fp32", "bf16"] if smollm2.HAS_BF16 else ["fp32"]
TOPICS = ["a bicycle", "a tax return", "the water cycle", "a compiler", "a vaccine", "a bank", "a piano", "a glacier"]
ASKS = [
    "Explain in detail how {} works.",
    "Write a long story about {}.",
    "List twenty facts about {}.",
    "Describe {}.",
]


def peer(measure: str, model: Path, precision: str, **task: object) -> dict[str, Any]:
    text = json.dumps({"model": str(model), "precision": precision} | task)
    command = [sys.executable, str(Path(__file__).with_name("peers.py")), measure]
    return dict(json.loads(subprocess.run(command, input=text, text=True, stdout=subprocess.PIPE, check=True).stdout))


@dataclass
class Benchmark:
    forge: Installation
    model: Path

    def peer(self, measure: str, precision: str, **task: object) -> dict[str, Any]:
        return peer(measure, self.model, precision, **task)

    def scoring(self, chats: list[Chat], trained: dict[str, Any]) -> list[bool]:
        inputs = {"checkpoint": trained["checkpoint_id"], "dataset": stages.dataset(self.forge, chats)}
        rates = {}
        for precision in PRECISIONS:
            step = {"uses": "evaluate", "in": inputs, "params": {"precision": precision, "max_new_tokens": 24}}
            ours = self.forge.run(step).result
            theirs = self.peer("evaluate", precision, chats=chats, adapter=urlparse(trained["checkpoint_uri"]).path)
            print(f"       exact match in {precision}: {ours['scores']['exact_match']}, theirs {theirs['exact_match']}")
            rates[precision] = (len(chats) / ours["scoring_seconds"], theirs["rate"])
        return ratios("evaluate, rows/s against generate", rates, 2)

    def serving(self) -> list[bool]:
        chats = [[{"role": "user", "content": ask.format(topic)}] for ask in ASKS for topic in TOPICS]
        chance = random.Random(0)
        warm_up: Requests = [([{"role": "user", "content": "Tell me all about the sea."}], 100)] * 2
        loads = {1: [(chat, 96) for chat in chats[:4]], 16: [(chat, chance.randint(8, 128)) for chat in chats]}
        rates: dict[int, dict[str, tuple[float, float]]] = {clients: {} for clients in loads}
        checkpoint = stages.untuned(self.forge)
        for precision in PRECISIONS:
            client = stages.deploy(self.forge, checkpoint, precision=precision)
            ask_forge(client, warm_up, 1)
            for clients, requests in loads.items():
                ours = timed(lambda: ask_forge(client, requests, clients))  # noqa: B023
                task = {"warm_up": [(warm_up[0][0], 8)], "requests": requests, "clients": clients}
                rates[clients][precision] = (ours, self.peer("serve", precision, **task)["rate"])
        results = ratios("one client, tokens/s against generate", rates[1], 1.5)
        return results + ratios("16 clients, tokens/s against generate", rates[16], 2)


def ask_forge(client: OpenAI, requests: Requests, clients: int) -> int:
    def ask(request: tuple[Chat, int]) -> int:
        reply = client.chat.completions.create(model="any", messages=request[0], max_tokens=request[1])
        return int(reply.usage.completion_tokens)

    with ThreadPoolExecutor(clients) as pool:
        return sum(pool.map(ask, requests))


def timed(work: Callable[[], int]) -> float:
    start = time.monotonic()
    return work() / (time.monotonic() - start)


def ratios(title: str, rates: dict[str, tuple[float, float]], target: float) -> list[bool]:
    """Each number type is held against the same on the other side, so that no ratio is bought with precision."""
    return [
        check(
            f"{title}, {name}: {ours:.1f} against {theirs:.1f}: {ours / theirs:.2f} times; at least {target}",
            ours >= target * theirs,
        )
        for name, (ours, theirs) in rates.items()
    ]


def main(data: Path) -> bool:
    intents = data / "banking77" / "ten-intents"
    with started({}) as forge:
        benchmark = Benchmark(forge, smollm2.FOLDER)
        trained = stages.train(forge, smollm2.intents(intents / "tickets.csv")[::2]).result
        results = benchmark.scoring(smollm2.intents(intents / "held-out.csv"), trained)
        return all(results + benchmark.serving())


if __name__ == "__main__":
    sys.exit(not main(Path(sys.argv[1])))
