"""The whole loop on BANKING77, with a mock teacher that answers with the dataset's own labels.

The arguments are the data folder and, to measure what capture costs too, `speed`.
"""

import csv
import json
import random
import subprocess
import sys
import threading
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from statistics import median
from typing import Any
from urllib.parse import urlparse

from installation import Installation, check, started
from server import FORGE

Rows = list[tuple[str, str]]

CLIENTS = 8
INPUT_PRICE, OUTPUT_PRICE = 2.5, 10.0
TEMPLATE = FORGE.with_name("pipelines") / "flywheel.yaml"


def read(file: Path) -> Rows:
    with file.open(newline="") as lines:
        rows = [(row["text"], row["category"]) for row in csv.DictReader(lines)]
    return random.Random(0).sample(rows, len(rows))


@contextmanager
def mock_teacher(labels: dict[str, str], asked: list[str]) -> Iterator[str]:
    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"
        disable_nagle_algorithm = True

        def do_POST(self) -> None:
            question = json.loads(self.rfile.read(int(self.headers["Content-Length"])))["messages"][-1]["content"]
            asked.append(question)
            choice = {"index": 0, "message": {"role": "assistant", "content": labels.get(question, "")}}
            usage = {"prompt_tokens": len(question.split()), "completion_tokens": 3}
            body = json.dumps({"choices": [choice | {"finish_reason": "stop"}], "usage": usage}).encode()
            self.send_response(200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def handle(self) -> None:
            # Forge's connections are still open when it stops.
            with suppress(ConnectionResetError):
                super().handle()

        def log_message(self, *_: object) -> None:
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/v1"
        server.shutdown()


@dataclass(frozen=True)
class Reply:
    right: bool
    by: str
    usage: dict[str, int]


class Application:
    """A client of the endpoint `support`. Any request that fails ends the check."""

    def __init__(self, forge: Installation, url: str) -> None:
        self.url = urlparse(url)
        self.key = (forge.folder / "home" / "admin.key").read_text().strip()
        self.local = threading.local()

    def call(self, path: str, body: object = None) -> tuple[Any, str]:
        if not hasattr(self.local, "connection"):
            self.local.connection = HTTPConnection(self.url.netloc)
        text = None if body is None else json.dumps(body).encode()
        self.local.connection.request("POST" if text else "GET", path, text, {"Authorization": f"Bearer {self.key}"})
        reply = self.local.connection.getresponse()
        content = reply.read()
        if reply.status != 200:
            raise SystemExit(f"{path} answered {reply.status}: {content!r}")
        return json.loads(content), reply.getheader("Forge-Answered-By", "")

    def ask(self, rows: Rows, *, judged: bool = False, **fields: object) -> list[Reply]:
        def one(row: tuple[str, str]) -> Reply:
            chat = {"model": "any", "messages": [{"role": "user", "content": row[0]}], **fields}
            reply, by = self.call(f"{self.url.path}/chat/completions", chat)
            right = reply["choices"][0]["message"]["content"] == row[1]
            if judged:
                verdict = {"completion_id": reply["id"], "verdict": "good" if right else "bad"}
                self.call("/api/endpoints/support/feedback", verdict)
            return Reply(right, by, reply["usage"])

        with ThreadPoolExecutor(CLIENTS) as pool:
            return list(pool.map(one, rows))

    def history(self) -> list[dict[str, Any]]:
        return list(self.call("/api/endpoints/support")[0]["history"])

    def usage(self) -> Counter[str]:
        return Counter(self.call("/api/billing/summary")[0]["usage"])

    def during(self, rows: Rows, command: list[str], environment: dict[str, str]) -> str:
        """Keeps asking while a command runs, and returns its output."""
        with ThreadPoolExecutor(1) as pool:
            done = pool.submit(lambda: subprocess.check_output([FORGE, *command], env=environment, text=True))
            while not done.done():
                self.ask(rows[:20], store=False)
            return done.result()


def at_stated_prices(replies: list[Reply], by: str) -> float:
    used = [reply.usage for reply in replies if reply.by == by]
    return sum(each["prompt_tokens"] * INPUT_PRICE + each["completion_tokens"] * OUTPUT_PRICE for each in used) / 1e6


def one_round(forge: Installation) -> dict[str, Any]:
    command = [str(FORGE), "run", str(TEMPLATE), "-p", "traffic=0.5", "--json"]
    done = subprocess.run(command, env=forge.environment, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise SystemExit(done.stderr + done.stdout)
    return dict(json.loads(done.stdout)["steps"])


def on_test_questions(application: Application, test: Rows, asked: list[str]) -> list[bool]:
    before, calls = application.usage(), len(asked)
    replies = application.ask(test, store=False)
    after = application.usage()
    accuracy = sum(reply.right for reply in replies) / len(test)
    escalated = sum(reply.by == "teacher" for reply in replies)
    billed = [after[name] - before[name] for name in ("saving_usd", "teacher_cost_usd")]
    counted = [at_stated_prices(replies, by) for by in ("model", "teacher")]
    return [
        check(f"{accuracy:.4f} of {len(test)} test questions are right; at least 0.98", accuracy >= 0.98),
        check(f"the teacher saw {escalated / len(test):.4f} of them; at most 0.2", escalated <= 0.2 * len(test)),
        check("the teacher was called for just those", len(asked) - calls == escalated),
        check(
            f"the bill has ${billed[0]:.6f} saved and ${billed[1]:.6f} for the teacher, as the replies add up to",
            all(abs(one - other) < 1e-8 for one, other in zip(billed, counted, strict=True)),
        ),
    ]


def capture_cost(application: Application, rows: Rows) -> bool:
    def rate(store: bool) -> float:
        start = time.monotonic()
        application.ask(rows, store=store)
        # Listing waits until the chats are stored.
        application.call("/api/endpoints/support/captures?limit=1")
        return len(rows) / (time.monotonic() - start)

    runs = [(rate(True), rate(False)) if run % 2 else (rate(False), rate(True))[::-1] for run in range(9)][2:]
    kept, plain = median(run[0] for run in runs), median(run[1] for run in runs)
    return check(f"requests/s: {kept:.0f} with capture, {plain:.0f} without; at least 95%", kept >= 0.95 * plain)


def main(data: Path, speed: bool) -> bool:
    train, test = read(data / "banking77" / "train.csv"), read(data / "banking77" / "test.csv")
    asked: list[str] = []
    with (
        mock_teacher(dict(train + test), asked) as teacher,
        started({"teachers": [{"name": "big", "url": teacher}], "limits": {"requestsPerMinute": 10**6}}) as forge,
    ):
        fallback = {"teacher": "big", "input_price": INPUT_PRICE, "output_price": OUTPUT_PRICE}
        deployed = forge.run({"uses": "deploy", "params": {"name": "support", "capture": {}, "fallback": fallback}})
        application = Application(forge, deployed.result["inference_url"])
        application.ask(train)
        steps = one_round(forge)
        print("on the validation rows:", steps["evaluate"]["result"].get("escalation"))
        results = [check("every chat is collected", steps["collect"]["result"]["num_rows"] == len(train))]
        for start in range(0, len(train), 200):
            if application.history()[-1]["event"] != "canary_started":
                break
            application.ask(train[start : start + 200], judged=True, store=False)
        last = application.history()[-1]
        results.append(check(f"{last['event']} by {last['by']}: {last.get('reason')}", last["event"] == "promoted"))
        results += on_test_questions(application, test, asked)
        again = one_round(forge)["deploy"]["status"]
        results.append(check(f"with no new traffic, the next round's deploy is {again}", again == "skipped"))
        if speed:
            results.append(capture_cost(application, train[:1500]))
        for who in ("teacher", "model"):
            application.during(train, ["serve", "rollback", "support"], forge.environment)
            answered = {reply.by for reply in application.ask(train[:50], store=False)}
            results.append(check(f"a rollback under load leaves {sorted(answered)}", min(answered) == who))
        return all(results)


if __name__ == "__main__":
    sys.exit(not main(Path(sys.argv[1]), sys.argv[2:] == ["speed"]))
