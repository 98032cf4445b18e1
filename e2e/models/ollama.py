"""Creates a model in Ollama from an exported checkpoint, and compares its prompts with the checkpoint's own."""

import json
import os
import socket
import subprocess
import sys
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from transformers import PreTrainedTokenizerFast

import lora
import smollm2
import stages
from expected import chat
from installation import check, started
from server import FORGE

CHATS = [
    chat("Where is my card?"),
    chat("Where is my card?", system='Answer "briefly".'),
    chat("Hi", "Hello.", " Café {{ .Prompt }}\n", "Yes.", "And?"),
    chat("Hi", "Hello.", "And?", system="Be brief."),
]


@contextmanager
def serving(home: Path, settings: dict[str, str]) -> Iterator[dict[str, str]]:
    """Yields the environment for its clients."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"127.0.0.1:{free.getsockname()[1]}"
    environment = {"PATH": os.environ["PATH"], "HOME": str(home), "OLLAMA_HOST": address, "OLLAMA_NO_CLOUD": "1"}
    log = home / "ollama.log"
    with (
        log.open("w") as output,
        subprocess.Popen(["ollama", "serve"], env=environment | settings, stdout=output, stderr=output) as server,
    ):
        try:
            while "Listening on" not in log.read_text():
                with suppress(subprocess.TimeoutExpired):
                    raise SystemExit(f"Ollama ended with {server.wait(0.2)}: {log.read_text()}")
            yield environment
        finally:
            server.terminate()


def ask(environment: dict[str, str], **fields: object) -> dict[str, Any]:
    body = json.dumps({"model": "tuned", "stream": False, "options": {"num_predict": 1}} | fields).encode()
    with urllib.request.urlopen(f"http://{environment['OLLAMA_HOST']}/api/chat", body) as reply:
        return dict(json.load(reply))


def compare(checkpoint: Path, name: str, settings: dict[str, str]) -> bool:
    tokenizer = PreTrainedTokenizerFast.from_pretrained(checkpoint)
    same = 0
    with serving(checkpoint.parent, settings) as environment:
        subprocess.run(["ollama", "create", "tuned"], cwd=checkpoint, env=environment, check=True, capture_output=True)
        for turns in CHATS:
            wanted = (
                tokenizer.apply_chat_template(turns, add_generation_prompt=True, tokenize=False),
                len(lora.tokens_of(tokenizer, turns, open_answer=True)),
            )
            found = (
                ask(environment, messages=turns, _debug_render_only=True)["_debug_info"]["rendered_template"],
                ask(environment, messages=turns)["prompt_eval_count"],
            )
            same += found == wanted
            if found != wanted:
                print(f"Ollama: {found}\nForge:  {wanted}")
    return check(f"{name}: {same} of {len(CHATS)} prompts have the same text and length", same == len(CHATS))


def main() -> bool:
    with started({}) as forge:
        trained = stages.train(forge, [smollm2.exchange("Hi", "Hello")], export=["gguf"], gguf_type="q4_0")
        checkpoint = forge.folder / "checkpoint"
        download = [FORGE, "download", trained.result["checkpoint_id"], checkpoint]
        subprocess.run(download, env=forge.environment, check=True, capture_output=True)
        # Recent versions may prefer the GGUF file's own template.
        modes = {"as Ollama chooses": {}, "with the Modelfile's template": {"OLLAMA_GO_TEMPLATE": "1"}}
        return all([compare(checkpoint, name, settings) for name, settings in modes.items()])


if __name__ == "__main__":
    sys.exit(not main())
