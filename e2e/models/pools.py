"""Many adapters on one base: their memory, their answers, and their speed beside llama-server's."""

import os
import random
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median
from typing import Any
from urllib.parse import urlparse

import smollm2
import stages
from installation import Installation, check, descendants
from served import CLIENTS, RUNS, Endpoint, Models, deployed, llama_server, llama_server_program

ADAPTERS = 20
ADAPTERS_UNDER_LOAD = 8
REQUESTS = 160
QUESTIONS_EACH = 10

Answer = tuple[str, list[float]]


def tuned_further(models: Models, seed: int) -> dict[str, Any]:
    rows = random.Random(seed).sample(models.labelled, 16)
    return stages.train(models.forge, rows, model=models.tuned["checkpoint_id"], seed=seed).result


def as_gguf(trained: dict[str, Any], folder: Path) -> Path:
    converter = llama_server_program().parents[2] / "vendor" / "llama.cpp" / "convert_lora_to_gguf.py"
    file = folder / f"{trained['checkpoint_id']}.gguf"
    options = ["--base", str(smollm2.FOLDER), "--outtype", "f16", "--outfile", str(file)]
    command = [sys.executable, str(converter), urlparse(trained["checkpoint_uri"]).path, *options]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise SystemExit(done.stderr)
    return file


def pool_megabytes(forge: Installation) -> float:
    """Returns the resident memory of the only pool."""
    (pool,) = (
        pid
        for pid in descendants(forge.server)
        if Path(f"/proc/{pid}/comm").read_text() == "java\n"
        and Path(f"/proc/{pid}/cmdline").read_text().endswith("\0pool\0")
    )
    return int(Path(f"/proc/{pool}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def answers(requests: list[tuple[Endpoint, str]], clients: int) -> list[Answer]:
    def ask(request: tuple[Endpoint, str]) -> Answer:
        choice = request[0].ask(request[1], max_tokens=24, logprobs=True)["choices"][0]
        return choice["message"]["content"], [token["logprob"] for token in choice["logprobs"]["content"]]

    with ThreadPoolExecutor(clients) as pool:
        return list(pool.map(ask, requests))


def sharing(forge: Installation, checkpoints: list[str], tickets: list[str], quantize: str) -> list[bool]:
    """Both measures of memory follow the same number of requests from as many clients."""
    questions = tickets[:QUESTIONS_EACH]
    names = [f"{quantize}-{index}" for index in range(len(checkpoints))]

    def join(index: int) -> Endpoint:
        return deployed(forge, checkpoints[index], name=names[index], pool=quantize, quantize=quantize)

    members = [join(0)]
    first_alone = answers([(members[0], question) for question in questions], 1)
    answers([(members[0], question) for question in tickets[-QUESTIONS_EACH * ADAPTERS :]], CLIENTS)
    one = pool_megabytes(forge)
    members += [join(index) for index in range(1, len(checkpoints))]
    mixed = answers([(member, question) for question in questions for member in members], CLIENTS)
    many = pool_megabytes(forge)
    pooled = [answer for index in range(len(members)) for answer in mixed[index :: len(members)]]
    in_turn = first_alone + answers([(member, question) for member in members[1:] for question in questions], 1)
    for name in names:
        stages.stop(forge, name)
    apart = []
    for checkpoint in checkpoints:
        own = deployed(forge, checkpoint, quantize=quantize)
        apart += answers([(own, question) for question in questions], 1)

    def agreement(title: str, others: list[Answer]) -> bool:
        same = [(ours[1], theirs[1]) for ours, theirs in zip(pooled, others, strict=True) if ours[0] == theirs[0]]
        gap = max(abs(sum(ours) - sum(theirs)) for ours, theirs in same)
        claim = f"{len(same)} of {len(pooled)} answers as {title}, log-probabilities within {gap:.1e}"
        return check(f"quantize {quantize}: {claim}", len(same) == len(pooled))

    memory = f"{len(members)} adapters in {many:.0f} MB, one in {one:.0f}: {many / one:.2f} times; at most 1.5"
    return [
        check(f"quantize {quantize}: {memory}", many <= 1.5 * one),
        agreement("with no other request", in_turn),
        agreement("on an endpoint of their own", apart),
    ]


def speed(models: Models) -> bool:
    forge = models.forge
    trained = [tuned_further(models, seed) for seed in range(ADAPTERS_UNDER_LOAD)]
    tickets = random.Random(0).sample(models.tickets, len(models.tickets))
    options = [part for each in trained for part in ("--lora", str(as_gguf(each, forge.folder)))]
    with llama_server(models.untuned(smollm2.NAME), forge.folder / "llama.log", *options) as server:
        theirs = [(server, {"lora": [{"id": index, "scale": 1}]}) for index in range(len(trained))]
        ours: list[tuple[Endpoint, dict[str, Any]]] = [
            (deployed(forge, each["checkpoint_id"], name=f"desk-{index}", pool="desks"), {})
            for index, each in enumerate(trained)
        ]

        def rate(adapters: list[tuple[Endpoint, dict[str, Any]]], questions: list[str]) -> float:
            def ask(index: int) -> str:
                endpoint, fields = adapters[index % len(adapters)]
                return str(endpoint.ask(questions[index], max_tokens=24, **fields)["choices"][0]["message"]["content"])

            start = time.monotonic()
            with ThreadPoolExecutor(CLIENTS) as pool:
                said = list(pool.map(ask, range(len(questions))))
            seconds = time.monotonic() - start
            if sum(answer in models.labels for answer in said) < 0.9 * len(said):
                raise SystemExit(f"{adapters[0][0].url} does not answer as the adapters were tuned: {said}")
            return len(questions) / seconds

        loads = [tickets[run * REQUESTS : (run + 1) * REQUESTS] for run in range(1 + RUNS)]
        runs = [(rate(ours, questions), rate(theirs, questions)) for questions in loads][1:]
    one, other = median(run[0] for run in runs), median(run[1] for run in runs)
    claim = f"{len(trained)} adapters, {CLIENTS} at once, requests/s: {one:.1f} against {other:.1f}"
    return check(f"{claim}: {one / other:.2f} times; at least 2", one >= 2 * other)


def measure(models: Models) -> list[bool]:
    forge = models.forge
    checkpoints = [tuned_further(models, seed)["checkpoint_id"] for seed in range(ADAPTERS)]
    tickets = random.Random(0).sample(models.tickets, len(models.tickets))
    return [met for quantize in ("int8", "none") for met in sharing(forge, checkpoints, tickets, quantize)]
