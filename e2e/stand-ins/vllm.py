#!/usr/bin/env python3
"""Stands in for `vllm serve MODEL` in the cluster tests: it answers with what it was started on."""

import json
import os
import signal
import sys
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

OPTIONS = dict(argument.split("=", 1) for argument in sys.argv[3:])
ARCHITECTURE = json.loads(Path(sys.argv[2], "config.json").read_text())["architectures"][0]


class Handler(BaseHTTPRequestHandler):
    def do_GET(self) -> None:
        self.reply(200 if self.path == "/health" else 404, {})

    def do_POST(self) -> None:
        self.rfile.read(int(self.headers["Content-Length"]))
        known = self.headers["Authorization"] == "Bearer " + os.environ["VLLM_API_KEY"]
        answer = f"{ARCHITECTURE} on {OPTIONS['--tensor-parallel-size']} GPUs"
        self.reply(200 if known else 401, {"choices": [{"message": {"content": answer}}]})

    def reply(self, status: int, body: object) -> None:
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    ThreadingHTTPServer(("", int(OPTIONS["--port"])), Handler).serve_forever()
