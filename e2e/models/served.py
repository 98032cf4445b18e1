"""What the serving benchmarks share: tuned models, and the two servers that answer with them."""

import json
import os
import socket
import subprocess
import time
import urllib.request
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any
from urllib.parse import urlparse

import smollm2
import stages
from installation import Installation

RUNS = 3
CLIENTS = 16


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


def deployed(forge: Installation, checkpoint: str, **params: object) -> Endpoint:
    client = stages.deploy(forge, checkpoint, **{"quantize": "int8", **params})
    return Endpoint(str(client.base_url).rstrip("/"), client.api_key)


def llama_server_program() -> Path:
    return Path(subprocess.check_output([Path(__file__).with_name("llama-server")], text=True).strip())


@contextmanager
def llama_server(trained: dict[str, Any], log: Path, *more: str) -> Iterator[Endpoint]:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    gguf = Path(urlparse(trained["checkpoint_uri"]).path) / "model.gguf"
    options = f"--port {port} --threads {os.cpu_count()} --parallel {CLIENTS} --ctx-size {256 * CLIENTS}".split()
    with (
        log.open("w") as output,
        subprocess.Popen([llama_server_program(), "-m", gguf, *options, *more], stdout=output, stderr=output) as server,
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


class Models:
    def __init__(self, forge: Installation, data: Path) -> None:
        self.forge = forge
        self.data = data
        self.intents = data / "banking77" / "ten-intents"
        self.labelled = smollm2.intents(self.intents / "tickets.csv")
        self.labels = {answer["content"] for _, answer in self.labelled}
        everyone = smollm2.intents(data / "banking77" / "train.csv")
        self.tickets = sorted({asked["content"] for asked, answer in everyone if answer["content"] in self.labels})

    def train(self, model: str, chats: list[smollm2.Chat], **params: object) -> dict[str, Any]:
        return stages.train(self.forge, chats, model=model, export=["gguf"], gguf_type="q8_0", **params).result

    @cached_property
    def tuned(self) -> dict[str, Any]:
        return self.train(smollm2.NAME, self.labelled, epochs=2)

    def untuned(self, model: str) -> dict[str, Any]:
        return self.train(model, [smollm2.exchange("Hi", "Hello")], learning_rate=1e-9)
