"""An endpoint in int8 beside llama-server in Q8_0, and what int8, a long prompt and a schema cost.

The arguments are the data folder and any of the parts: 135m, quality, fairness, schema, pools, adapters and 1.7b.
"""

import json
import os
import random
import sys
import time
import urllib.request
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

import pools
import smollm2
import stages
from installation import Installation, check, descendants, started
from served import CLIENTS, RUNS, Models, deployed, llama_server

TOPICS = [
    *("bicycle", "tax return", "river", "compiler", "vaccine", "bank", "piano", "glacier", "volcano", "library"),
    *("jet", "beehive", "court", "telescope", "bakery", "lighthouse", "battery", "railway", "choir", "hospital"),
]
ASKS = [
    "Explain in detail how a {} works.",
    "Write a long story about a {}.",
    "List twenty facts about a {}.",
    "Describe a {}.",
    "Teach a child about a {}.",
    "Give the history of the {}.",
]


@dataclass(frozen=True)
class Load:
    """No question is asked twice, because both servers would gain from their caches."""

    title: str
    questions: list[str]
    unit: str
    max_tokens: int
    requests_and_targets: dict[int, tuple[int, float]]

    def compare(self, forge: Installation, trained: dict[str, Any]) -> list[bool]:
        left = random.Random(0).sample(self.questions, len(self.questions))
        with llama_server(trained, forge.folder / "llama.log") as theirs:
            ours = deployed(forge, trained["checkpoint_id"])

            def run(count: int, clients: int) -> list[float]:
                asked = [left.pop() for _ in range(count)]
                return [each.rates(asked, clients, max_tokens=self.max_tokens)[self.unit] for each in (ours, theirs)]

            run(self.requests_and_targets[1][0] * 2, 4)
            results = []
            for clients, (count, target) in self.requests_and_targets.items():
                runs = [run(count, clients) for _ in range(RUNS)]
                one, other = median(rates[0] for rates in runs), median(rates[1] for rates in runs)
                claim = f"{self.title}, {clients} at once, {self.unit}: {one:.1f} against {other:.1f}"
                results.append(check(f"{claim}: {one / other:.2f} times; at least {target}", one >= target * other))
            return results


def essays() -> list[str]:
    return [ask.format(topic) for ask in ASKS for topic in TOPICS]


class Benchmark(Models):
    def speed(self, model: str, tuned: dict[str, Any], share: int) -> list[bool]:
        """A model that is tuned on labels writes no long answers, so those come from one whose adapter is near zero."""
        untuned = self.untuned(model)
        long = {1: (4 // share, 0.9), CLIENTS: (max(CLIENTS, 32 // share), 1.3)}
        short = {1: (80 // share, 1.3), CLIENTS: (160 // share, 2)}
        results = Load(f"{model}, 128-token answers", essays(), "tokens/s", 128, long).compare(self.forge, untuned)
        intents = Load(f"{model}, ten intents", self.tickets, "requests/s", 24, short)
        return results + intents.compare(self.forge, tuned)

    def small(self) -> list[bool]:
        return self.speed(smollm2.NAME, self.tuned, 1)

    def large(self) -> list[bool]:
        model = "smollm2-1.7b-instruct"
        return self.speed(model, self.train(model, self.labelled[::4]), 4)

    def scores(self, checkpoint: str, dataset: str, metric: str) -> list[float]:
        step = {"uses": "evaluate", "in": {"checkpoint": checkpoint, "dataset": dataset}}
        runs = (step | {"params": {"metrics": [metric], "quantize": kind}} for kind in ("none", "int8"))
        return [self.forge.run(each).result["scores"][metric] for each in runs]

    def quality(self) -> list[bool]:
        held_out = stages.dataset(self.forge, smollm2.intents(self.intents / "held-out.csv"))
        exact, rounded = self.scores(self.tuned["checkpoint_id"], held_out, "exact_match")
        matches = check(f"exact match: {rounded:.3f} in int8, {exact:.3f} in fp32", round(exact - rounded, 6) <= 0.01)
        problems = stages.dataset(self.forge, smollm2.word_problems(self.data / "gsm8k" / "test.jsonl")[:100])
        exact, rounded = self.scores(smollm2.NAME, problems, "perplexity")
        return [matches, check(f"perplexity: {rounded:.3f} in int8, {exact:.3f} in fp32", rounded <= 1.02 * exact)]

    def fairness(self) -> list[bool]:
        endpoint = deployed(self.forge, smollm2.NAME)
        endpoint.rates(essays()[:4], 1, max_tokens=64)
        words = " ".join(asked["content"] for asked, _ in smollm2.intents(self.data / "banking77" / "train.csv")[:570])
        start = time.monotonic()
        # The reply's headers come once the request has waited for a while.
        with urllib.request.urlopen(endpoint.request(f"First. {words}", max_tokens=1)) as reply:
            short = 1 / endpoint.rates(["hi again"], 1, max_tokens=32)["requests/s"]
            tokens = json.load(reply)["usage"]["prompt_tokens"]
        long = time.monotonic() - start
        waited = check(f"a short request took {short:.2f} s behind {tokens} tokens in {long:.1f} s", short <= long / 10)
        urllib.request.urlopen(endpoint.request(f"Second. {words}", max_tokens=1)).close()
        worked = busy_seconds(self.forge)
        return [waited, check(f"the endpoint worked for {worked:.1f} s after its client left", worked <= 1)]

    def schema(self) -> list[bool]:
        endpoint = deployed(self.forge, smollm2.NAME)
        text = {
            "type": "object",
            "properties": {"answer": {"type": "string", "minLength": 800}},
            "required": ["answer"],
        }
        form = {"type": "json_schema", "json_schema": {"name": "essay", "schema": text}}
        questions = iter(essays())

        def rate(**fields: object) -> float:
            return endpoint.rates([next(questions) for _ in range(3)], 1, max_tokens=128, **fields)["tokens/s"]

        runs = [(rate(response_format=form), rate()) for _ in range(1 + RUNS)][1:]
        held, free = median(run[0] for run in runs), median(run[1] for run in runs)
        return [check(f"tokens/s: {held:.0f} with a schema, {free:.0f} without", held >= 0.9 * free)]


def busy_seconds(forge: Installation) -> float:
    """Returns how long the server's processes go on computing, to a tenth of a second."""

    def ticks() -> int:
        stats = (Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split() for pid in descendants(forge.server))
        return sum(int(stat[11]) + int(stat[12]) for stat in stats)

    start, before = time.monotonic(), ticks()
    while True:
        idle_since = time.monotonic()
        time.sleep(0.1)
        before, used = ticks(), ticks() - before
        if used < os.sysconf("SC_CLK_TCK") / 20:
            return idle_since - start


def main(data: Path, names: list[str]) -> bool:
    with started({}) as forge:
        benchmark = Benchmark(forge, data)
        parts = {
            "135m": benchmark.small,
            "quality": benchmark.quality,
            "fairness": benchmark.fairness,
            "schema": benchmark.schema,
            "pools": lambda: pools.measure(benchmark),
            "adapters": lambda: [pools.speed(benchmark)],
            "1.7b": benchmark.large,
        }
        results = [met for name in names or parts for met in parts[name]()]
        return all(results)


if __name__ == "__main__":
    sys.exit(not main(Path(sys.argv[1]), sys.argv[2:]))
