"""Generates rows with a teacher that takes 200 ms for a request, and 64 requests at once."""

import asyncio
import json
import re
import sys
import time
from contextlib import suppress
from typing import Any

from installation import Finished, check, started

DELAY = 0.2
ALLOWED = 64
ROWS = 10_000


class Teacher:
    def __init__(self) -> None:
        self.busy = 0
        self.refused = 0
        self.arrivals: list[float] = []

    async def serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with suppress(asyncio.IncompleteReadError, ConnectionError):
            while True:
                length = re.search(rb"(?i)content-length: *(\d+)", await reader.readuntil(b"\r\n\r\n"))
                assert length
                status, body = await self.answer(json.loads(await reader.readexactly(int(length[1]))))
                writer.write(f"HTTP/1.1 {status}\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode())
        writer.close()

    async def answer(self, request: dict[str, Any]) -> tuple[str, str]:
        if self.busy == ALLOWED:
            self.refused += 1
            return "429 Too Many Requests", "{}"
        self.busy += 1
        self.arrivals.append(time.monotonic())
        await asyncio.sleep(DELAY)
        self.busy -= 1
        asked, seed = request["messages"][-1]["content"], request["seed"]
        if asked.startswith("List"):
            text = ", ".join(f"topic {seed + item}" for item in range(6))
        else:
            text = f"What is star {seed}?" if asked.startswith("Write") else f"Star {seed} is far away."
        choice = {"message": {"content": text}, "finish_reason": "stop"}
        return "200 OK", json.dumps({"choices": [choice], "usage": {"prompt_tokens": 50, "completion_tokens": 9}})


def generate(port: int) -> Finished:
    with started(
        {"teachers": [{"name": "slow", "url": f"http://127.0.0.1:{port}/v1", "concurrency": ALLOWED}]}
    ) as forge:
        return forge.run({"uses": "generate", "params": {"teacher": "slow", "size": ROWS, "domain": "stars"}})


async def main() -> bool:
    teacher = Teacher()
    server = await asyncio.start_server(teacher.serve, "127.0.0.1", 0)
    run = await asyncio.to_thread(generate, server.sockets[0].getsockname()[1])
    server.close()
    requests = len(teacher.arrivals)
    seconds = teacher.arrivals[-1] + DELAY - teacher.arrivals[0]
    share = requests / seconds / (ALLOWED / DELAY)
    print(f"generate: {run.result['num_rows']:,} rows from {requests:,} requests, and {teacher.refused} refused")
    print(f"{seconds:.1f} s from the first request to the last reply; {run.seconds:.1f} s for the whole command")
    claim = f"{requests / seconds:.0f} requests a second, {share:.1%} of what is possible; at least 90%"
    return check(claim, share >= 0.9 and run.result["num_rows"] == ROWS)


if __name__ == "__main__":
    sys.exit(not asyncio.run(main()))
