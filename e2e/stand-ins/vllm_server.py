#!/usr/bin/env python3
"""Stands in for `vllm serve MODEL`, which needs a GPU. It answers with what it was started on, a byte a token."""

import json
import os
import signal
import sys
from collections.abc import Callable
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

Json = dict[str, Any]


def serve(arguments: list[str], check: Callable[[str, Json], Json] = lambda kind, content: content) -> None:
    """`check` gets each request and each choice of a reply, and returns it."""
    options = {name: value for name, _, value in (argument.partition("=") for argument in arguments[2:])}
    architecture = json.loads(Path(arguments[1], "config.json").read_text())["architectures"][0]
    answers = {options["--served-model-name"]: f"{architecture} on {options['--tensor-parallel-size']} GPUs"}

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            self.reply(200, json.dumps({"data": [{"max_model_len": 200}]}))

        def do_POST(self) -> None:
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            route = self.path.removeprefix("/v1/")
            if self.headers["Authorization"] != "Bearer " + os.environ["VLLM_API_KEY"]:
                self.reply(401, "{}")
            elif route == "chat/completions":
                self.reply(200, json.dumps({"choices": [{"message": {"content": next(iter(answers.values()))}}]}))
            elif route == "completions":
                self.reply(200, complete(check(route, body)))
            elif route == "load_lora_adapter" and "--enable-lora" in options:
                settings = json.loads(Path(check(route, body)["lora_path"], "adapter_config.json").read_text())
                answers[body["lora_name"]] = f"rank {settings['r']} in process {os.getpid()}"
                self.reply(200, "Success")
            else:
                self.reply(200, answers.pop(check(route, body)["lora_name"]))

        def reply(self, status: int, text: str) -> None:
            self.send_response(status)
            self.send_header("Content-Type", "application/json")
            self.send_header("Content-Length", str(len(text)))
            self.end_headers()
            self.wfile.write(text.encode())

    def complete(body: Json) -> str:
        if not body.get("stream"):
            scores = [[None, *({token: {"logprob": -2.0}} for token in prompt[1:])] for prompt in body["prompt"]]
            choices = [{"index": index, "text": "", "prompt_logprobs": own} for index, own in enumerate(scores)]
            return json.dumps({"choices": [check("choice", choice) for choice in choices]})
        tokens = [*answers[body["model"]].encode(), max(body["stop_token_ids"])][: body["max_tokens"]]
        # vLLM sends several tokens at once when its client is slow.
        chunks = [check("chunk", {"index": 0, "text": "", "token_ids": part}) for part in (tokens[:3], tokens[3:])]
        return "".join(f"data: {json.dumps({'choices': [chunk]})}\n\n" for chunk in chunks) + "data: [DONE]\n\n"

    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    ThreadingHTTPServer((options.get("--host", ""), int(options["--port"])), Handler).serve_forever()


if __name__ == "__main__":
    serve(sys.argv[1:])
