"""An endpoint in int8 beside llama-server in Q8_0, and what int8, a long prompt and a schema cost.

The arguments are the data folder and any of the parts: 135m, quality, fairness, schema and 1.7b.
"""

import json
import os
import random
import socket
import subprocess
import sys
import time
import urllib.request
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from statistics import median
from typing import Any
from urllib.parse import urlparse

import smollm2
import stages
from installation import Installation, check, descendants, started

RUNS = 3
CLIENTS = 16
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
class Endpoint:
    url: str
    key: str = ""

    def request(self, question: str, **fields: object) -> urllib.request.Request:
        body = {"model": "any", "messages": [{"role": "user", "content": question}], "temperature": 0} | fields
        headers = {"Authorization": f"Bearer {self.key}", "Content-Type": "application/json"}
        return urllib.request.Request(f"{self.url}/chat/completions", json.dumps(body).encode(), headers)

    def ask(self, question: str, **fields: object) -> dict[str, Any]:
        with urllib.request.urlopen(self.request(question, **fields)) as reply:
            return dict(json.load(reply))

    def rates(self, questions: list[str], clients: int, **fields: object) -> dict[str, float]:
        start = time.monotonic()
        with ThreadPoolExecutor(clients) as pool:
            replies = list(pool.map(lambda question: self.ask(question, **fields), questions))
        seconds = time.monotonic() - start
        tokens = sum(reply["usage"]["completion_tokens"] for reply in replies)
        return {"tokens/s": tokens / seconds, "requests/s": len(replies) / seconds}


def deployed(forge: Installation, checkpoint: str) -> Endpoint:
    client = stages.deploy(forge, checkpoint, quantize="int8")
    return Endpoint(str(client.base_url).rstrip("/"), client.api_key)


@contextmanager
def llama_server(trained: dict[str, Any], log: Path) -> Iterator[Endpoint]:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    program = subprocess.check_output([Path(__file__).with_name("llama-server")], text=True).strip()
    gguf = Path(urlparse(trained["checkpoint_uri"]).path) / "model.gguf"
    options = f"--port {port} --threads {os.cpu_count()} --parallel {CLIENTS} --ctx-size {256 * CLIENTS}".split()
    with (
        log.open("w") as output,
        subprocess.Popen([program, "-m", gguf, *options], stdout=output, stderr=output) as server,
    ):
        try:
            while not answers(f"http://127.0.0.1:{port}/health"):
                with suppress(subprocess.TimeoutExpired):
                    raise SystemExit(f"llama-server ended with {server.wait(0.2)}: {log.read_text()}")
            yield Endpoint(f"http://127.0.0.1:{port}/v1")
        finally:
            server.terminate()


def answers(url: str) -> bool:
    with suppress(OSError), urllib.request.urlopen(url):
        return True
    return False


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


class Benchmark:
    def __init__(self, forge: Installation, data: Path) -> None:
        self.forge = forge
        self.data = data
        self.intents = data / "banking77" / "ten-intents"
        self.labelled = smollm2.intents(self.intents / "tickets.csv")

    def train(self, model: str, chats: list[smollm2.Chat], **params: object) -> dict[str, Any]:
        return stages.train(self.forge, chats, model=model, export=["gguf"], gguf_type="q8_0", **params).result

    @cached_property
    def tuned(self) -> dict[str, Any]:
        return self.train(smollm2.NAME, self.labelled, epochs=2)

    def speed(self, model: str, tuned: dict[str, Any], share: int) -> list[bool]:
        """A model that is tuned on labels writes no long answers, so those come from one whose adapter is near zero."""
        untuned = self.train(model, [smollm2.exchange("Hi", "Hello")], learning_rate=1e-9)
        labels = {answer["content"] for _, answer in self.labelled}
        everyone = smollm2.intents(self.data / "banking77" / "train.csv")
        tickets = sorted({asked["content"] for asked, answer in everyone if answer["content"] in labels})
        long = {1: (4 // share, 0.9), CLIENTS: (max(CLIENTS, 32 // share), 1.3)}
        short = {1: (80 // share, 1.3), CLIENTS: (160 // share, 2)}
        results = Load(f"{model}, 128-token answers", essays(), "tokens/s", 128, long).compare(self.forge, untuned)
        return results + Load(f"{model}, ten intents", tickets, "requests/s", 24, short).compare(self.forge, tuned)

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
            "1.7b": benchmark.large,
        }
        results = [met for name in names or parts for met in parts[name]()]
        return all(results)


if __name__ == "__main__":
    sys.exit(not main(Path(sys.argv[1]), sys.argv[2:]))
